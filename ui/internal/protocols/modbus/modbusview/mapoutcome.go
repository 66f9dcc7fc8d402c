package modbusview

import (
	"fmt"
	"strconv"

	"flipdeck/ui/internal/kit"
	"flipdeck/ui/internal/protocols/modbus/explore"
	"flipdeck/ui/internal/protocols/modbus/regmap"
	"flipdeck/ui/internal/words"
)

// drawOutcome draws the map's questions, what has been assumed and left out, and the registers that it comes to.
func (v *mapForm) drawOutcome(p *kit.Pen) {
	const mostNotes = 40
	f := p.Form(p.Bounds.Inset(16, 12))
	c := v.outcome.Answer
	switch open := len(c.Open()); {
	case !v.outcome.Ready:
		f.Say("Reading…")
	case c.fault != nil:
		f.Notice(kit.Banner{Tone: kit.Trouble, Title: words.Explain(c.fault)})
	case open > 0:
		f.Notice(kit.Banner{
			Tone:   kit.Caution,
			Title:  "The map can be read in more than one way: " + words.Count(open, "question") + " to answer.",
			Detail: "Until then, the registers below are as the first choice would make them.",
		})
	default:
		f.Notice(kit.Banner{Tone: kit.Good, Title: "It comes to " + words.Count(len(c.Registers), "register") + "."})
	}
	for _, q := range c.Questions {
		v.placeQuestion(f, q)
	}
	for _, note := range c.Notes[:min(len(c.Notes), mostNotes)] {
		f.Hint(note.String() + ".")
	}
	if more := len(c.Notes) - mostNotes; more > 0 {
		f.Hint(fmt.Sprint(more, " more notes will be at the top of the profile."))
	}
	if len(c.Registers) > 0 {
		drawRegisters(p, kit.At(0, f.Y, p.Bounds.W, 0), c.Registers)
	}
}

func (v *mapForm) placeQuestion(f *kit.Form, q regmap.Question) {
	shown := "Choose…"
	for _, choice := range q.Choices {
		if choice.Value == q.Answer {
			shown = choice.Text
		}
	}
	if q.Assumed {
		shown += " (assumed)"
	}
	label := q.Text
	if q.Example != "" {
		label += " It has “" + q.Example + "”."
	}
	f.Dropdown(q.Text, f.Labelled(label), shown, func() (items []kit.Item) {
		for _, choice := range q.Choices {
			answer := func() {
				v.answers[q.Topic] = choice.Value
				v.revision++
			}
			items = append(items, kit.Item{Label: choice.Text, Checked: choice.Value == q.Answer, Do: answer})
		}
		return items
	})
}

func drawRegisters(p *kit.Pen, area kit.Box, registers []regmap.Register) {
	columns := []kit.Column{
		{Title: "Name", Share: 1},
		{Title: "Number", Width: 52},
		{Title: "Address", Width: 52},
		{Title: "Type", Width: 70},
		{Title: "Scale", Width: 76},
		{Title: "Unit", Width: 48},
		{Title: "Access", Width: 46},
	}
	p.Heading(&area, columns)
	p.TallRows(&area, len(registers), entryHeight, columns, func(i int, _ kit.Box, cells []kit.Box) {
		r := registers[i]
		kind := explore.Shape{Type: r.Type, Order: r.Order, Size: r.Size}.Spelling()
		if r.Bit != regmap.NoBit {
			kind = fmt.Sprint("bit ", r.Bit)
		}
		scale := ""
		if r.Scale != nil {
			n, _ := r.Scale.Float64()
			scale = strconv.FormatFloat(n, 'g', 6, 64)
		}
		texts := []string{r.Name, r.Number(), strconv.Itoa(int(r.Address)), kind, scale, r.Unit, r.Access}
		for column, text := range texts {
			p.Left(text, cells[column], kit.Plain(kit.Label), p.Text)
		}
	})
	p.Reach(area.Y + 4)
}
