package modbusview

import (
	"fmt"
	"image/color"
	"slices"

	modbusdriver "flipdeck/engine/driver/modbus"
	"flipdeck/protocol/modbus"
	"flipdeck/ui/internal/kit"
	"flipdeck/ui/internal/protocols/modbus/explore"
	"flipdeck/ui/internal/words"
)

const cardsAcross = 3

// valueColour is grey for values that are stale.
func valueColour(p *kit.Pen, e *modbusdriver.Explored) color.NRGBA {
	if isLive(e) {
		return p.Text
	}
	return p.Wire
}

// drawReadings draws the chosen entry read in every way.
func (x *explorer) drawReadings(f *kit.Form) {
	e, place := x.explored(), x.placeAt(x.at)
	head := f.CutTop(kit.RowHeight)
	end := f.Left(place.Number(), head, kit.Bold(kit.Title), f.Text)
	where := fmt.Sprintf("%s, address %d (%#04x)", place.Table.Item(), place.Address, place.Address)
	f.Write(where, end+10, head.MidY()+1, kit.Mono(kit.Small), f.Muted)
	if e == nil {
		return
	}
	all, at := x.readings()
	var chosen modbus.Reading
	if at >= 0 {
		chosen = all[at]
	}
	isDoubtful := func(r modbus.Reading) bool { return r.Plausibility < modbus.Plausible }
	plausible := slices.DeleteFunc(slices.Clone(all), isDoubtful)
	switch entry := e.Entries[x.at]; {
	case !entry.Known:
		f.Notice(kit.Banner{Title: "This one has no value.", Detail: whyUnknown(entry)})
	case e.Table.HasBits():
		x.drawCards(f, "Its value", all, chosen)
	default:
		f.Right(fmt.Sprintf("%08b %08b", entry.Value>>8, entry.Value&0xFF), head, kit.Mono(kit.Small), f.Muted)
		x.drawCards(f, "Likeliest first", plausible, chosen)
		x.drawMatrix(f, all, chosen)
	}
	if better := explore.BetterNeighbours(e, x.at, chosen); len(better) > 0 {
		x.drawCards(f, "One register off looks better. Manuals often count from 1", better, chosen)
	}
}

func whyUnknown(entry modbusdriver.Entry) string {
	if entry.Why == 0 {
		return "Its turn has not come yet, or the profile says that it is write-only."
	}
	return words.Sentence(modbusdriver.Refused{Why: entry.Why}.Reason())
}

// drawCards draws the first of some readings side by side.
func (x *explorer) drawCards(f *kit.Form, title string, readings []modbus.Reading, chosen modbus.Reading) {
	const gap = 8
	f.Left(title, f.CutTop(22), kit.Bold(kit.Label), f.Muted)
	row := f.Row(56)
	if len(readings) == 0 {
		f.Frame(row, 6, f.Canvas, f.Border, 1)
		f.Centred("Nothing that begins here stands out.", row, kit.Plain(kit.Label), f.Muted)
	}
	width := (row.W + gap) / cardsAcross
	for _, r := range readings[:min(len(readings), cardsAcross)] {
		card := row.CutLeft(width)
		card.W -= gap
		fill, border := f.Surface, f.Border
		if r == chosen {
			fill, border = f.Selection, f.Accent
		}
		f.Frame(card, 6, fill, border, 1)
		shape := explore.ShapeOf(x.shown, r)
		label := shape.Spelling()
		if r.At != x.at {
			label += " at " + shape.Number()
		}
		inside, font := card.Inset(10, 6), kit.Bold(kit.Title)
		f.Left(shortened(r, font, inside.W), inside.CutTop(26), font, valueColour(f.Pen, x.explored()))
		f.Left(label, inside, kit.Plain(kit.Label), f.Muted)
		f.Glow(f.Spot("Likely "+label, card, func() { x.pick(r) }), 6)
	}
}

// drawMatrix draws each type in each order. Its cells keep their places, so that a live value can be followed.
func (x *explorer) drawMatrix(f *kit.Form, all []modbus.Reading, chosen modbus.Reading) {
	const typeWidth = 48
	width := (f.W - typeWidth) / float32(len(modbus.Orders()))
	head := f.CutTop(entryHeight)
	head.CutLeft(typeWidth)
	for _, o := range modbus.Orders() {
		f.Left(o.String(), head.CutLeft(width).Inset(6, 0), kit.Bold(kit.Label), f.Muted)
	}
	for t := modbus.U16; t <= modbus.String; t++ {
		row := f.CutTop(entryHeight)
		f.Fill(kit.At(row.X, row.Y, row.W, 1), f.Palette.Inset)
		f.Left(t.String(), row.CutLeft(typeWidth), kit.Bold(kit.Label), f.Muted)
		for _, o := range modbus.Orders() {
			cell := row.CutLeft(width)
			at := slices.IndexFunc(all, func(r modbus.Reading) bool { return r.Type == t && r.Order == o })
			if at < 0 {
				f.Left("–", cell.Inset(6, 0), kit.Plain(kit.Label), f.Border)
			} else {
				x.drawCell(f.Pen, cell, all[at], all[at] == chosen)
			}
		}
	}
	f.CutTop(10)
	f.Hint("A is the highest byte. Bold ones are only plausible: compare with the device's display.")
}

func (x *explorer) drawCell(p *kit.Pen, cell kit.Box, r modbus.Reading, isChosen bool) {
	font, colour := kit.Plain(kit.Label), p.Muted
	if r.Plausibility >= modbus.Plausible {
		font, colour = kit.Bold(kit.Label), valueColour(p, x.explored())
	}
	if isChosen {
		p.Frame(cell.Inset(0, 1), 4, p.Selection, p.Accent, 1)
	}
	p.Left(shortened(r, font, cell.W-12), cell.Inset(6, 0), font, colour)
	p.Glow(p.Target(r.Type.String()+" "+r.Order.String(), cell, func() {
		kit.Canvas().Unfocus()
		x.pick(r)
	}), 4)
}

// shortened rounds a number that is too wide, since one that is cut off would lose its exponent.
func shortened(r modbus.Reading, font kit.Font, width float32) string {
	var n float64
	if r.Type == modbus.String || font.Width(r.Text) <= width {
		return r.Text
	}
	if _, err := fmt.Sscan(r.Text, &n); err != nil {
		return r.Text
	}
	return fmt.Sprintf("≈ %.5g", n)
}
