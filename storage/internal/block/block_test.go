package block

import (
	"math"
	"slices"
	"strconv"
	"strings"
	"sync"
	"testing"
	"testing/synctest"

	"go.uber.org/goleak"
)

func open(t testing.TB, times, body []byte) *Block {
	t.Helper()
	decoded, err := Times(times, nil)
	if err != nil {
		t.Fatal(err)
	}
	b, err := Open(decoded, body)
	if err != nil {
		t.Fatal(err)
	}
	return b
}

func checkRows(t testing.TB, b *Block, want []Row, from, to int) {
	t.Helper()
	got, err := b.Rows(from, to)
	if err != nil || len(got) != to-from {
		t.Fatalf("rows %d to %d: got %d, %v", from, to, len(got), err)
	}
	for i := range got {
		if !got[i].Equal(&want[from+i]) {
			t.Fatalf("row %d is %#v, want %#v", from+i, got[i], want[from+i])
		}
	}
}

func checkColumns(t testing.TB, b *Block, rows []Row) {
	t.Helper()
	values := make([][]string, len(rows))
	width := 0
	for row := range rows {
		for rest, more := rows[row].Vals, rows[row].Vals != ""; more; {
			var value string
			value, rest, more = cutValue(rest)
			values[row] = append(values[row], value)
		}
		width = max(width, len(values[row]))
	}
	if b.Width() != width {
		t.Fatalf("the width is %d, want %d", b.Width(), width)
	}
	for position := range width + 1 {
		c, err := b.Column(position)
		if err != nil {
			t.Fatal(err)
		}
		for row := range rows {
			want := absent
			if position < len(values[row]) {
				want = values[row][position]
			}
			if got := c.Text(row); got != want {
				t.Fatalf("value %d of row %d is %q, want %q", position, row, got, want)
			}
			number, err := strconv.ParseFloat(want, 64)
			sameNumber := err == nil &&
				math.Float64bits(c.Numbers[row]) == math.Float64bits(number)
			if c.Item[row] == Number && !sameNumber {
				t.Fatalf("%q is the number %v", want, c.Numbers[row])
			}
		}
	}
}

// roundTrip checks every way of reading rows back, and returns the bytes that they took.
func roundTrip(t testing.TB, rows []Row) int {
	t.Helper()
	times, body := Encode(rows)
	b := open(t, times, body)
	checkRows(t, b, rows, len(rows)/3, len(rows)/2)
	checkColumns(t, b, rows)
	checkRows(t, b, rows, 0, len(rows))
	return len(times) + len(body)
}

func TestAnySeriesComesBack(t *testing.T) {
	for seed := range uint64(600) {
		t.Run(strconv.FormatUint(seed, 10), func(t *testing.T) {
			rng := seeded(seed)
			roundTrip(t, anySeries(rng, max(1, MaxRows>>rng.IntN(10)-rng.IntN(3))))
		})
	}
}

func TestOddRowsComeBack(t *testing.T) {
	rows := []Row{
		{},
		{Raw: []byte{}},
		{Raw: []byte{}, Vals: "1"},
		{Vals: ","},
		{Vals: strings.Repeat("1,", 3000)},
		{Raw: make([]byte, 1<<20), Vals: strings.Repeat("x", 1<<20)},
		{Raw: []byte(strings.Repeat(strings.Join(oddValues, ""), 300)), Vals: "1"},
		{Time: math.MinInt64, ID: math.MaxInt64, Age: math.MinInt64, Ticks: math.MinInt64, HasTicks: true},
	}
	for _, value := range oddValues {
		rows = append(rows, Row{Vals: value})
	}
	for _, row := range rows {
		roundTrip(t, []Row{row})
		roundTrip(t, []Row{{}, row, row})
	}
	roundTrip(t, rows)
}

func TestPlainDecimalsAreNumbers(t *testing.T) {
	times, body := Encode([]Row{{Vals: "61.30"}, {Vals: `"On"`}, {}, {Vals: "-4"}, {Vals: "1e-7"}, {Vals: "[]"}})
	c, err := open(t, times, body).Column(0)
	if err != nil {
		t.Fatal(err)
	}
	rightNumbers := c.Numbers[0] == 61.3 && c.Numbers[3] == -4
	if !slices.Equal(c.Item, []int32{Number, 0, 2, Number, 1, 2}) || !rightNumbers {
		t.Errorf("got %+v", c)
	}
}

func TestEqualSeesEveryField(t *testing.T) {
	others := []Row{
		{Time: 1}, {ID: 1}, {Age: 1}, {Ticks: 1}, {HasTicks: true}, {Offset: 1}, {Raw: []byte{}}, {Vals: "1"},
	}
	for _, other := range others {
		if other.Equal(&Row{}) {
			t.Errorf("%+v equals an empty row", other)
		}
	}
}

func TestTimesReusesItsSlice(t *testing.T) {
	times, _ := Encode([]Row{{Time: 5}, {Time: 9}})
	used := []int64{-1, -1, -1}
	got, err := Times(times, used)
	if err != nil || !slices.Equal(got, []int64{5, 9}) {
		t.Fatal(got, err)
	}
	if &got[0] != &used[0] {
		t.Error("the times are in a new slice")
	}
}

func TestAskingOutsideABlockIsAnError(t *testing.T) {
	times, body := Encode(plant(seeded(1), 3))
	b := open(t, times, body)
	for _, span := range [][2]int{{-1, 1}, {2, 1}, {0, 4}} {
		if _, err := b.Rows(span[0], span[1]); err == nil {
			t.Errorf("there are rows %v", span)
		}
	}
	if _, err := b.Column(-1); err == nil {
		t.Error("there is a column -1")
	}
}

func TestGoroutinesAndBubblesShareNothing(t *testing.T) {
	defer goleak.VerifyNone(t)
	rows := series(seeded(1), MaxRows, message, scaled(varint, 600, 10, 1, 0, 1))
	wantTimes, wantBody := Encode(rows)
	use := func(t *testing.T) {
		times, body := Encode(rows)
		if !slices.Equal(times, wantTimes) || !slices.Equal(body, wantBody) {
			t.Error("the same rows gave other bytes")
		}
		if err := readAll(times, body); err != nil {
			t.Error(err)
		}
	}
	for range 2 {
		synctest.Test(t, func(t *testing.T) {
			var group sync.WaitGroup
			for range 4 {
				group.Go(func() { use(t) })
			}
			group.Wait()
		})
	}
	use(t)
}

func FuzzRoundTrip(f *testing.F) {
	for i, value := range oddValues {
		f.Add(uint64(i), []byte{1, 0x80, 3}, "61.3,"+value, int64(i))
	}
	f.Fuzz(func(t *testing.T, seed uint64, raw []byte, vals string, n int64) {
		rng := seeded(seed)
		rows := anySeries(rng, 1+rng.IntN(48))
		for line := range strings.SplitSeq(vals[:min(len(vals), 500)], "\n") {
			r := &rows[rng.IntN(len(rows))]
			r.Vals = line
			r.Raw = raw[:rng.IntN(len(raw)+1)]
			r.Age = n
		}
		roundTrip(t, rows)
	})
}
