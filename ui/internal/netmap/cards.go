package netmap

import (
	"fmt"
	"image/color"
	"slices"
	"strconv"
	"strings"
	"time"

	"flipdeck/assets"
	"flipdeck/engine"
	"flipdeck/storage/record"
	"flipdeck/ui/chart"
	"flipdeck/ui/internal/desk"
	"flipdeck/ui/internal/kit"
	"flipdeck/ui/internal/words"
)

func (s *Screen) group(p *kit.Pen, z zoom, g group) {
	if !p.Shows(g.box) {
		return
	}
	row, size, count, fill := g.caption.Inset(10, 0), float32(12), words.Count(len(g.members), "device"), p.Inset
	if z.tiles() {
		row, size, fill = g.caption.Inset(8, 0), 11, p.Surface
	}
	p.Round(g.box, 8, fill)
	if z.tiles() || g.box.W < 200 || g.name == ungrouped {
		count = strconv.Itoa(len(g.members))
	}
	if g.slots[0].Device != g.members[0] {
		count = map[bool]string{true: "continued"}[g.box.W >= 200]
	}
	for _, h := range []engine.Health{engine.Alarm, engine.NotLogged, engine.NoLink, engine.Offline, engine.Warning} {
		n := 0
		for _, slot := range g.slots {
			if slot.Health == h {
				n++
			}
		}
		if text := fmt.Sprint(n, " ", strings.ToLower(string(h))); n > 0 && z.tiles() && row.W > 150 {
			row.W = p.Right(text, row, kit.Bold(11), desk.HealthMark(p, h).Colour) - 8 - row.X
		}
	}
	row.CutRight(kit.Plain(11).Width(count) + 7)
	p.Write(count, p.Left(g.name, row, kit.Bold(size), p.Text)+7, row.MidY(), kit.Plain(11), p.Muted)
}

// shown returns a reading as it is shown large: without the digits that nobody can take in at a glance.
func shown(r engine.Reading) string {
	switch n, err := strconv.ParseFloat(r.Text, 64); {
	case r.None:
		return "–"
	case r.Name == "" || r.Name == record.FieldRaw:
		return r.Event
	case r.Shape == record.Number && len(r.Text) > 7 && err == nil && strings.Contains(r.Text, "."):
		return chart.Number(n)
	}
	return r.Text
}

// chief returns the reading that stands for a device: the first of its first event that has a unit, or else the very first.
func chief(readings []engine.Reading) engine.Reading {
	return readings[max(0, slices.IndexFunc(readings, func(r engine.Reading) bool { return r.Unit != "" && r.Event == readings[0].Event }))]
}

// headline returns a device's main value. One that is not current says when it is from.
func headline(d *engine.Device, now time.Time) (value, unit string) {
	readings := d.Readings()
	if len(readings) == 0 {
		return "–", "no events yet"
	}
	r := chief(readings)
	if unit = r.Unit; !d.Health.Answers() && d.Health != engine.Connecting {
		unit = strings.TrimSpace(unit + " at " + words.When(r.Time, now))
	}
	return shown(r), unit
}

// device draws a device and its drop line.
func (s *Screen) device(p *kit.Pen, z zoom, d slot) *kit.Spot {
	b, selected, mark := d.box, d.ID == s.selected(), desk.HealthMark(p, d.Health)
	fill, border, width, cable := p.Surface, p.Border, float32(1), p.Wire
	if d.Alarm != nil {
		fill, border = p.RedTint, p.Red
	} else if mark.Colour == p.Amber {
		fill, border = p.AmberTint, p.Amber
	}
	if selected {
		if border, width, cable = p.Accent, 2, p.Accent; fill == p.Surface {
			fill = p.Selection
		}
	}
	top, bottom := min(b.Bottom(), d.trunkY), max(b.Y, d.trunkY)
	wire(p, kit.At(b.MidX()-z.drop/2, top, z.drop, bottom-top), cable, !z.tiles() && !d.Health.Answers() && d.Health != engine.Connecting)
	back := p.Inset
	if z.tiles() {
		back = p.Surface
		tile(p, d, mark, fill, border, width)
	} else {
		p.Dot(b.MidX(), d.trunkY, 2*z.wire+2, cable)
		p.Frame(b, 6, fill, border, width)
		card(p, z, d, mark, s.desk.Taken)
	}
	if !s.matches(d.Device) {
		p.Round(b.Inset(-1, -1), 3, assets.Faded(back, 200))
	}
	return p.Glow(p.Target(d.Title(), b, func() { s.Select(d.ID) }), 4)
}

func tile(p *kit.Pen, d slot, mark kit.Mark, fill, border color.NRGBA, width float32) {
	font, text := kit.Bold(11), p.Text
	switch {
	case d.Alarm != nil:
		fill, text = p.Red, p.OnFill
	case d.Health == engine.Offline:
		if fill, text = p.AmberFill, p.OnAmber; width == 1 {
			border = fill
		}
	case mark.Colour == p.Amber:
		text = p.Amber
	case width > 1:
	case d.Health == engine.Online:
		font, text, fill, border = kit.Plain(11), p.Muted, p.Inset, p.Inset
	default:
		font, text = kit.Plain(11), p.Muted
	}
	p.Frame(d.box, 3, fill, border, width)
	p.Centred(strconv.Itoa(d.Address), d.box, font, text)
	if hasBadge(d.Health) {
		y := d.box.Bottom()
		if d.box.Y < d.trunkY {
			y = d.box.Y
		}
		p.Dot(d.box.End()-2, y, 12, p.Surface)
		p.Icon(mark.Icon, d.box.End()-8, y, 12, mark.Colour)
	}
}

// hasBadge reports whether a tile shows the mark of a state. What holds for a whole line is told once, at its head.
func hasBadge(h engine.Health) bool {
	return h != engine.Online && h != engine.Connecting && h != engine.NoLink && h != engine.NotLogged
}

func card(p *kit.Pen, z zoom, d slot, mark kit.Mark, now time.Time) {
	scale := z.h / 80
	value, unit := headline(d.Device, now)
	name, large, small, colour := kit.Bold(12*scale), kit.Bold(20*scale), kit.Plain(11*scale), p.Text
	inside := d.box.Inset(8*scale, 5*scale)
	nameRow, valueRow, stateRow := inside.CutTop(22*scale), inside.CutTop(26*scale), inside
	if z.percent < 100 {
		name, large, small = kit.Bold(11), kit.Bold(14), kit.Plain(11)
		valueRow = d.box.Inset(6, 4)
		nameRow = valueRow.CutTop(17)
		p.Icon(mark.Icon, valueRow.CutRight(13).X+1, valueRow.MidY(), 13, mark.Colour)
	} else {
		word, address := string(d.Health), fmt.Sprint("#", d.Address)
		crowded := 18*scale+kit.Bold(12*scale).Width(word)+kit.Mono(11*scale).Width(address) > stateRow.W
		if crowded && d.Health == engine.Connecting {
			word = "Waiting"
		}
		if !crowded || d.Health != engine.NotLogged { // no shorter word says that, so the address gives way
			p.Right(address, stateRow, kit.Mono(11*scale), p.Muted)
		}
		desk.State(p, word, mark, stateRow.X-1, stateRow.MidY(), 12*scale)
	}
	p.Left(d.Title(), nameRow, name, p.Text)
	if !d.Health.Answers() {
		large.Bold, colour = false, p.Muted
	} else if d.Health == engine.Alarm {
		colour = p.Red
	}
	writeValue(p, value, unit, valueRow, large, small, colour)
}

// writeValue writes a value large with its unit small beside it. The value shrinks before anything is cut.
func writeValue(p *kit.Pen, value, unit string, row kit.Box, large, small kit.Font, colour color.NRGBA) {
	for large.Size > 14 && large.Width(value)+small.Width(unit)+4 > row.W {
		large.Size--
	}
	row.CutLeft(p.Left(value, row, large, colour) + 4 - row.X)
	if short, _, _ := strings.Cut(unit, " "); small.Width(unit) > row.W {
		unit = strings.TrimSuffix(strings.TrimSuffix(short, "at"), "no")
	}
	row.Y += (large.Size - small.Size) / 3
	p.Left(unit, row, small, p.Muted)
}
