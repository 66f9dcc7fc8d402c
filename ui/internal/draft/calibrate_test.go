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
		{"u32", "", "61.3 %", []float64{1226, 1228}, "i32 0.1 %"},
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
	if d.FieldOf("E", "a.3.speed") != pump.Variants[0].Fields[0] || d.FieldOf("E", "a.3") != d.Events[0].Fields[0] {
		t.Error("a value is traced to another field")
	}
}
