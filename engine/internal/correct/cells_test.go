package correct

import (
	"strings"
	"testing"

	"flipdeck/engine/profile"
	"flipdeck/protocol/scrap"
	"flipdeck/storage"
	"flipdeck/storage/record"
)

func TestAReadingThatWasUnderWayAsItsCellMovedKeepsItsValue(t *testing.T) {
	const first = `name = "oven"
protocol = "scrap"
cell = [{ name = "heat", index = 1, type = "u8" }, { name = "door", index = 2, type = "u8" }]`
	second := strings.Replace(first, "index = 1", "index = 9", 1)
	current, err := profile.Parse("oven", second)
	if err != nil {
		t.Fatal(err)
	}
	texts := []storage.ProfileText{
		{Profile: storage.Profile{Name: "oven", Source: first}},
		{Profile: storage.Profile{Name: "oven", Source: second}, AfterEvent: 5},
	}
	var table scrap.Table
	table.Put(1, []byte{21, 1})
	e := record.Event{Source: record.Source{Kind: record.Reading}, ID: 6, Raw: table.Pack()}
	NewLineage(current, texts).Correct(&e, nil)
	if got := e.Value("heat"); got != "21" {
		t.Errorf("heat is %q; want 21", got)
	}
}
