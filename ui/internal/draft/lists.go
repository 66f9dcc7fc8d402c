package draft

import (
	"slices"
	"strings"
)

// List returns the list of a key, which it adds if need be. One that is empty leaves nothing in the text.
func (p *Profile) List(key string) *List {
	at := slices.IndexFunc(p.Lists, func(l *List) bool { return l.Key == key })
	if at >= 0 {
		return p.Lists[at]
	}
	added := &List{Key: key}
	p.Lists = append(p.Lists, added)
	return added
}

// ListOf returns the list that a field is in, or nil.
func (p *Profile) ListOf(f *Field) *List {
	for _, l := range p.Lists {
		if slices.Contains(l.Fields, f) {
			return l
		}
	}
	return nil
}

// listed returns the fields of all lists.
func (p *Profile) listed() (fields []*Field) {
	for _, l := range p.Lists {
		fields = append(fields, l.Fields...)
	}
	return fields
}

// OwnNumber returns where a field holds a number or a truth that only its protocol knows, such as its address.
// The key is in lower case. Such settings follow the field's name in the text, and "" leaves one out.
func (f *Field) OwnNumber(key string) *string { return f.ownSetting(key, bare) }

// OwnWords is OwnNumber for a setting that is written in quotes.
func (f *Field) OwnWords(key string) *string { return f.ownSetting(key, quoted) }

func (f *Field) ownSetting(key string, spell func(string) string) *string {
	at := slices.IndexFunc(f.own, func(s setting) bool { return strings.EqualFold(s.key, key) })
	if at < 0 {
		at = len(f.own)
		f.own = append(f.own, setting{key: key, value: new(string)})
	}
	f.own[at].spell = spell
	return f.own[at].value
}
