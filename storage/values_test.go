package storage

import (
	"slices"
	"testing"
	"unicode/utf8"

	"flipdeck/storage/record"
)

func FuzzStoredValues(f *testing.F) {
	f.Add(`a "quoted", \ text`, "null", []byte{16, 0, 9, 1, 1})
	f.Fuzz(func(t *testing.T, first, second string, damaged []byte) {
		s := &openSeries{Series: &Series{}}
		want := []record.Value{record.TextValue("a", first), record.TextValue("b", second)}
		got := s.decodeValues(nil, s.encodeValues(want))
		isText := utf8.ValidString(first) && utf8.ValidString(second)
		same := func(a, b record.Value) bool { return a.Text == b.Text && !a.None }
		if isText && !slices.EqualFunc(got, want, same) {
			t.Fatalf("%v came back as %v", want, got)
		}
		// What a damaged file holds must not bring the program down.
		s.decodeValues(nil, string(damaged))
		_ = (&piece{stats: make([]Stat, len(s.Fields))}).decode(s.Fields, 0, damaged)
	})
}
