package profile

import (
	"fmt"
	"maps"
	"math/big"
	"slices"
	"strings"
)

// Entry is one point of a declared Table as it is being built, with the keys that the file gives it.
type Entry struct {
	Point
	// Meaning is whatever else, besides the Point, decides its value. Readings are decoded again when that changes.
	Meaning string

	builder *builder
	at      place
	keys    map[string]any
	file    fileField
}

// Fail reports a fault at one of the entry's keys, and how to mend it. Only the first fault of a file is told.
func (e *Entry) Fail(key, fix, format string, args ...any) {
	e.builder.fail(e.at.in(key), fix, format, args...)
}

// Has reports whether the file gives a key.
func (e *Entry) Has(key string) bool { return e.keys[key] != nil }

// Whole returns a key that is a whole number in a range, or the least of those if it is not given.
func (e *Entry) Whole(key string, least, most int) int {
	n, isWhole := e.keys[key].(int64)
	inRange := isWhole && int64(least) <= n && n <= int64(most)
	if inRange {
		return int(n)
	}
	if e.Has(key) {
		e.Fail(key, fmt.Sprintf("Write a whole number from %d to %d, without quotes", least, most),
			"%v cannot be the %s of %s", e.keys[key], key, e.Name)
	}
	return least
}

// Number returns a key that is any number, or nil if it is not given.
func (e *Entry) Number(key string) *big.Rat { return e.builder.number(e.at, key, e.keys[key], nil) }

// Choice returns a key that is one of some words in any letter case, or the first of them if it is not given.
func (e *Entry) Choice(key string, words ...string) string {
	given := strings.TrimSpace(e.text(key))
	i := slices.IndexFunc(words, func(word string) bool { return strings.EqualFold(word, given) })
	if i < 0 && given != "" {
		e.Fail(key, "Use "+strings.Join(words, " or "), "%q is not a known %s", given, key)
	}
	return words[max(i, 0)]
}

func (e *Entry) text(key string) string {
	text, isText := e.keys[key].(string)
	if e.Has(key) && !isText {
		e.Fail(key, "Write text in quotes", "%q has the wrong kind of value", key)
	}
	return text
}

func (b *builder) entry(at place, t *Table, given map[string]any) *Entry {
	e := &Entry{builder: b, at: at, keys: map[string]any{}}
	known := slices.Concat(pointKeys, t.Keys)
	for _, key := range slices.Sorted(maps.Keys(given)) {
		e.keys[strings.ToLower(key)] = given[key]
		if !slices.Contains(known, strings.ToLower(key)) {
			e.Fail(key, suggest(key, known, "Remove it, or move it to where it belongs"),
				"%q is not a setting here", key)
		}
	}
	e.file = e.fileField()
	e.field = b.field(at, t.Key, e.file)
	e.Name = e.field.name
	e.Size = max(1, e.field.shape.wire.Bits/8)
	access := e.Choice("access", "ro", "rw", "wo")
	e.Readable, e.Writable = access != "wo", access != "ro"
	switch {
	case !slices.Contains(t.Types, strings.TrimSpace(e.file.Type)):
		e.Fail("type", "Use "+strings.Join(t.Types, ", "), "a %s cannot be a %s", t.Key, e.file.Type)
	case e.file.Hold != nil && !e.field.hold:
		e.Fail("hold", "Remove hold", "a %s's value always stands until the next", t.Key)
	case e.file.Secret != nil && e.field.secret && e.Readable:
		e.Fail("secret", `Add access = "wo"`, "%s would be read and logged, yet is a secret", e.Name)
	}
	return e
}

func (e *Entry) fileField() fileField {
	f := fileField{
		Name: e.text("name"), Type: e.text("type"), Unit: e.text("unit"),
		Scale: e.keys["scale"], Offset: e.keys["offset"], Min: e.keys["min"], Max: e.keys["max"],
		Hold: e.keys["hold"], Missing: e.keys["missing"], States: e.keys["states"],
	}
	f.Description = e.text("description")
	if secret, isBool := e.keys["secret"].(bool); isBool {
		f.Secret = &secret
	} else if e.Has("secret") {
		e.Fail("secret", "Write secret = true, without quotes", "secret is neither true nor false")
	}
	return f
}

// meaning returns all that decides the entry's value, for the digest. Sites store that, so this must not change.
func (e *Entry) meaning() string {
	f := e.file
	normalise(&f, e.field)
	s := e.field.scale
	return fmt.Sprintf("%q %q %q %v %v %v %v %d %d %d %d %t %q\n", e.Name, strings.TrimSpace(f.Type), s.unit, s.factor,
		s.offset, f.Missing, f.States, e.Space, e.First, e.Last, e.Mask, e.Readable, e.Meaning)
}
