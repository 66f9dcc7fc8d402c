package editor

import (
	"slices"

	"flipdeck/engine/profile"
	"flipdeck/ui/internal/draft"
	"flipdeck/ui/internal/kit"
	"flipdeck/ui/internal/protocols/visual"
	"flipdeck/ui/internal/protocols/window"
)

// listWithKey returns the list that some protocol has under a key, or nil.
func listWithKey(key string) *visual.List {
	for _, part := range window.Parts() {
		if part.List != nil && part.List.Key == key {
			return part.List
		}
	}
	return nil
}

// hasUnknownList reports whether a draft has tables that the form could not show.
func hasUnknownList(d *draft.Profile) bool {
	return slices.ContainsFunc(d.Lists, func(l *draft.List) bool { return listWithKey(l.Key) == nil })
}

// listOf returns the protocol's list that a field is in, or nil.
func (f *form) listOf(field *draft.Field) *visual.List {
	if l := f.draft.ListOf(field); l != nil {
		return listWithKey(l.Key)
	}
	return nil
}

// lists places the list of the chosen protocol, and any other that the draft has fields in.
func (f *form) lists(page *kit.Form) {
	for _, part := range window.Parts() {
		if part.List == nil {
			continue
		}
		fields := &f.draft.List(part.List.Key).Fields
		if part.Name == f.protocol().Name || len(*fields) > 0 {
			f.list(page, part.List, fields)
		}
	}
}

func (f *form) list(page *kit.Form, list *visual.List, fields *[]*draft.Field) {
	heading(page, list.Title, list.About, f.addButton("Add "+list.Key, func() *string {
		others := *fields
		name := addField(fields)
		added := (*fields)[len(others)]
		added.IsListed = true
		list.Begin(added, others)
		return name
	}))
	if len(*fields) > 0 {
		card(page, func(c *kit.Form) { f.fields(c, list.Title, fields, true) })
	}
}

// readingBytes returns the bytes of a stored reading that a profile's list has fields for, and where each field's end.
func readingBytes(p *profile.Profile, stored []byte) (raw []byte, ends []int) {
	if list := window.PartOf(p.Protocol).List; list != nil {
		return list.Bytes(p, stored)
	}
	return nil, nil
}

// Change implements visual.Editor.
func (f *form) Change(do func()) func() { return f.change(do) }
