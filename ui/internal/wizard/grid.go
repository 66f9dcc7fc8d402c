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
	side := int(math.Sqrt(float64(last + 1)))
	head, legend := area.CutTop(26), area.CutBottom(20)
	p.Left("Addresses", head, kit.Bold(13), p.Text)
	p.Right(fmt.Sprint("1 to ", last), head, kit.Plain(12), p.Muted)
	w, h := float32(int((area.W+gap)/float32(side))), float32(min(int(area.H-4)/side, 560/16+(16-side)*2))
	for address := range last + 1 {
		if address == 0 && search.Addresses[0].Standing == driver.Free {
			continue
		}
		b := kit.At(area.X+float32(address%side)*w, area.Y+float32(address/side)*h, w-gap, h-gap)
		cell(p, b, search.Addresses[address].Standing, strconv.Itoa(address))
	}
	legend.Y = area.Y + float32(side)*h + 6
	for i, word := range []string{"Verified", "Being checked", "Two answers", "Known", "Free"} {
		if kit.Plain(12).Width(word)+28 > legend.W {
			return
		}
		standing := []driver.Standing{driver.Verified, driver.Checking, driver.Shared, driver.Known, driver.Free}[i]
		if search.Scan && (standing == driver.Checking || standing == driver.Shared) {
			continue
		}
		cell(p, legend.CutLeft(22).Inset(0, 3), standing, "")
		legend.CutLeft(p.Write(word, legend.X+6, legend.MidY(), kit.Plain(12), p.Muted) + 14 - legend.X)
	}
}

func cell(p *kit.Pen, b kit.Box, standing driver.Standing, label string) {
	font, text := kit.Bold(min(max(11, b.H/4), b.W*0.43)), p.Text
	switch standing {
	case driver.Free:
		font.Bold, text = false, p.Wire
		p.Round(b, 3, p.Canvas)
	case driver.Known:
		p.Round(b, 3, p.Border)
	case driver.Checking:
		text = p.Accent
		p.Frame(b, b.H/2, p.Selection, p.Accent, 1)
	case driver.Shared:
		text, label = p.Surface, "2×"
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
