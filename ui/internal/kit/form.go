package kit

// Form lays controls out one below another, each under its label.
type Form struct {
	*Pen
	Box // the room that is left
}

const formGap = 12

// Form starts a form at the top of a box.
func (p *Pen) Form(b Box) *Form { return &Form{p, b} }

// Row takes a row of some height, and the gap below it.
func (f *Form) Row(height float32) Box {
	row := f.CutTop(height)
	f.Reach(row.Bottom())
	f.CutTop(formGap)
	return row
}

// Labelled takes a row for a control under a label.
func (f *Form) Labelled(label string) Box {
	f.Left(label, f.CutTop(18), Plain(Label), f.Muted)
	f.CutTop(3)
	return f.Row(ControlHeight)
}

// Entry places an entry under its label.
func (f *Form) Entry(e *Entry) { f.Place(e, f.Labelled(e.Label)) }

// EntryWith places an entry under its label, with a button beside it.
func (f *Form) EntryWith(e *Entry, b Button) {
	row := f.Labelled(e.Label)
	button := row.CutRight(b.Width())
	row.CutRight(controlGap)
	f.Place(e, row)
	f.Button(b, button)
}

// Combo places an entry under its label, with a menu of suggestions beside it.
func (f *Form) Combo(e *Entry, suggestions func() []Item) {
	const gap = 4
	row := f.Labelled(e.Label)
	button := row.CutRight(ControlHeight)
	row.CutRight(gap)
	f.Place(e, row)
	var spot *Spot
	spot = f.Button(Button{Label: "Choose " + e.Label, Icon: "down", IconOnly: true, Do: func() {
		at := spot.Where()
		ShowMenu(Box{at.X - gap - row.W, at.Y, row.W + gap + at.W, at.H}, suggestions())
	}}, button)
}

// Suggest returns menu items that each put a word in an entry.
func Suggest(e *Entry, words ...string) func() []Item {
	return func() (items []Item) {
		for _, word := range words {
			items = append(items, Item{Label: word, Checked: word == e.Text, Do: func() { e.SetText(word) }})
		}
		return items
	}
}

// Choice places a choice among words under a label.
func (f *Form) Choice(label string, value *string, options ...string) {
	f.Select(label, f.Labelled(label), *value, options, func(chosen string) { *value = chosen })
}

// Switch places a check box.
func (f *Form) Switch(label string, value *bool) {
	f.Check(label, f.Row(20), *value, func(on bool) { *value = on })
}

// Say places a paragraph.
func (f *Form) Say(text string) {
	bottom := f.Paragraph(text, f.Box, Plain(Body), f.Text)
	f.Row(bottom - f.Y)
}

// Hint places a quiet paragraph close under the last control.
func (f *Form) Hint(text string) {
	f.CutTop(-formGap / 2)
	bottom := f.Paragraph(text, f.Box, Plain(Label), f.Muted)
	f.Row(bottom - f.Y)
}

// Notice places a banner.
func (f *Form) Notice(b Banner) {
	f.Banner(&f.Box, b, false)
	f.Row(0)
}

// Columns places several forms side by side, in equal widths.
func (f *Form) Columns(columns ...func(*Form)) {
	width := (f.W + formGap) / float32(len(columns))
	bottom := f.Y
	for i, draw := range columns {
		column := f.Form(Box{f.X + float32(i)*width, f.Y, width - formGap, f.H})
		draw(column)
		bottom = max(bottom, column.Y)
	}
	f.CutTop(bottom - f.Y)
}

// In returns a function that places an entry, for Columns.
func In(e *Entry) func(*Form) { return func(f *Form) { f.Entry(e) } }
