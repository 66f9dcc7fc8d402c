package draft_test

import (
	"strings"
	"testing"

	"flipdeck/ui/internal/draft"
)

func TestAReadingSetsTheScale(t *testing.T) {
	for _, c := range []struct {
		kind, offset, typed string
		raws                []float64
		want                string // the type, scale and unit, or part of the error
	}{
		{"u16", "", "61.3 %", []float64{613}, "u16 0.1 %"},
		{"u16", "", "61,3%", []float64{613}, "u16 0.1 %"},
		{"u16", "", "61 %", []float64{613}, "u16 0.1 %"},
		{"u16", "", "62 %", []float64{613}, "u16 0.1 %"},
		{"u32", "", "230 V", []float64{230, 231}, "u32  V"},
		{"u8", "", "50.2 %", []float64{128}, "u8 100/255 %"},
		{"i16", "", "21.0625 °C", []float64{337}, "i16 1/16 °C"},
		{"i16", "", "−21.5 °C", []float64{-215}, "i16 0.1 °C"},
		{"u16", "-40", "21.5 °C", []float64{123, 124}, "u16 0.5 °C"},
		{"u32", "", "61.3 %", []float64{1226, 1228, 1230, 1232, 1234, 1236, 1238, 1240}, "i32 0.1 %"},
		{"u16", "", "21.0 °C", []float64{42, 42, 42, 42, 42, 42, 42, 42, 44}, "u16 0.5 °C"},
		{"u8", "", "-21 °C", []float64{235}, "i8  °C"},
		{"i8", "", "235 V", []float64{-21}, "u8  V"},
		{"u16", "", "1500 1/min", []float64{1500}, "u16  1/min"},
		{"u16", "", "1 234 l", []float64{1234}, "in plain digits"},
		{"u16", "", "1\u202f234", []float64{1234}, "in plain digits"},
		{"u16", "", "1'234 l", []float64{1234}, "in plain digits"},
		{"u16", "", "1e3 l", []float64{1000}, "in plain digits"},
		{"u16", "", "2 1/2 in", []float64{25}, "in plain digits"},
		{"u16", "", "12:30", []float64{750}, "in plain digits"},
		{"u32", "", "61.3 %", []float64{1226, 1227}, "u32 0.05 %"},
		{"Option<u32>", "", "-21.5", []float64{429}, "Option<i32> 0.1 "},
		{"i32", "", "61.3 %", []float64{-307}, "u32 0.1 %"},
		{"f32", "", "3.70 bar", []float64{53.66}, "f32 0.06895 bar"},
		{"u16", "", "1,234 l", []float64{1234}, "could be 1.234 or 1234"},
		{"u16", "", "full", []float64{1}, "not a number"},
		{"u16", "", "1.2.3", []float64{1}, "not a number"},
		{"u16", "", "5 %", []float64{0}, "same under every scale"},
	} {
		f := draft.Field{Type: c.kind, Offset: c.offset}
		_, err := f.Calibrate(c.typed, c.raws)
		got := f.Type + " " + f.Scale + " " + f.Unit
		if got != c.want && (err == nil || !strings.Contains(err.Error(), c.want)) {
			t.Errorf("%s at %v reads %s: got %q, %v", c.kind, c.raws, c.typed, got, err)
		}
	}
}

func TestATypeIsRenamedLetterByLetterWithoutTakingAnothersFields(t *testing.T) {
	d := parse(t, `name = "a"
event = [{ name = "E", fields = [{ name = "a", type = "Vec<Pump>" }, { name = "b", type = "P" }] }]
types.Pump.variants = [{ name = "On", fields = [{ name = "speed", type = "u8" }] }]
types.P.fields = [{ name = "speed", type = "u8" }]
`)
	pump := d.Type("Pump")
	for _, typed := range []string{"Pum", "Pu", "P", "", "u8", "Fan 2", "Fan"} {
		d.RenameType(pump, typed)
	}
	if fields := d.Events[0].Fields; fields[0].Type != "Vec<Fan>" || fields[1].Type != "P" {
		t.Errorf("the types are %s and %s", fields[0].Type, fields[1].Type)
	}
	if d.FieldOf("E", "a.3.speed", "On") != pump.Variants[0].Fields[0] {
		t.Error("a value is traced to another field")
	}
}

func TestAReadingKnowsACellsSignAnInvertedScaleAndItsOwnDoubts(t *testing.T) {
	for _, c := range []struct {
		field       draft.Field
		typed, want string
		raw         float64
	}{
		{draft.Field{Type: "u16", IsListed: true}, "-21.5", "the scale is now 0.1. The type is now i16", 65321},
		{draft.Field{Type: "u16", Scale: "-1"}, "-61.3", "the scale is now -0.1", 613},
		{draft.Field{Type: "u16"}, "20 %", "the scale is now 0.025. Another scale gives those digits too, " +
			"so check a reading with more of them", 819},
	} {
		if said, err := c.field.Calibrate(c.typed, []float64{c.raw}); said != c.want {
			t.Errorf("%s: got %q, %v", c.typed, said, err)
		}
	}
}

func TestAValueIsTracedThroughItsOwnVariantAndPastTheNumbersOfItems(t *testing.T) {
	d := parse(t, `name = "a"
[[event]]
name = "E"
fields = [{ name = "r", type = "Option<Reading>" }, { name = "l", type = "Vec<(u8, [Pair; 2])>" }]
[types.Reading]
variants = [
  { name = "Heat", fields = [{ name = "value", type = "i16" }] },
  { name = "Level", fields = [{ name = "value", type = "u16" }] },
]
[types.Pair]
fields = [{ name = "0", type = "u8" }, { name = "1", type = "u8" }]
`)
	if d.FieldOf("E", "r.value", "Level") != d.Type("Reading").Variants[1].Fields[0] {
		t.Error("a value is traced to another variant")
	}
	if d.FieldOf("E", "l.0.1.1.0") != d.Type("Pair").Fields[0] || d.FieldOf("E", "l.1.0") != d.Events[0].Fields[1] {
		t.Error("an item's number is taken for a field")
	}
}
