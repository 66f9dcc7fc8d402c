package profile

import (
	"fmt"
	"maps"
	"reflect"
	"slices"
	"strings"

	"github.com/pelletier/go-toml/v2"
)

// mostPoints keeps a reading, which is one event, to a size that can be logged at every change.
const mostPoints = 2000

// Table is a protocol's own part of a profile: a list of points, such as [[cell]].
type Table struct {
	Key    string // of the list, which is also the word for one of its points
	Event  string // the name of a reading
	Device string // the protocol's word for a device
	// Keys are those that an entry can have besides the ones of every point.
	Keys []string
	// Types are those that a point can be.
	Types []string
	// Build gives each entry's Point its Place, and its Size if it is text. It reports faults through the entries.
	Build func([]*Entry) Layout
}

// pointKeys are the keys that mean the same in every table.
var pointKeys = []string{
	"name", "type", "access", "unit", "scale", "offset", "min", "max", "hold", "missing", "states", "secret",
	"description",
}

// fileEntries is the declared tables as TOML has them, by their keys.
type fileEntries map[string][]map[string]any

func isDeclaredTable(key string) bool {
	return slices.ContainsFunc(declared, func(d declaration) bool {
		return d.Table != nil && d.Table.Build != nil && strings.EqualFold(d.Table.Key, key)
	})
}

// fileWithTables returns a struct of a fileProfile, and of a field for each declared table that takes anything. To have
// the decoder report their keys as unknown instead would cost it a pass over the whole text for each.
func fileWithTables() reflect.Type {
	fields := []reflect.StructField{{Name: "File", Type: reflect.TypeFor[fileProfile](), Anonymous: true}}
	for i, d := range declared {
		if d.Table != nil && d.Table.Build != nil {
			fields = append(fields, reflect.StructField{
				Name: fmt.Sprint("Table", i),
				Type: reflect.TypeFor[any](),
				Tag:  reflect.StructTag(fmt.Sprintf("toml:%q", d.Table.Key)),
			})
		}
	}
	return reflect.StructOf(fields)
}

func readEntries(source string) (fileEntries, *Error) {
	var whole map[string]any
	if err := toml.Unmarshal([]byte(source), &whole); err != nil {
		return nil, faultOf(err)
	}
	entries := fileEntries{}
	for _, key := range slices.Sorted(maps.Keys(whole)) {
		if !isDeclaredTable(key) {
			continue
		}
		list, isList := whole[key].([]any)
		for _, item := range list {
			entry, isEntry := item.(map[string]any)
			isList = isList && isEntry
			entries[strings.ToLower(key)] = append(entries[strings.ToLower(key)], entry)
		}
		if !isList {
			return nil, &Error{
				Line:    lineOf(source, place("").in(key)),
				Problem: fmt.Sprintf("%q is not a list of tables", key),
				Fix:     fmt.Sprintf("Begin each with [[%s]], in double brackets", key),
			}
		}
	}
	return entries, nil
}

// addPoints builds the entries of a declared table.
func (b *builder) addPoints(p *Profile, t *Table) {
	if t == nil || t.Build == nil {
		return
	}
	list := b.entries[t.Key]
	if len(list) > mostPoints {
		b.fail(place("").in(t.Key).in(mostPoints), "List only those that are to be logged",
			"there are more than %d %ss", mostPoints, t.Key)
		return
	}
	var entries []*Entry
	names := map[string]bool{}
	for i, keys := range list {
		e := b.entry(place("").in(t.Key).in(i), t, keys)
		if names[e.Name] {
			e.Fail("name", "Rename one of them", "the name %q is used twice", e.Name)
		}
		names[e.Name] = true
		entries = append(entries, e)
	}
	if b.fault != nil || len(entries) == 0 {
		return
	}
	p.Layout = t.Build(entries)
	for _, e := range entries {
		p.Points = append(p.Points, e.Point)
		b.meanings = append(b.meanings, e.meaning())
	}
}
