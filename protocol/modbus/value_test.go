package modbus

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

func TestBothNumberings(t *testing.T) {
	for number, want := range map[string]Place{
		"40001": {Holding, 0}, "400001": {Holding, 0}, "30005": {Input, 4}, "10008": {Discrete, 7},
		"00004": {Coil, 3}, "465536": {Holding, 65535}, "010001": {Coil, 10000},
	} {
		if got, err := ParseNumber(number); got != want || err != nil {
			t.Error(number, got, err)
		}
	}
	for _, bad := range []string{"40000", "465537", "20001", "4001", "4x001", "-0001", ""} {
		if got, err := ParseNumber(bad); err == nil {
			t.Error(bad, got)
		}
	}
	for _, table := range Tables() {
		for _, address := range []uint16{0, 9998, 9999, 65535} {
			if got, _ := ParseNumber(Place{table, address}.Number()); got != (Place{table, address}) {
				t.Error(table, address, got)
			}
		}
	}
	if got, _ := PlaceOfNumber(4); got.String() != "coil 3 (00004)" {
		t.Error(got)
	}
}

func TestOrders(t *testing.T) {
	for o, want := range map[Order][][]uint16{
		ABCD: {{0x0102}, {0x0102, 0x0304}, {0x0102, 0x0304, 0x0506, 0x0708}},
		CDAB: {{0x0102}, {0x0304, 0x0102}, {0x0708, 0x0506, 0x0304, 0x0102}},
		BADC: {{0x0201}, {0x0201, 0x0403}, {0x0201, 0x0403, 0x0605, 0x0807}},
		DCBA: {{0x0201}, {0x0403, 0x0201}, {0x0807, 0x0605, 0x0403, 0x0201}},
	} {
		for i, value := range []uint64{0x0102, 0x01020304, 0x0102030405060708} {
			if got := o.Registers(value, len(want[i])); !slices.Equal(got, want[i]) || o.Bits(got) != value {
				t.Errorf("%v: %04X", o, got)
			}
		}
		if registers, _ := o.TextRegisters("abc ", 3); o.Text(registers) != "abc" {
			t.Errorf("%v: %04X", o, registers)
		}
	}
	if _, fits := ABCD.TextRegisters("abc", 1); fits || BADC.Text([]uint16{0x6261, 0x63}) != "abc" {
		t.Error("text")
	}
}

func TestTheRightReadingComesFirst(t *testing.T) {
	text, _ := ABCD.TextRegisters("PM-2200 rev B", 8)
	for _, c := range []struct {
		registers []uint16
		want      string
	}{
		{[]uint16{0x4366, 0x3333, 0x4366, 0x3333}, "f32 ABCD 230.2"},
		{[]uint16{0x8000, 0x4366, 0, 0}, "f32 CDAB 230.5"},
		{DCBA.Registers(uint64(math.Float32bits(49.98)), 2), "f32 DCBA 49.98"},
		{ABCD.Registers(math.Float64bits(1234.5), 4), "f64 ABCD 1234.5"},
		{[]uint16{0xFFFF, 0xFB2E, 215, 9}, "i32 ABCD -1234"},
		{[]uint16{0xFFC9, 215, 9, 9}, "i16 ABCD -55"},
		{[]uint16{215, 480, 9, 9}, "u16 ABCD 215"},
		{text, "String ABCD PM-2200 rev B"},
	} {
		r := Readings([][]uint16{c.registers}, 0)[0]
		if got := r.Type.String() + " " + r.Order.String() + " " + r.Text; got != c.want || r.Plausibility < Plausible {
			t.Errorf("%s (%.2f), want %s", got, r.Plausibility, c.want)
		}
	}
}

func TestADriftingFloatIsFoundInEachOrderAndFromNextDoor(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 3))
	for i := range 400 {
		o, level := Order(i%4), math.Pow(10, 5*random.Float64()-1)
		var samples [][]uint16
		for range 8 {
			value := math.Float32bits(float32(level * (1 + 0.01*random.NormFloat64())))
			samples = append(samples, slices.Concat([]uint16{0}, o.Registers(uint64(value), 2), []uint16{0}))
		}
		isRight := func(r Reading) bool { return r.At == 1 && r.Type == F32 && r.Order == o }
		if all := Readings(samples, 1); !isRight(all[0]) {
			t.Fatal(o, level, all[:3])
		}
		if all := Neighbours(samples, 2); !isRight(all[0]) {
			t.Fatal(o, level, all[:3])
		}
	}
}

// One sample of this counter is as good a float, 7.06 in BADC.
func TestTimeTellsACounterFromAFloat(t *testing.T) {
	samples := [][]uint16{{0xE240, 1}, {0xE241, 1}, {0xE242, 1}}
	if r := Readings(samples, 0)[0]; r.Type != U32 || r.Order != CDAB || r.Text != "123458" {
		t.Error(r)
	}
}
