package editor

import (
	"cmp"
	"strings"

	"flipdeck/engine"
	"flipdeck/engine/profile"
	"flipdeck/ui/internal/draft"
	"flipdeck/ui/internal/fitting"
	"flipdeck/ui/internal/kit"
	"flipdeck/ui/internal/protocols/visual"
)

const (
	rowHeight = visual.EditorRow
	gap       = visual.EditorGap
	menuWidth = 28
	roleWidth = 160

	variantNoun = "variant"
)

// form shows a draft as controls. It makes entries only for what has been in view.
type form struct {
	*editor
	pane     *kit.Pane
	entries  map[any]*kit.Entry // by the address of what they change
	opened   map[*draft.Field]bool
	selected *draft.Field // whose values the preview charts
}

func newForm(e *editor) *form {
	f := &form{editor: e}
	f.pane = kit.NewPane(f.draw)
	f.reset()
	return f
}

func (f *form) reset() {
	f.entries = map[any]*kit.Entry{}
	f.opened = map[*draft.Field]bool{}
	f.selected = nil
}

// Entry returns the entry for a value, which set changes.
func (f *form) Entry(key any, label, value, placeholder string, set func(string)) *kit.Entry {
	e := f.entries[key]
	if e == nil {
		e = kit.NewEntry(label, value, placeholder)
		e.OnSubmitted = func(string) { kit.Canvas().FocusNext() } // and not Save, in the middle of the work
		f.entries[key] = e
	}
	e.Label = label
	e.OnEdit = func() {
		set(e.Text)
		f.edited()
	}
	if e.PlaceHolder != placeholder {
		e.SetPlaceHolder(placeholder)
	}
	if !e.Focused() {
		e.Display(value)
	}
	return e
}

// Text places the entry for a value, and reports whether it has the keyboard.
func (f *form) Text(p *kit.Pen, b kit.Box, label string, value *string, placeholder string) bool {
	if !p.Shows(b) {
		return false
	}
	e := f.Entry(value, label, *value, placeholder, func(typed string) { *value = typed })
	p.Place(e, b)
	return e.Focused()
}

// change returns a function that changes the draft.
func (f *form) change(do func()) func() {
	return func() {
		kit.Canvas().Unfocus() // so that each entry shows its new value
		do()
		if !f.draft.Has(f.selected) {
			f.selected = nil
		}
		f.edited()
	}
}

// offer gives the keyboard to the entry of a value, which may have just been added.
func (f *form) offer(value *string) {
	kit.Redraw()
	if e := f.entries[value]; e != nil {
		e.Offer()
	}
}

func (f *form) offerName() {
	f.pane.ScrollTo(0)
	if f.draft != nil {
		f.offer(&f.draft.Name)
	}
}

func (f *form) draw(p *kit.Pen) {
	d := f.draft
	if d == nil {
		return
	}
	page := p.Form(p.Bounds.Inset(14, 12))
	if f.origin.Title != "" {
		origin := f.origin
		origin.Buttons = []kit.Button{kit.Dismiss(func() { f.origin = kit.Banner{} })}
		page.Notice(origin)
	}
	f.placeCodePage(page)
	f.head(page)
	f.lists(page)
	protocol := f.protocol()
	if protocol.Messages || len(d.Events) > 0 {
		f.messages(page, section{"Events", "event", "What it logs", &d.Events, eventRoles})
	}
	if protocol.Ephemeral || len(d.Ephemeral) > 0 {
		about := "What it tells only while it is asked"
		f.messages(page, section{"Ephemeral events", "ephemeral event", about, &d.Ephemeral, eventRoles})
	}
	if protocol.Messages || len(d.Commands) > 0 {
		f.messages(page, section{"Commands", "command", "What it can be told", &d.Commands, commandRoles})
	}
	if protocol.Messages || len(d.Types) > 0 {
		f.types(page)
	}
	p.Reach(page.Y)
}

func (f *form) head(page *kit.Form) {
	d := f.draft
	labelled := func(label string, value *string, placeholder string) func(*kit.Form) {
		return func(c *kit.Form) { f.Text(c.Pen, c.Labelled(label), label, value, placeholder) }
	}
	columns := []func(*kit.Form){labelled("Profile name", &d.Name, "Such as tank"), f.protocolChoice}
	protocol := f.protocol()
	if protocol.Ports {
		columns = append(columns, f.port)
	}
	if protocol.Ticks {
		columns = append(columns, f.tick)
	}
	if protocol.Versions || len(d.Versions) > 0 {
		columns = append(columns, f.versions)
	}
	page.Columns(columns...)
	if about := append([]string{d.Description}, d.Remarks()...); len(about) > 1 || d.Description != "" {
		page.Hint(strings.TrimSpace(strings.Join(about, " ")))
	}
}

// versions places those of the nodes that the profile is for.
func (f *form) versions(c *kit.Form) {
	const label = "Node versions"
	d := f.draft
	set := func(typed string) { d.Versions = itemsIn(typed) }
	c.Place(f.Entry(&d.Versions, label, strings.Join(d.Versions, ", "), "Any", set), c.Labelled(label))
}

// itemsIn returns the items of a list that has been typed with commas or spaces.
func itemsIn(typed string) []string {
	return strings.FieldsFunc(typed, func(r rune) bool { return r == ',' || r == ' ' })
}

func (f *form) protocolChoice(c *kit.Form) {
	chosen := f.protocol()
	c.Dropdown("Protocol", c.Labelled("Protocol"), chosen.Title, func() (items []kit.Item) {
		for _, p := range engine.Protocols() {
			if p.Profiles {
				choose := f.change(func() { f.draft.Protocol = p.Name })
				items = append(items, kit.Item{Label: p.Title, Checked: p.Name == chosen.Name, Do: choose})
			}
		}
		return items
	})
}

func (f *form) port(c *kit.Form) {
	choose := func(port string) { f.change(func() { f.draft.Port = port })() }
	c.Select("Port", c.Labelled("Port"), cmp.Or(f.draft.Port, "0"), strings.Fields("0 1 2 3 4 5 6 7"), choose)
}

// tick places the tick, with the measured one beside its label.
func (f *form) tick(c *kit.Form) {
	d := f.draft
	label := kit.At(c.X, c.Y, c.W, 18)
	f.Text(c.Pen, c.Labelled("Tick"), "Tick", &d.Tick, "1s")
	measured := f.measuredTick()
	switch spelled := fitting.SpellTick(measured); {
	case measured == 0:
	case f.fault == nil && f.parsed.Tick == measured:
		c.Right("as measured", label, kit.Plain(kit.Label), c.Muted)
	default:
		c.Link("Use the measured "+spelled, &label, f.change(func() { d.Tick = spelled }))
	}
}

// section is one of a profile's lists of messages.
type section struct {
	title, noun, about string
	list               *[]*draft.Message
	roles              []role
}

type role struct {
	role  profile.Role
	words string
}

var (
	eventRoles   = []role{{"", "No role"}, {profile.RoleVersion, "Tells the version"}}
	commandRoles = []role{
		{"", "No role"}, {profile.RoleSetKey, "Hands over a key"}, {profile.RoleLocate, "Blinks or beeps"},
	}
)

func heading(page *kit.Form, title, about string, buttons ...kit.Button) {
	row := page.CutTop(44)
	if !page.Shows(row) {
		return
	}
	page.ButtonsRight(&row, buttons...)
	row.CutLeft(page.Left(title, row, kit.Bold(kit.Heading), page.Text) + 12 - row.X)
	page.Left(about, row, kit.Plain(kit.Label), page.Muted)
}

// card draws a panel with some rows in it.
func card(page *kit.Form, rows func(*kit.Form)) {
	const padding = 10
	measure := (&kit.Pen{}).Form(page.Inset(padding, 0))
	measure.Y = 0
	rows(measure)
	b := page.CutTop(measure.Y + 2*padding)
	page.CutTop(gap)
	if page.Shows(b) {
		page.Card(b)
		rows(page.Form(b.Inset(padding, padding)))
	}
}

// addButton returns a button that adds something, and puts the keyboard in its name.
func (f *form) addButton(label string, add func() (name *string)) kit.Button {
	return kit.Button{Label: label, Icon: "plus", Do: func() {
		var name *string
		f.change(func() { name = add() })()
		f.offer(name)
	}}
}

func moreButton(of string) kit.Button {
	return kit.Button{Label: "More for " + of, Icon: "more", IconOnly: true, Emphasis: kit.Bare}
}

// notes writes something's description and comments under it.
func (f *form) notes(c *kit.Form, description string, x *draft.Extras) {
	text := strings.TrimSpace(strings.Join(append([]string{description}, x.Remarks()...), " "))
	if text != "" {
		c.CutTop(2)
		c.CutTop(c.Paragraph(text, c.Inset(2, 0), kit.Plain(kit.Label), c.Muted) - c.Y + 2)
	}
}

func (f *form) remarkItems(x *draft.Extras) []kit.Item {
	if len(x.Remarks()) == 0 {
		return nil
	}
	return []kit.Item{{Label: "Remove its comment", Do: f.change(x.ForgetRemarks)}}
}
