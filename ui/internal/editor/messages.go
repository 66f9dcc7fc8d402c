package editor

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"flipdeck/engine/profile"
	"flipdeck/ui/internal/draft"
	"flipdeck/ui/internal/kit"
	"flipdeck/ui/internal/words"
)

func (f *form) messages(page *kit.Form, s section) {
	heading(page, s.title, s.about, f.addButton("Add "+s.noun, func() *string { return addMessage(s.list, s.noun) }))
	for i := range *s.list {
		card(page, func(c *kit.Form) { f.message(c, s, i) })
	}
}

// addMessage adds one whose number is the next that is free.
func addMessage(list *[]*draft.Message, noun string) *string {
	next := 0
	for i, m := range *list {
		next = max(next, numberOf(m, i)+1)
	}
	m := &draft.Message{Name: fmt.Sprint(strings.ReplaceAll(words.Capital(noun), " event", ""), next)}
	if next != len(*list) {
		m.Index = strconv.Itoa(next)
	}
	*list = append(*list, m)
	return &m.Name
}

func numberOf(m *draft.Message, position int) int {
	if n, err := strconv.ParseInt(strings.TrimSpace(m.Index), 0, 32); err == nil {
		return int(n)
	}
	return position
}

// removeMessage leaves the others their numbers, which are the firmware's.
func removeMessage(list *[]*draft.Message, at int) {
	for i, m := range (*list)[at+1:] {
		m.Index = cmp.Or(strings.TrimSpace(m.Index), strconv.Itoa(at+1+i))
	}
	*list = slices.Delete(*list, at, at+1)
}

func (f *form) message(c *kit.Form, s section, at int) {
	m := (*s.list)[at]
	row := c.CutTop(kit.ControlHeight)
	if c.Shows(row) {
		f.messageRow(c.Pen, row, s, at)
	}
	f.notes(c, m.Description, &m.Extras)
	if len(m.Fields) > 0 {
		c.CutTop(4)
		f.fields(c, m.Name, &m.Fields, s.list == &f.draft.Commands || s.noun == variantNoun)
	}
}

func (f *form) messageRow(p *kit.Pen, row kit.Box, s section, at int) {
	m := (*s.list)[at]
	menu := row.CutRight(menuWidth)
	add := f.addButton("Add field", func() *string { return addField(&m.Fields) })
	add.Emphasis = kit.Bare
	addBox := row.CutRight(add.Width())
	label := fmt.Sprintf("Name of %s %d", s.noun, at)
	const numberWidth = 12 + 50 + 56 + 12
	f.Text(p, row.CutLeft(min(220, max(110, row.W-numberWidth-roleWidth))), label, &m.Name, "Name")
	row.CutLeft(12)
	p.Left("Number", row.CutLeft(50), kit.Plain(kit.Label), p.Muted)
	f.Text(p, row.CutLeft(56), "Number of "+m.Name, &m.Index, strconv.Itoa(at))
	row.CutLeft(12)
	if s.roles != nil {
		f.roleChoice(p, row.CutLeft(min(roleWidth, row.W)), m, s.roles)
	}
	p.Button(add, addBox)
	p.MenuButton(moreButton(m.Name), menu, func() []kit.Item {
		return append(f.remarkItems(&m.Extras),
			kit.Item{Label: "Remove " + s.noun, Do: f.change(func() { removeMessage(s.list, at) })})
	})
}

func (f *form) roleChoice(p *kit.Pen, b kit.Box, m *draft.Message, roles []role) {
	has := func(r role) bool { return strings.EqualFold(string(r.role), strings.TrimSpace(m.Role)) }
	shown := m.Role
	if i := slices.IndexFunc(roles, has); i >= 0 {
		shown = roles[i].words
	}
	p.Dropdown("Role of "+m.Name, b, shown, func() (items []kit.Item) {
		for _, r := range roles {
			items = append(items, kit.Item{Label: r.words, Checked: has(r), Do: f.change(func() {
				m.Role = string(r.role)
				if r.role == profile.RoleSetKey && len(m.Fields) == 0 {
					m.Fields = []*draft.Field{{Name: "key", Type: "[u8; 16]"}}
				}
			})})
		}
		return items
	})
}
