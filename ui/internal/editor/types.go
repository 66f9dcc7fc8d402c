package editor

import (
	"fmt"
	"slices"

	"flipdeck/ui/internal/draft"
	"flipdeck/ui/internal/kit"
)

func (f *form) types(page *kit.Form) {
	d := f.draft
	add := func(t *draft.Type) *string {
		for n := 1; t.Name == "" || d.Type(t.Name) != nil; n++ {
			t.Name = fmt.Sprint("Type", n)
		}
		d.Types = append(d.Types, t)
		return &t.Name
	}
	heading(page, "Types", "Enums and structs that fields can have",
		f.addButton("Add enum", func() *string {
			return add(&draft.Type{Variants: []*draft.Message{{Name: "Off"}, {Name: "On"}}})
		}),
		f.addButton("Add struct", func() *string {
			return add(&draft.Type{Fields: []*draft.Field{{Name: "value", Type: "u16"}}})
		}))
	for at, t := range d.Types {
		card(page, func(c *kit.Form) { f.namedType(c, t, at) })
	}
}

func (f *form) namedType(c *kit.Form, t *draft.Type, at int) {
	if row := c.CutTop(kit.ControlHeight); c.Shows(row) {
		f.typeRow(c.Pen, row, t, at)
	}
	f.notes(c, t.Description, &t.Extras)
	if len(t.Fields) > 0 {
		c.CutTop(4)
		f.fields(c, t.Name, &t.Fields, true)
	}
	c.CutLeft(20)
	for i := range t.Variants {
		c.CutTop(6)
		f.message(c, section{noun: variantNoun, list: &t.Variants}, i)
	}
}

func (f *form) typeRow(p *kit.Pen, row kit.Box, t *draft.Type, at int) {
	kind := "Struct"
	add := f.addButton("Add field", func() *string { return addField(&t.Fields) })
	if len(t.Variants) > 0 {
		kind = "Enum"
		add = f.addButton("Add variant", func() *string { return addMessage(&t.Variants, variantNoun) })
	}
	add.Emphasis = kit.Bare
	menu := row.CutRight(menuWidth)
	addBox := row.CutRight(add.Width())
	name := f.Entry(&t.Name, fmt.Sprint("Name of type ", at), t.Name, "Name", func(typed string) {
		f.draft.RenameType(t, typed)
	})
	p.Place(name, row.CutLeft(min(240, row.W*0.5)))
	row.CutLeft(12)
	p.Left(kind, row, kit.Plain(kit.Label), p.Muted)
	p.Button(add, addBox)
	p.MenuButton(moreButton(t.Name), menu, func() []kit.Item {
		remove := f.change(func() { f.draft.Types = slices.Delete(f.draft.Types, at, at+1) })
		return append(f.remarkItems(&t.Extras), kit.Item{Label: "Remove type", Do: remove})
	})
}
