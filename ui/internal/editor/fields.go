package editor

import (
	"cmp"
	"fmt"
	"image/color"
	"slices"
	"strconv"
	"strings"

	"flipdeck/engine/profile"
	"flipdeck/ui/internal/draft"
	"flipdeck/ui/internal/kit"
	"flipdeck/ui/internal/protocols/visual"
)

const (
	swatchWidth = 18
	stateWidth  = 200 // at least
	mostStates  = 16  // that are named at once from the values that have been seen
)

// messageTypes returns the types that a field of a message is offered.
func messageTypes() []visual.Option {
	return append(visual.ScalarTypes(),
		visual.Option{Name: "String", About: "text"},
		visual.Option{Name: "Option<u16>", About: "a number, or none"},
		visual.Option{Name: "Vec<u16>", About: "a list"},
		visual.Option{Name: "[u8; 4]", About: "so many bytes"},
	)
}

// fieldColours picks from the palette's lines, with no grey and no two blues side by side.
var fieldColours = []int{0, 2, 3, 5, 4, 3}

func colourOf(p *kit.Pen, field int) color.NRGBA {
	return p.Lines[fieldColours[field%len(fieldColours)]]
}

func addField(list *[]*draft.Field) *string {
	field := &draft.Field{Type: "u16"}
	isTaken := func(other *draft.Field) bool { return other.Name == field.Name }
	for n := len(*list) + 1; field.Name == "" || slices.ContainsFunc(*list, isTaken); n++ {
		field.Name = fmt.Sprint("value", n)
	}
	*list = append(*list, field)
	return &field.Name
}

// fieldCells is where the controls of a field's row go.
type fieldCells struct{ swatch, name, kind, scale, offset, unit, more, menu kit.Box }

func cellsOf(row kit.Box) (c fieldCells) {
	c.swatch = row.CutLeft(swatchWidth)
	c.menu = row.CutRight(menuWidth)
	c.more = row.CutRight(menuWidth)
	share := (row.W - 5*gap) / 20
	for _, column := range []struct {
		cell   *kit.Box
		shares float32
	}{{&c.name, 6}, {&c.kind, 5.5}, {&c.scale, 3.2}, {&c.offset, 2.6}, {&c.unit, 2.7}} {
		*column.cell = row.CutLeft(share * column.shares)
		row.CutLeft(gap)
	}
	return c
}

// fields places a list of fields, which belong to something of a name.
func (f *form) fields(c *kit.Form, owner string, list *[]*draft.Field, sent bool) {
	if row := c.CutTop(22); c.Shows(row) {
		cells := cellsOf(row)
		titles := []string{"Field", "Type", "Scale", "Offset", "Unit"}
		for i, cell := range []kit.Box{cells.name, cells.kind, cells.scale, cells.offset, cells.unit} {
			c.Left(titles[i], cell, kit.Plain(kit.Label), c.Muted)
		}
	}
	var own *visual.List
	if len(*list) > 0 {
		own = f.listOf((*list)[0])
	}
	for at, field := range *list {
		name := fmt.Sprintf("%s field %d", owner, at+1)
		if row := c.CutTop(rowHeight).Inset(0, 3); c.Shows(row) {
			f.fieldRow(c.Pen, row, name, list, at)
		}
		below := c.Form(kit.At(c.X+swatchWidth, c.Y, c.W-swatchWidth-2*menuWidth-gap, 0))
		if own != nil {
			own.Place(f, below, name, field)
		}
		f.states(below, name, field)
		f.notes(below, field.Description, &field.Extras)
		if f.opened[field] {
			f.details(below, name, field, sent)
		}
		c.CutTop(below.Y - c.Y)
		if own != nil {
			c.CutTop(gap)
		}
	}
}

func (f *form) fieldRow(p *kit.Pen, row kit.Box, name string, list *[]*draft.Field, at int) {
	field := (*list)[at]
	cells := cellsOf(row)
	if field == f.preview.charted {
		p.Round(row.Inset(-6, -3), 6, p.Selection)
	}
	p.Round(kit.At(cells.swatch.X, row.MidY()-6, 12, 12), 3, colourOf(p, at))
	p.Target("Chart "+name, cells.swatch.Inset(-4, 0), func() { f.pick(field) })

	text := func(b kit.Box, label string, value *string, placeholder string) {
		if isFocused := f.Text(p, b, label+" of "+name, value, placeholder); isFocused {
			f.selected = field
		}
	}
	text(cells.name, "Name", &field.Name, "Name")
	menu := cells.kind.CutRight(menuWidth)
	text(cells.kind, "Type", &field.Type, "Type")
	choose := kit.Button{Label: "Choose the type of " + name, Icon: "down", IconOnly: true, Emphasis: kit.Bare}
	p.MenuButton(choose, menu, func() []kit.Item { return f.typeMenu(field) })
	if len(field.States) == 0 && f.takesScale(field) {
		text(cells.scale, "Scale", &field.Scale, "1")
		text(cells.offset, "Offset", &field.Offset, "0")
		text(cells.unit, "Unit", &field.Unit, "")
	}

	more := kit.Button{Label: "Details of " + name, Icon: "settings", IconOnly: true, Emphasis: kit.Bare}
	if f.opened[field] {
		more.Emphasis = kit.Pressed
	}
	more.Do = func() { f.opened[field] = !f.opened[field] }
	p.Button(more, cells.more)
	p.MenuButton(moreButton(name), cells.menu, func() []kit.Item { return f.fieldMenu(list, at) })
}

// pick has the preview chart a field.
func (f *form) pick(field *draft.Field) {
	kit.Canvas().Unfocus() // or the field with the keyboard would be picked again
	f.selected = field
}

// takesScale reports whether a field has a number in its type, or has a scale that must stay in reach.
func (f *form) takesScale(field *draft.Field) bool {
	return field.HasNumber() || field.Scale+field.Offset+field.Unit != ""
}

func (f *form) typeMenu(field *draft.Field) (items []kit.Item) {
	choices := messageTypes()
	for _, t := range f.draft.Types {
		choices = append(choices, visual.Option{Name: t.Name, About: "one of its types"})
	}
	if own := f.listOf(field); own != nil {
		choices = own.Types
	}
	for _, t := range choices {
		choose := f.change(func() {
			field.Type = t.Name
			f.selected = field
		})
		items = append(items, kit.Item{Label: t.Name, Detail: t.About, Checked: t.Name == field.Type, Do: choose})
	}
	return items
}

func (f *form) fieldMenu(list *[]*draft.Field, at int) []kit.Item {
	fields, field := *list, (*list)[at]
	swap := func(other int) func() {
		isThere := other >= 0 && other < len(fields)
		return kit.If(isThere, f.change(func() { fields[at], fields[other] = fields[other], fields[at] }))
	}
	states := kit.Item{Label: "Make it a plain number", Do: f.change(func() { field.States = nil })}
	if len(field.States) == 0 {
		states = kit.Item{Label: "Name its values", Detail: "as states"}
		states.Do = kit.If(field.IsInteger(), f.change(func() { f.nameValues(field) }))
	}
	scale := kit.Item{Label: "Set its scale from a reading"}
	hasScale := field.HasNumber() && len(field.States) == 0
	scale.Do = kit.If(hasScale && len(f.preview.read) > 0, func() { f.preview.askForReading(field) })
	return slices.Concat([]kit.Item{scale, states}, f.remarkItems(&field.Extras), []kit.Item{
		{},
		{Label: "Move up", Do: swap(at - 1)},
		{Label: "Move down", Do: swap(at + 1)},
		{Label: "Remove field", Do: f.change(func() { *list = slices.Delete(fields, at, at+1) })},
	})
}

// nameValues gives a field a state for each of the values that it has had.
func (f *form) nameValues(field *draft.Field) {
	if field.Scale+field.Offset != "" { // its limits would mean something else
		field.Min, field.Max = "", ""
	}
	field.Scale, field.Offset, field.Unit = "", "", ""
	f.edited()
	values := f.preview.wholeValuesOf(field)
	if len(values) == 0 || len(values) > mostStates {
		values = []int64{0, 1}
	}
	for _, v := range values {
		field.States = append(field.States, stateOf(v))
	}
}

func stateOf(value int64) draft.State {
	return draft.State{Value: strconv.FormatInt(value, 10), Name: fmt.Sprint("State", value)}
}

func (f *form) states(c *kit.Form, name string, field *draft.Field) {
	if len(field.States) == 0 {
		return
	}
	var row kit.Box
	across := max(1, int(c.W/stateWidth))
	for i := range field.States {
		if i%across == 0 {
			row = c.CutTop(rowHeight).Inset(0, 3)
		}
		cell := row.CutLeft((c.W + gap) / float32(across))
		cell.W -= gap
		if c.Shows(cell) {
			f.state(c.Pen, cell, name, field, i)
		}
	}
	add := f.addButton("Add a state to "+name, func() *string { return addState(field) })
	add.IconOnly = true
	if b := row.CutLeft(kit.ControlHeight); c.Shows(b) {
		c.Button(add, b)
	}
}

func addState(field *draft.Field) *string {
	next := int64(0)
	for _, s := range field.States {
		value, _ := strconv.ParseInt(s.Value, 0, 64) // one that is no number is no bar
		next = max(next, value+1)
	}
	field.States = append(field.States, stateOf(next))
	return &field.States[len(field.States)-1].Name
}

func (f *form) state(p *kit.Pen, cell kit.Box, name string, field *draft.Field, at int) {
	s := &field.States[at]
	label := fmt.Sprintf("state %d of %s", at+1, name)
	remove := kit.Button{Label: "Remove " + label, Icon: "close", IconOnly: true, Emphasis: kit.Bare}
	remove.Do = f.change(func() { field.States = slices.Delete(field.States, at, at+1) })
	removeBox := cell.CutRight(menuWidth)
	f.Text(p, cell.CutLeft(48), "Value of "+label, &s.Value, "")
	p.Centred("is", cell.CutLeft(22), kit.Plain(kit.Label), p.Muted)
	if f.Text(p, cell, "Name of "+label, &s.Name, "Name") {
		f.selected = field
	}
	p.Button(remove, removeBox)
}

// details places the settings of a field that few need. Limits and secrets are for one that may be sent.
func (f *form) details(c *kit.Form, name string, field *draft.Field, sent bool) {
	labelled := func(label string, value *string) func(*kit.Form) {
		return func(c *kit.Form) { f.Text(c.Pen, c.Labelled(label), label+" of "+name, value, "") }
	}
	missing := func(c *kit.Form) { f.missing(c, name, field) }
	c.CutTop(4)
	c.Columns(labelled("Description", &field.Description), missing)
	if sent {
		c.Columns(labelled("Least that may be sent", &field.Min), labelled("Most that may be sent", &field.Max))
	}
	check := func(label string, value *string, isOn func() bool) {
		if row := c.Row(20); c.Shows(row) {
			c.Check(label, row, isOn(), func(on bool) { f.change(func() { *value = strconv.FormatBool(on) })() })
		}
	}
	if !field.IsListed {
		check("Stands until the next, like a setpoint", &field.Hold, func() bool { return field.Hold == "true" })
	}
	if sent {
		check("A secret, kept out of history", &field.Secret, func() bool { return isSecret(f.draft, field) })
	}
}

// isSecret reports whether a field is marked as a secret, or is one by its name or its command's.
func isSecret(d *draft.Profile, field *draft.Field) bool {
	if field.Secret != "" {
		return field.Secret == "true"
	}
	alone := *field
	command := &draft.Message{Name: "Command", Fields: []*draft.Field{&alone}}
	for _, m := range d.Commands {
		if slices.Contains(m.Fields, field) {
			command.Name = m.Name
		}
	}
	trial := draft.Profile{Name: "trial", Commands: []*draft.Message{command}}
	p, err := profile.Parse("", trial.Text())
	if err != nil { // it is in a list, or has one of the profile's own types, and neither is text
		alone = draft.Field{Name: field.Name, Type: "u8"}
		p, err = profile.Parse("", trial.Text())
	}
	return err == nil && p.Commands[0].Hides(strings.TrimSpace(field.Name))
}

func (f *form) missing(c *kit.Form, name string, field *draft.Field) {
	b := c.Labelled("Raw codes for no value")
	if !c.Shows(b) {
		return
	}
	set := func(typed string) { field.Missing = itemsIn(typed) }
	c.Place(f.Entry(&field.Missing, "No value of "+name, strings.Join(field.Missing, ", "), "Such as -32768", set), b)
}

// Choice places a choice among some words of the file, of which the first is the default.
func (f *form) Choice(p *kit.Pen, b kit.Box, label string, value *string, choices ...visual.Option) {
	shown := *value
	for _, c := range choices {
		if strings.EqualFold(c.Name, cmp.Or(*value, choices[0].Name)) {
			shown = c.About
		}
	}
	p.Dropdown(label, b, shown, func() (items []kit.Item) {
		for _, c := range choices {
			choose := f.change(func() { *value = c.Name })
			items = append(items, kit.Item{Label: c.About, Checked: c.About == shown, Do: choose})
		}
		return items
	})
}
