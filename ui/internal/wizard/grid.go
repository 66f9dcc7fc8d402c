package wizard

import (
	"strconv"

	"flipdeck/engine/driver"
	"flipdeck/ui/internal/kit"
)

// grid draws all 255 addresses, and what the search knows of each.
func grid(p *kit.Pen, area kit.Box, search *driver.Search) {
	const side, gap = 16, 3
	head, legend := area.CutTop(26), area.CutBottom(20)
	p.Left("Addresses", head, kit.Bold(13), p.Text)
	p.Right("1 to 255", head, kit.Plain(12), p.Muted)
	w, h := float32(int((area.W+gap)/side)), float32(int(min(area.H-4, 560)/side))
	for address := 1; address < len(search.Addresses); address++ {
		b := kit.At(area.X+float32(address%side)*w, area.Y+float32(address/side)*h, w-gap, h-gap)
		cell(p, b, search.Addresses[address].Standing, strconv.Itoa(address))
	}
	legend.Y = area.Y + side*h + 6
	for i, word := range []string{"Verified", "Being checked", "Two answers", "Known", "Free"} {
		if kit.Plain(12).Width(word)+28 > legend.W {
			return
		}
		standing := []driver.Standing{driver.Verified, driver.Checking, driver.Shared, driver.Known, driver.Free}[i]
		cell(p, legend.CutLeft(22).Inset(0, 3), standing, "")
		legend.CutLeft(p.Write(word, legend.X+6, legend.MidY(), kit.Plain(12), p.Muted) + 14 - legend.X)
	}
}

func cell(p *kit.Pen, b kit.Box, standing driver.Standing, label string) {
	font, text := kit.Bold(min(11, b.W*0.43)), p.Text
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
