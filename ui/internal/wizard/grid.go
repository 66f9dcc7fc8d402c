package wizard

import (
	"fmt"
	"math"
	"strconv"

	"flipdeck/engine/driver"
	"flipdeck/ui/internal/kit"
)

// grid draws the addresses up to the last, and what the search knows of each.
func grid(p *kit.Pen, area kit.Box, search *driver.Search, last int) {
	const gap = 3
	side := int(math.Ceil(math.Sqrt(float64(last + 1))))
	head := area.CutTop(26)
	legend := area.CutBottom(20)
	p.Left("Addresses", head, kit.Bold(kit.Body), p.Text)
	p.Right(fmt.Sprint("1 to ", last), head, kit.Plain(kit.Label), p.Muted)
	w := float32(int((area.W + gap) / float32(side)))
	h := float32(min(int(area.H-4)/side, 560/16+(16-side)*2))
	for address := range last + 1 {
		if address == 0 && search.Addresses[0].Standing == driver.Free {
			continue
		}
		b := kit.At(area.X+float32(address%side)*w, area.Y+float32(address/side)*h, w-gap, h-gap)
		cell(p, b, search.Addresses[address].Standing, strconv.Itoa(address))
	}
	legend.Y = area.Y + float32(side)*h + 6
	for _, entry := range []struct {
		word     string
		standing driver.Standing
	}{
		{"Verified", driver.Verified},
		{"Being checked", driver.Checking},
		{"Two answers", driver.Shared},
		{"Known", driver.Known},
		{"Free", driver.Free},
	} {
		if kit.Plain(kit.Label).Width(entry.word)+28 > legend.W {
			return
		}
		isOfClaims := entry.standing == driver.Checking || entry.standing == driver.Shared
		if search.Scan && isOfClaims {
			continue
		}
		cell(p, legend.CutLeft(22).Inset(0, 3), entry.standing, "")
		legend.CutLeft(p.Write(entry.word, legend.X+6, legend.MidY(), kit.Plain(kit.Label), p.Muted) + 14 - legend.X)
	}
}

func cell(p *kit.Pen, b kit.Box, standing driver.Standing, label string) {
	font := kit.Bold(min(max(kit.Small, b.H/4), b.W*0.43))
	text := p.Text
	switch standing {
	case driver.Free:
		font.Bold = false
		text = p.Wire
		p.Round(b, 3, p.Canvas)
	case driver.Known:
		p.Round(b, 3, p.Border)
	case driver.Checking:
		text = p.Accent
		p.Frame(b, b.H/2, p.Selection, p.Accent, 1)
	case driver.Shared:
		text = p.Surface
		label = "2×"
		p.Round(b, 3, p.Text)
	case driver.Verified:
		text = p.OnFill
		p.Round(b, 3, p.Accent)
	case driver.Unverified:
		text = p.Amber
		p.Frame(b, 3, p.AmberTint, p.Amber, 1)
	}
	p.Centred(label, b.Inset(-2, 0), font, text)
}
