package profile_test

import (
	"fmt"
	"testing"

	"flipdeck/engine/profile"
	"flipdeck/protocol/scrap"
	"flipdeck/storage/record"
)

func BenchmarkExplainAReadingOfAHundredCells(b *testing.B) {
	source := "name = \"node\"\nprotocol = \"scrap\"\n"
	for i := range 100 {
		source += fmt.Sprintf("[[cell]]\nname = \"c%d\"\nindex = %d\ntype = \"u16\"\n", i, 2*i)
	}
	p, err := profile.Parse("", source)
	if err != nil {
		b.Fatal(err)
	}
	var table scrap.Table
	table.Put(0, make([]byte, 200))
	e := record.Event{Source: record.Source{Kind: record.Reading}, Raw: table.Pack()}
	b.ReportAllocs()
	for b.Loop() {
		p.Explain(&e)
	}
}
