package block

import (
	"encoding/binary"
	"math"
	"math/rand/v2"
	"strconv"
	"strings"
)

func seeded(seed uint64) *rand.Rand { return rand.New(rand.NewPCG(seed, 0)) }

func oneOf[T any](rng *rand.Rand, choices ...T) T { return choices[rng.IntN(len(choices))] }

// field makes the raw bytes and the stored form of one value.
type field func(rng *rand.Rand, row int) (raw []byte, text string)

// series returns an event a minute, each an index byte and the given fields.
func series(rng *rand.Rand, n int, fields ...field) []Row {
	rows := make([]Row, n)
	id := rng.Int64N(1 << 30)
	offset := rng.Uint32()
	for i := range rows {
		id += 1017 + rng.Int64N(7)
		offset += 4
		raw := []byte{2}
		var texts []string
		for _, f := range fields {
			made, text := f(rng, i)
			raw = append(raw, made...)
			texts = append(texts, text)
		}
		rows[i] = Row{
			Time:   1_760_000_000_000 + 60_000*int64(i) + rng.Int64N(41) - 20,
			ID:     id,
			Age:    rng.Int64N(101),
			Offset: offset,
			Raw:    raw,
			Vals:   strings.Join(texts, ","),
		}
	}
	return rows
}

func plant(rng *rand.Rand, n int) []Row {
	return series(rng, n, scaled(varint, 630, 10, 1, 0, 1), scaled(binary.AppendVarint, -17, 10, 25, 0, 2), state(300))
}

type layout func(out []byte, n int64) []byte

func varint(out []byte, n int64) []byte { return binary.AppendUvarint(out, uint64(n)) }

func fixed(size int, bigEndian bool) layout {
	return func(out []byte, n int64) []byte {
		for i := range size {
			if bigEndian {
				i = size - 1 - i
			}
			out = append(out, byte(n>>(8*i)))
		}
		return out
	}
}

// scaled is an integer with noise about a centre, which is shown through a linear map.
func scaled(l layout, centre int64, noise float64, scale, offset int64, places int) field {
	return func(rng *rand.Rand, _ int) ([]byte, string) {
		n := centre + int64(math.Round(rng.NormFloat64()*noise))
		return l(nil, n), strconv.FormatFloat(float64(n*scale+offset)/math.Pow10(places), 'f', places, 64)
	}
}

// floating is a float with noise about a centre, first rounded to some digits unless that is -1.
func floating(size int, bigEndian bool, centre, noise float64, digits int) field {
	return func(rng *rand.Rand, _ int) ([]byte, string) {
		f, _ := strconv.ParseFloat(strconv.FormatFloat(centre+rng.NormFloat64()*noise, 'g', digits, 64), 8*size)
		bits := math.Float64bits(f)
		if size == 4 {
			bits = uint64(math.Float32bits(float32(f)))
		}
		return fixed(size, bigEndian)(nil, int64(bits)), strconv.FormatFloat(f, 'f', -1, 8*size)
	}
}

// state changes about once in so many rows.
func state(every int) field {
	texts := []string{`"On"`, `"Off"`, `"Stuck, \"hard\""`}
	now := 0
	return func(rng *rand.Rand, _ int) ([]byte, string) {
		if rng.IntN(every) == 0 {
			now = rng.IntN(3)
		}
		return []byte{byte(now * 7)}, texts[now]
	}
}

func message(rng *rand.Rand, _ int) ([]byte, string) {
	text := oneOf(rng, "door opened by badge ", "valve shut, code ") + strconv.Itoa(rng.IntN(5000))
	return append([]byte{byte(len(text))}, text...), `"` + text + `"`
}

// sometimes gives other bytes and text about once in so many rows.
func sometimes(f field, every int, raw []byte, text string) field {
	return func(rng *rand.Rand, row int) ([]byte, string) {
		if rng.IntN(every) == 0 {
			return raw, text
		}
		return f(rng, row)
	}
}

func option(f field) field {
	some := func(rng *rand.Rand, row int) ([]byte, string) {
		raw, text := f(rng, row)
		return append([]byte{1}, raw...), text
	}
	return sometimes(some, 3, []byte{0}, "null")
}

var oddValues = []string{
	"", "null", "[]", "-", "-0", "-0.0", "0", "0.0", "00", "01", "1.", ".5", "-.5", "+1", "1e-7", "1.50", "1.2.3",
	"999999999999999999", "-999999999999999999", "1000000000000000000", "18446744073709551615", "9007199254740993",
	"0.30000000000000004", "0.000000000000000000000000000001", "0.0000000000000000000000000000001",
	`"NaN"`, `"`, `""`, `"a,b"`, `\`, `"\`, "\xff\x00", " 1", "[1,2]",
}

func randomBytes(rng *rand.Rand, n int) []byte {
	out := make([]byte, n)
	for i := range out {
		out[i] = byte(rng.Uint32())
	}
	return out
}

func oddValue(rng *rand.Rand, _ int) ([]byte, string) {
	return randomBytes(rng, rng.IntN(3)), oddValues[rng.IntN(len(oddValues))]
}

func oddInteger(rng *rand.Rand) int64 {
	return oneOf(rng, 0, -1, math.MinInt64, math.MaxInt64, 1<<40, int64(rng.Uint64()))
}

func anyField(rng *rand.Rand) field {
	layouts := []layout{varint, binary.AppendVarint, fixed(1<<rng.IntN(4), rng.IntN(2) == 0)}
	noise := math.Pow10(rng.IntN(8) - 1)
	switch rng.IntN(10) {
	case 0:
		return state(1 + rng.IntN(50))
	case 1:
		return message
	case 2:
		return oddValue
	case 3:
		return option(anyField(rng))
	case 4:
		raw, text := oddValue(rng, 0)
		return sometimes(anyField(rng), 2+rng.IntN(50), raw, text)
	case 5, 6:
		return floating(4<<rng.IntN(2), rng.IntN(2) == 0, float64(rng.IntN(3)*50), noise, rng.IntN(8)-1)
	}
	scale := oneOf[int64](rng, 1, 1, -1, 25)
	return scaled(layouts[rng.IntN(3)], rng.Int64N(1000), noise, scale, rng.Int64N(3)*400, rng.IntN(4))
}

// anySeries returns random fields, with some share of the rows spoiled.
func anySeries(rng *rand.Rand, n int) []Row {
	fields := make([]field, rng.IntN(7))
	for i := range fields {
		fields[i] = anyField(rng)
	}
	rows := series(rng, n, fields...)
	for range rng.IntN(1 + n>>rng.IntN(8)) {
		spoil(rng, &rows[rng.IntN(n)])
	}
	return rows
}

func spoil(rng *rand.Rand, r *Row) {
	switch rng.IntN(10) {
	case 0:
		r.Raw = nil
	case 1:
		r.Raw = r.Raw[:rng.IntN(len(r.Raw)+1)]
	case 2:
		r.Raw = append(r.Raw, randomBytes(rng, rng.IntN(20))...)
	case 3:
		r.Raw = randomBytes(rng, rng.IntN(20))
	case 4:
		r.Vals = r.Vals[:rng.IntN(len(r.Vals)+1)]
	case 5:
		r.Vals += "," + oddValues[rng.IntN(len(oddValues))]
	case 6:
		r.Vals = ""
	case 7:
		r.Ticks = oddInteger(rng)
		r.HasTicks = rng.IntN(4) > 0
	case 8:
		r.Age = oddInteger(rng)
		r.Offset = rng.Uint32()
	case 9:
		r.Time = oddInteger(rng)
		r.ID = oddInteger(rng)
	}
}
