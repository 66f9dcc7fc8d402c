package modbusview

import (
	"fmt"
	"strings"

	"flipdeck/engine"
	"flipdeck/engine/driver"
	modbusdriver "flipdeck/engine/driver/modbus"
	"flipdeck/engine/profile"
	"flipdeck/protocol/modbus"
	"flipdeck/storage/record"
	"flipdeck/ui/internal/kit"
	"flipdeck/ui/internal/protocols/visual"
	"flipdeck/ui/internal/words"
)

// mostListed is how many values the panel lists. A search finds the rest.
const mostListed = 24

// panel lists a device's values. The one that is chosen shows where it is, and can be written.
type panel struct {
	visual.Host
	command  visual.CommandForm
	search   *kit.Entry
	chosen   string // the name of a value
	explorer *explorer
	doubts   doubts
}

func newPanel(host visual.Host) visual.Panel {
	pn := &panel{Host: host, search: kit.NewSearch("Find a value", "Name or number")}
	pn.command.Choose("")
	pn.explorer = newExplorer(host)
	return pn
}

// value is one of a profile's, as it stands.
type value struct {
	point   *profile.Point
	place   modbus.Place
	reading engine.Reading // with no name if there is none
	refusal string

	looksWrong bool
}

func (v value) needsMending() bool { return v.looksWrong || v.refusal != "" }

func valuesOf(d *engine.Device) []value {
	p := profileOf(d)
	readings, refusals := map[string]engine.Reading{}, map[string]string{}
	for _, r := range d.Readings() {
		readings[r.Name] = r
	}
	for _, r := range viewOf(d).Refused {
		refusals[r.Name] = r.Reason()
	}
	values := make([]value, len(p.Points))
	for i, r := range modbusdriver.RegistersOf(p) {
		name := p.Points[i].Name
		values[i] = value{point: &p.Points[i], place: r.Place, reading: readings[name], refusal: refusals[name]}
	}
	return values
}

func (*panel) ListsValues(*engine.Device) bool { return true }

func (pn *panel) Draw(f *kit.Form, d *engine.Device, charted visual.Signal) {
	head := visual.Section(f, "Registers")
	f.Right(viewOf(d).Identity, head, kit.Plain(kit.Label), f.Muted)
	f.CutTop(4)
	values := valuesOf(d)
	pn.doubts.mark(d, values, pn.Desk.Taken)
	pn.actions(f, d, len(values) == 0)
	if len(values) == 0 {
		f.Hint("Nothing is logged yet. Find a value in the explorer, and add it as a signal.")
	}
	isWriting := false
	matches := pn.matching(f, values)
	for _, v := range matches[:min(len(matches), mostListed)] {
		pn.row(f, d, v, charted)
		if v.point.Name == pn.chosen {
			pn.details(f, d, v)
			isWriting = v.point.Writable
		}
	}
	if more := len(matches) - mostListed; more > 0 {
		rest := fmt.Sprint(more, " more: search for them above")
		f.Left(rest, f.CutTop(visual.ListRow), kit.Plain(kit.Label), f.Muted)
	}
	f.CutTop(8)
	if !isWriting {
		pn.command.News(f, pn.Desk, d)
	}
}

func (pn *panel) actions(f *kit.Form, d *engine.Device, isBare bool) {
	row := f.Row(kit.ControlHeight)
	menuBox := row.CutRight(kit.ControlHeight)
	row.CutRight(8)
	open := kit.Button{Label: "Explore registers", Icon: "search", Do: func() { pn.explorer.show(d.ID) }}
	if isBare {
		open.Emphasis = kit.Primary
	}
	f.Button(open, row)
	identify := pn.command.Button("Identify", pn.Desk, d, func() {}, func() (string, profile.Arguments) {
		return modbusdriver.Identify, nil
	})
	f.MenuButton(kit.Button{Label: "Modbus commands", Icon: "more", IconOnly: true}, menuBox, func() []kit.Item {
		return []kit.Item{
			{Label: "Write by number…", Do: func() { writeByNumber(pn.Desk, d.ID, "") }},
			{Label: identify.Label, Detail: "maker, product and version", Do: identify.Do},
		}
	})
}

// matching places the search if there are many values, and returns those that it finds.
func (pn *panel) matching(f *kit.Form, values []value) (matches []value) {
	if len(values) <= mostListed {
		return values
	}
	f.Place(pn.search, f.Row(kit.ControlHeight))
	wanted := strings.ToLower(words.Label(strings.TrimSpace(pn.search.Text)))
	for _, v := range values {
		if strings.Contains(strings.ToLower(words.Label(v.point.Name))+" "+v.place.Number(), wanted) {
			matches = append(matches, v)
		}
	}
	if len(matches) == 0 {
		f.Hint("No value has that name or number.")
	}
	return matches
}

func (pn *panel) row(f *kit.Form, d *engine.Device, v value, charted visual.Signal) {
	row := f.CutTop(visual.ListRow)
	label := words.Label(v.point.Name)
	if v.point.Name == pn.chosen {
		f.Round(row.Inset(-5, 0), 4, f.Selection)
	}
	f.Glow(f.Spot("Value "+label, row.Inset(-5, 0), func() { pn.choose(v) }), 4)
	text, colour := v.reading.Worded(), f.Text
	switch {
	case v.refusal != "":
		text, colour = "refused", f.Amber
	case !v.point.Readable:
		text, colour = "write-only", f.Muted
	case v.reading.Name == "":
		text, colour = "not read yet", f.Muted
	case v.looksWrong:
		colour = f.Amber
	case !d.Health.Answers():
		colour = f.Muted
	}
	f.Left(v.place.Number(), row.CutLeft(46), kit.Mono(kit.Small), f.Muted)
	row.W = f.Right(text, kit.At(row.X+80, row.Y, row.W-80, row.H), kit.Plain(kit.Label), colour) - 8 - row.X
	if colour == f.Amber {
		f.Icon("warning", row.CutRight(14).X+2, row.MidY(), 14, f.Amber)
	}
	colour = f.Text
	if charted.Field == v.point.Name {
		colour = f.Accent
	}
	f.Left(label, row, kit.Bold(kit.Label), colour)
}

func (pn *panel) choose(v value) {
	pn.command.Choose("")
	if pn.chosen == v.point.Name {
		pn.chosen = ""
		return
	}
	pn.chosen = v.point.Name
	if r := v.reading; r.Name != "" && r.Shape != record.Text {
		pn.Chart(visual.Signal{Port: r.Port, Event: r.Event, Field: r.Name})
	}
}

func (pn *panel) details(f *kit.Form, d *engine.Device, v value) {
	f.CutTop(4)
	row := f.CutTop(visual.ListRow)
	link := "Explore"
	if v.needsMending() {
		link = "Find it"
	}
	f.Link(link, &row, func() { pn.explorer.showValue(d.ID, v) })
	where := fmt.Sprintf("%s, address %d", words.Capital(v.place.Table.Item()), v.place.Address)
	f.Left(where, row, kit.Plain(kit.Label), f.Muted)
	f.CutTop(8)
	switch {
	case v.refusal != "":
		f.Hint(words.Sentence(v.refusal))
	case v.looksWrong:
		f.Hint("This looks wrong. It may be in another order, or one register off.")
	}
	if !v.point.Writable {
		return
	}
	_, input := v.point.Encode("")
	inputs := []profile.Input{input}
	bottom := f.Y + 130
	reveal := func() { pn.Reveal(kit.At(0, bottom, 0, 0)) }
	order := func() (string, profile.Arguments) { return driver.Write, pn.command.Given(inputs) }
	pn.command.Place(f, inputs, pn.command.Button("Write", pn.Desk, d, reveal, order))
	pn.command.News(f, pn.Desk, d)
}
