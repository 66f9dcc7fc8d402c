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
	row := g.caption.Inset(10, 0)
	size := float32(kit.Label)
	count := words.Count(len(g.members), "device")
	fill := p.Inset
	if z.tiles() {
		row = g.caption.Inset(8, 0)
		size = kit.Small
		fill = p.Surface
	}
	p.Round(g.box, 8, fill)
	isNarrow := g.box.W < 200
	isBrief := z.tiles() || isNarrow || g.name == ungrouped
	switch isContinued := g.slots[0].Device != g.members[0]; {
	case isContinued && isNarrow:
		count = ""
	case isContinued:
		count = "continued"
	case isBrief:
		count = strconv.Itoa(len(g.members))
	}
	for _, h := range []engine.Health{engine.Alarm, engine.NotLogged, engine.NoLink, engine.Offline, engine.Warning} {
		n := 0
		for _, slot := range g.slots {
			if slot.Health == h {
				n++
			}
		}
		hasRoom := z.tiles() && row.W > 150
		if n > 0 && hasRoom {
			text := fmt.Sprint(n, " ", strings.ToLower(string(h)))
			row.W = p.Right(text, row, kit.Bold(kit.Small), desk.HealthMark(p, h).Colour) - 8 - row.X
		}
	}
	row.CutRight(kit.Plain(kit.Small).Width(count) + 7)
	p.Write(count, p.Left(g.name, row, kit.Bold(size), p.Text)+7, row.MidY(), kit.Plain(kit.Small), p.Muted)
}

// shown returns a reading as it is shown large: without the digits that nobody can take in at a glance.
func shown(r engine.Reading) (value, unit string) {
	n, err := strconv.ParseFloat(r.Text, 64)
	isLongFraction := err == nil && len(r.Text) > 7 && strings.Contains(r.Text, ".")
	switch length := r.Length(); {
	case r.None:
		value = "–"
	case r.Name == "" || r.Name == record.FieldRaw:
		value = r.Event
	case length != nil:
		return strings.Join(length[:min(len(length), 2)], " "), ""
	case r.Shape == record.Number && isLongFraction:
		value = chart.Number(n)
	case r.Shape == record.State:
		value = r.WordState(r.Text)
	default:
		value = r.Text
	}
	return value, r.WordedUnit()
}

// chief returns the reading that stands for a device: the first of its first event that has a unit, or else the very
// first.
func chief(readings []engine.Reading) engine.Reading {
	isChief := func(r engine.Reading) bool { return r.Unit != "" && r.Event == readings[0].Event }
	return readings[max(0, slices.IndexFunc(readings, isChief))]
}

// headline returns a device's main value. One that is not current says when it is from.
func headline(d *engine.Device, now time.Time) (value, unit string) {
	readings := d.Readings()
	if len(readings) == 0 {
		return "–", "no events yet"
	}
	r := chief(readings)
	value, unit = shown(r)
	if r.IsFlag() { // a bare Yes says nothing
		unit = record.Phrase(r.Name)
	}
	if !d.Health.Answers() && d.Health != engine.Connecting {
		unit = strings.TrimSpace(unit + " at " + words.When(r.Time, now))
	}
	return value, unit
}

// device draws a device and its drop line.
func (s *Screen) device(p *kit.Pen, z zoom, d slot) *kit.Spot {
	b := d.box
	selected := d.ID == s.selected()
	mark := desk.HealthMark(p, d.Health)
	fill := p.Surface
	border := p.Border
	width := float32(1)
	cable := p.Wire
	if d.Alarm != nil {
		fill, border = p.RedTint, p.Red
	} else if mark.Colour == p.Amber {
		fill, border = p.AmberTint, p.Amber
	}
	if selected {
		border, cable = p.Accent, p.Accent
		width = 2
		if fill == p.Surface {
			fill = p.Selection
		}
	}
	top := min(b.Bottom(), d.trunkY)
	bottom := max(b.Y, d.trunkY)
	isDead := !d.Health.Answers() && d.Health != engine.Connecting
	wire(p, kit.At(b.MidX()-z.drop/2, top, z.drop, bottom-top), cable, isDead && !z.tiles())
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
	return p.Glow(p.Target(d.Title(), b, func() { s.openPanel(d.ID) }), 4)
}

func tile(p *kit.Pen, d slot, mark kit.Mark, fill, border color.NRGBA, width float32) {
	font := kit.Bold(kit.Small)
	text := p.Text
	switch {
	case d.Alarm != nil:
		fill, text = p.Red, p.OnFill
	case d.Health == engine.Offline:
		fill, text = p.AmberFill, p.OnAmber
		if width == 1 {
			border = fill
		}
	case mark.Colour == p.Amber:
		text = p.Amber
	case width > 1:
	case d.Health == engine.Online:
		font = kit.Plain(kit.Small)
		text = p.Muted
		fill = p.Inset
		border = p.Inset
	default:
		font, text = kit.Plain(kit.Small), p.Muted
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
	name := kit.Bold(kit.Label * scale)
	large := kit.Bold(kit.Value * scale)
	small := kit.Plain(kit.Small * scale)
	colour := p.Text
	inside := d.box.Inset(8*scale, 5*scale)
	nameRow := inside.CutTop(22 * scale)
	valueRow := inside.CutTop(26 * scale)
	stateRow := inside
	if z.percent < 100 {
		name = kit.Bold(kit.Small)
		large = kit.Bold(kit.Heading)
		small = kit.Plain(kit.Small)
		valueRow = d.box.Inset(6, 4)
		nameRow = valueRow.CutTop(17)
		p.Icon(mark.Icon, valueRow.CutRight(13).X+1, valueRow.MidY(), 13, mark.Colour)
	} else {
		word := string(d.Health)
		address := fmt.Sprint("#", d.Address)
		crowded := 18*scale+kit.Bold(kit.Label*scale).Width(word)+kit.Mono(kit.Small*scale).Width(address) > stateRow.W
		if crowded && d.Health == engine.Connecting {
			word = "Waiting"
		}
		if !crowded || d.Health != engine.NotLogged { // no shorter word says that, so the address gives way
			p.Right(address, stateRow, kit.Mono(kit.Small*scale), p.Muted)
		}
		desk.State(p, word, mark, stateRow.X-1, stateRow.MidY(), kit.Label*scale)
	}
	p.Left(d.Title(), nameRow, name, p.Text)
	if !d.Health.Answers() {
		large.Bold = false
		colour = p.Muted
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
	short, _, _ := strings.Cut(unit, " ")
	if small.Width(unit) > row.W {
		unit = strings.TrimSuffix(strings.TrimSuffix(short, "at"), "no")
	}
	row.Y += (large.Size - small.Size) / 3
	p.Left(unit, row, small, p.Muted)
}
