package block

import (
	"encoding/binary"
	"testing"
)

func bytesEach(t *testing.T, rows []Row) float64 {
	t.Helper()
	each := float64(roundTrip(t, rows)) / float64(len(rows))
	t.Logf("%.2f bytes an event", each)
	return each
}

func TestAPlantSeriesIsSmall(t *testing.T) {
	if bytesEach(t, plant(seeded(1), MaxRows)) > 4 {
		t.Error("want at most 4")
	}
}

func TestAFewOddRowsCostLittle(t *testing.T) {
	for seed := range uint64(10) {
		rng := seeded(seed)
		rows := plant(rng, MaxRows)
		for i := range 30 {
			r := &rows[i*i]
			r.Raw = randomBytes(rng, rng.IntN(8))
			switch i % 3 {
			case 0:
				r.Vals = ""
			case 1:
				r.Vals = "null,null,null"
			}
			r.Age = -1
		}
		for i := range rows[500:] {
			rows[500+i].ID += 1 << 40
		}
		if bytesEach(t, rows) > 4.3 {
			t.Error("want at most 4.3")
		}
	}
}

func TestRawBytesAreNotPaidForTwice(t *testing.T) {
	nan := []byte{0, 0, 0xc0, 0x7f}
	cases := map[string]struct {
		field field
		most  float64 // the bytes an event that Raw may add
	}{
		"varint":          {scaled(varint, 16384, 300, 1, 0, 0), 0.1},
		"zigzag":          {scaled(binary.AppendVarint, 0, 300, 5, -400, 1), 0.1},
		"u8":              {scaled(fixed(1, false), 128, 20, 5, -400, 1), 0.1},
		"i16":             {scaled(fixed(2, false), 0, 300, -1, 0, 2), 0.1},
		"u16 big":         {scaled(fixed(2, true), 32768, 300, 1, 0, 1), 0.1},
		"u32 big":         {scaled(fixed(4, true), 1<<25, 1e5, 1, 0, 3), 0.1},
		"i64":             {scaled(fixed(8, false), 0, 1e12, 1, 0, 0), 0.1},
		"f32":             {floating(4, false, 90, 1, 6), 0.1},
		"f32 big":         {floating(4, true, 0, 1, -1), 0.1},
		"f64":             {floating(8, false, 90, 1, -1), 0.1},
		"f64 big":         {floating(8, true, 90, 1, 4), 0.1},
		"restless state":  {state(1), 0.1},
		"f32 that is NaN": {sometimes(floating(4, false, 90, 1, 6), 50, nan, `"NaN"`), 0.3},
		"option":          {option(scaled(varint, 600, 50, 1, 0, 1)), 0.4},
		"text":            {message, 0.8},
	}
	for name, c := range cases {
		t.Run(name, func(t *testing.T) {
			rows := series(seeded(1), MaxRows, c.field, c.field, scaled(varint, 600, 30, 1, 0, 1))
			with := bytesEach(t, rows)
			for i := range rows {
				rows[i].Raw = nil
			}
			if added := with - bytesEach(t, rows); added > c.most {
				t.Errorf("Raw adds %.2f, want at most %v", added, c.most)
			}
		})
	}
}

func TestAFloat32WithAllItsDigitsTakesUnderFourBytes(t *testing.T) {
	with := bytesEach(t, series(seeded(1), MaxRows, floating(4, false, 0, 1, -1)))
	if added := with - bytesEach(t, series(seeded(1), MaxRows)); added > 3.6 {
		t.Errorf("it adds %.2f", added)
	}
}

func TestUndecodedBytesAreStillPacked(t *testing.T) {
	rows := plant(seeded(1), MaxRows)
	for i := range rows {
		rows[i].Vals = ""
	}
	if bytesEach(t, rows) > 4.2 {
		t.Error("want at most 4.2")
	}
}
