package guess

import (
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"flipdeck/engine/profile"
	"flipdeck/ui/internal/draft"
)

// decodable returns the guess for some events, having checked that its text decodes every one of them.
func decodable(t testing.TB, devices ...Events) *draft.Profile {
	t.Helper()
	p, err := Profile(context.Background(), devices)
	if err != nil {
		t.Fatal(err)
	}
	if missed := rawEvents(t, p, devices); missed > 0 {
		t.Fatalf("%d events are not decoded by\n%s", missed, p.Text())
	}
	return p
}

// rawEvents returns how many events the text of a guess leaves as raw bytes.
func rawEvents(t testing.TB, p *draft.Profile, devices []Events) (missed int) {
	t.Helper()
	p.Name = "guessed"
	parsed, err := profile.Parse("guessed.toml", p.Text())
	if err != nil {
		t.Fatalf("%v in\n%s", err, p.Text())
	}
	count := func(ms profile.Messages, events [][]byte) {
		for _, b := range events {
			name, values := ms.Decode(b)
			if ms.Named(name) == nil || len(values) == 1 && values[0].Name == "raw" {
				missed++
			}
		}
	}
	for _, d := range devices {
		count(parsed.Events, d.Logged)
		count(parsed.Ephemeral, d.Ephemeral)
	}
	return missed
}

func outline(fields []*draft.Field) string {
	var parts []string
	for _, f := range fields {
		parts = append(parts, f.Name+" "+f.Type)
	}
	return strings.Join(parts, ", ")
}

func TestTanksArePooledOrAlone(t *testing.T) {
	for _, size := range []struct{ devices, each int }{{30, 5}, {1, 300}, {30, 2}} {
		for seed := range uint64(20) {
			r := rand.New(rand.NewPCG(seed, 1))
			devices := make([]Events, size.devices)
			for n := range size.devices * size.each {
				b := binary.AppendUvarint([]byte{0}, uint64(n)+seed*6)
				b = binary.AppendVarint(b, r.Int64N(1401)-400)
				d := &devices[n%size.devices]
				d.Logged = append(d.Logged, append(b, byte(r.IntN(3))))
			}
			got := outline(decodable(t, devices...).Events[0].Fields)
			if got != "count1 u32, value2 i32, state3 u32" {
				t.Errorf("%v, seed %d: %s", size, seed, got)
			}
		}
	}
}

// stream returns the events of one device, each of kind 0 with a body that is made from its number.
func stream(count int, body func(b []byte, n int) []byte) (e Events) {
	for n := range count {
		e.Logged = append(e.Logged, body([]byte{0}, n))
	}
	return e
}

func appendFloat(b []byte, v float64) []byte {
	return binary.LittleEndian.AppendUint32(b, math.Float32bits(float32(v)))
}

func TestEachKindOfFieldIsFoundAndRemarkedOn(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 2))
	wave := func(n int) float64 { return math.Sin(float64(n) / 9) }
	for _, c := range []struct {
		want, remark string
		body         func(b []byte, n int) []byte
	}{
		{"value1 u32", "Always 0, so", func(b []byte, _ int) []byte { return append(b, 0) }},
		{"flag1 u32", "Only 0 and 1", func(b []byte, n int) []byte { return append(b, byte(n/90)) }},
		{"state1 u32", "names of its states", func(b []byte, n int) []byte { return append(b, byte(n/7%4)) }},
		{"value1 u8", "from 50 to 249", func(b []byte, n int) []byte { return append(b, byte(150+100*wave(n))) }},
		{"value1 i8", "from -29 to 29", func(b []byte, n int) []byte { return append(b, byte(int8(30*wave(n)))) }},
		{"value1 i32", "from 165 to 264, if it is signed", func(b []byte, n int) []byte {
			return binary.AppendVarint(b, int64(215+50*wave(n)))
		}},
		{"time1 u64", "seconds since 1970", func(b []byte, n int) []byte {
			return binary.AppendUvarint(b, uint64(1_760_000_000+60*n))
		}},
		{"value1 f32", "unit", func(b []byte, n int) []byte { return appendFloat(b, 20+wave(n)) }},
		{"value1 f32", "unit", func(b []byte, n int) []byte {
			if n%9 == 0 {
				return appendFloat(b, math.NaN())
			}
			return appendFloat(b, 20+wave(n))
		}},
		{"value1 f64", "unit", func(b []byte, n int) []byte {
			return binary.LittleEndian.AppendUint64(b, math.Float64bits(50+wave(n)))
		}},
		{"text1 String", "", func(b []byte, _ int) []byte { return append(b, "\x051.2.3"...) }},
		{"bytes1 [u8; 8]", "No pattern", func(b []byte, _ int) []byte {
			return binary.BigEndian.AppendUint64(b, r.Uint64())
		}},
		{"value1 Option<f32>, count2 u32", "unit", func(b []byte, n int) []byte {
			if n%5 == 0 {
				return append(b, 0, byte(n))
			}
			return append(appendFloat(append(b, 1), 20+wave(n)), byte(n))
		}},
		{"list1 Vec<u32>", "from 900 to 903", func(b []byte, n int) []byte {
			b = append(b, byte(n%5))
			for i := range n % 5 {
				b = binary.AppendUvarint(b, uint64(900+i))
			}
			return b
		}},
		{"state1 Choice1, count2 u32", "carry values", func(b []byte, n int) []byte {
			variants := [][]byte{{0}, appendFloat([]byte{1}, 20+wave(n)), append([]byte{4}, "\x04jams"...)}
			return append(append(b, variants[n%3]...), byte(n))
		}},
	} {
		fields := decodable(t, stream(100, c.body)).Events[0].Fields
		remarks := strings.Join(fields[0].Remarks(), "\n")
		if outline(fields) != c.want || !strings.Contains(remarks, c.remark) {
			t.Errorf("got %s (%s), want %s (%s)", outline(fields), remarks, c.want, c.remark)
		}
	}
}

func TestMessagesKeepTheirIndexes(t *testing.T) {
	p := decodable(t, Events{Logged: [][]byte{{0xac, 2, 7}, {0}, {2}, {0xac, 2, 9}}, Ephemeral: [][]byte{{1, 5}}})
	var got []string
	for _, m := range slices.Concat(p.Events, p.Ephemeral, p.Commands) {
		got = append(got, fmt.Sprint(m.Name, "@", m.Index, m.Role, " ", len(m.Fields), m.Remarks()))
	}
	want := []string{
		"Event0@ 0 []", "Event2@2 0 []",
		"Event300@300 1 [Only 2 events of this kind were seen, so its fields are a rough guess.]",
		"Ephemeral1@1 1 [Only 1 event of this kind was seen, so its fields are a rough guess.]",
	}
	if !slices.Equal(got, want) {
		t.Errorf("got %q", got)
	}
}

func TestValuesMayGrowAfterTheGuess(t *testing.T) {
	p := decodable(t, stream(60, func(b []byte, n int) []byte { return append(b, byte(n), byte(n%2), byte(n%3)) }))
	later := append(binary.AppendUvarint([]byte{0}, 4e9), 2, 9)
	if rawEvents(t, p, []Events{{Logged: [][]byte{later}}}) > 0 {
		t.Errorf("%x does not fit\n%s", later, p.Text())
	}
}

func TestAnEventOutsideTheSampleCounts(t *testing.T) {
	p := decodable(t, stream(5000, func(b []byte, n int) []byte {
		b = binary.AppendUvarint(b, uint64(n))
		if n == 333 {
			return append(b, 0)
		}
		return appendFloat(append(b, 1), 20+float64(n%50)/10)
	}))
	if got := outline(p.Events[0].Fields); got != "count1 u32, value2 Option<f32>" {
		t.Error(got)
	}
}

func TestEventsThatNoProfileExplainsAreCounted(t *testing.T) {
	for _, c := range []struct {
		isShort     func(n int) bool
		unexplained int
	}{
		{func(n int) bool { return n < 70 }, 70}, // New firmware adds a field.
		{func(n int) bool { return n == 95 }, 1},
		{func(n int) bool { return n == 99 }, 1},
	} {
		devices := []Events{stream(100, func(b []byte, n int) []byte {
			b = append(b, 0xe8, 7)
			if c.isShort(n) {
				return b
			}
			return append(b, byte(n))
		})}
		p, err := Profile(context.Background(), devices)
		var misfit *Misfit
		if !errors.As(err, &misfit) || *misfit != (Misfit{c.unexplained, 100}) {
			t.Fatalf("got %v, want %d unexplained", err, c.unexplained)
		}
		m := p.Events[0]
		saysSo := strings.Contains(m.Remarks()[0], fmt.Sprint("only ", 100-c.unexplained))
		if outline(m.Fields) != "value1 u32, count2 u32" || !saysSo {
			t.Error(p.Text())
		}
	}
}

func TestNothingToGoByIsAnError(t *testing.T) {
	if _, err := Profile(context.Background(), []Events{{}}); !errors.Is(err, ErrNoEvents) {
		t.Error(err)
	}
	var misfit *Misfit
	p, err := Profile(context.Background(), []Events{{Logged: [][]byte{{}, {0x80}, make([]byte, 2*maxBody)}}})
	if p != nil || !errors.As(err, &misfit) || misfit.Unexplained != 3 {
		t.Error(p, err)
	}
}

func TestACancelledGuessStops(t *testing.T) {
	ctx, cancel := context.WithCancel(context.Background())
	cancel()
	if p, err := Profile(ctx, []Events{believable(1, 300)}); p != nil || !errors.Is(err, context.Canceled) {
		t.Error(p, err)
	}
}

func TestTheSameEventsGiveTheSameGuess(t *testing.T) {
	for seed := range uint64(5) {
		events := believable(seed, 60)
		if first, second := decodable(t, events).Text(), decodable(t, events).Text(); first != second {
			t.Errorf("%s\nand then\n%s", first, second)
		}
	}
}

func believable(seed uint64, count int) (events Events) {
	m := maker{rand.New(rand.NewPCG(seed, 0))}
	for _, e := range m.run(m.firmware(), count) {
		events.Logged = append(events.Logged, e.bytes)
	}
	return events
}

// noise returns events of some kinds whose bodies are random bytes below a limit.
func noise(count, kinds, shortest, longest, limit int) (events Events) {
	r := rand.New(rand.NewPCG(3, 4))
	for range count {
		b := binary.AppendUvarint(nil, uint64(r.IntN(kinds)))
		for range shortest + r.IntN(longest-shortest+1) {
			b = append(b, byte(r.IntN(limit)))
		}
		events.Logged = append(events.Logged, b)
	}
	return events
}

func TestNoiseOfOneLengthIsStillDecoded(t *testing.T) {
	decodable(t, noise(20, 1, 120, 120, 256))
	decodable(t, noise(5, 1, 240, 240, 100)) // more fields than a message is given
}

// FuzzProfile takes events that each follow a byte with their length.
func FuzzProfile(f *testing.F) {
	for _, events := range []Events{believable(1, 6), believable(2, 12), noise(9, 2, 0, 9, 256), noise(9, 1, 2, 9, 3)} {
		var data []byte
		for _, b := range events.Logged {
			data = append(append(data, byte(len(b))), b...)
		}
		f.Add(data)
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		devices := make([]Events, 2)
		total := 0
		for ; len(data) > 0; total++ {
			end := min(1+int(data[0]), len(data))
			d := &devices[total/8%2]
			d.Logged = append(d.Logged, data[1:end])
			data = data[end:]
		}
		p, err := Profile(context.Background(), devices)
		misfit := &Misfit{}
		if err != nil && !errors.As(err, &misfit) && total > 0 {
			t.Fatal(err)
		}
		missed := total
		if p != nil {
			missed = rawEvents(t, p, devices)
		}
		if missed != misfit.Unexplained {
			t.Fatalf("%d events are not decoded, and the error is %v", missed, err)
		}
	})
}

func BenchmarkProfile(b *testing.B) {
	var firmwares []Events
	for seed := range uint64(20) {
		firmwares = append(firmwares, believable(seed, 2000))
	}
	for _, c := range []struct {
		name   string
		inputs []Events
	}{
		{"believable", firmwares},
		{"noise of one length", []Events{noise(2000, 1, 120, 120, 256)}},
		{"noise of any length", []Events{noise(2000, 1, 1, 250, 256)}},
		{"noise of many kinds", []Events{noise(2000, 2000, 1, 250, 256)}},
		{"noise like tags", []Events{noise(2000, 4, 100, 250, 3)}},
	} {
		b.Run(c.name, func(b *testing.B) {
			for i := 0; b.Loop(); i++ {
				_, _ = Profile(context.Background(), []Events{c.inputs[i%len(c.inputs)]}) // Noise need not fit.
			}
		})
	}
}
