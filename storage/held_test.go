package storage

import (
	"database/sql"
	"encoding/binary"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strconv"
	"testing"
	"time"

	"flipdeck/storage/record"
)

// longAgo is before any clock that the tests run under, so that all outages have begun by now.
var longAgo = time.Date(2020, 3, 1, 0, 0, 0, 0, time.UTC)

var heaterStates = []string{"Off", "On", "Tripped"}

// lapse is a time in which a test's device was not heard, or lost events.
type lapse struct {
	from, to int64
	resumes  bool // the value from before it is good afterwards
}

// heater is a seeded device with a number that holds and a state, and all that happened to it.
type heater struct {
	kind   record.Kind
	events []record.Event // in the order of history, with those that Flipdeck wrote left out
	lapses []lapse
	// samples says that its profile does not make the number hold.
	samples bool
}

func ms(t int64) time.Time { return time.UnixMilli(t) }

func statusAt(at, device int64, name, state string) record.Event {
	e := record.NewStatus(1, device, name, state, "")
	e.Time, e.Arrived = ms(at), ms(at)
	return e
}

// report returns an event under one of three profiles: the second has the states in another order, and the third
// another unit.
func (h *heater) report(rng *rand.Rand, at int64, profile int, steady bool) record.Event {
	power := record.Value{Field: record.Field{Name: "power", Unit: "kW", Shape: record.Number}, Text: "7"}
	burner := record.Value{Field: record.Field{Name: "burner", Shape: record.State, States: heaterStates}, Text: "On"}
	power.Hold = !h.samples
	switch profile {
	case 1:
		burner.States = []string{"Tripped", "Off", "On"}
	case 2:
		power.Unit = "W"
	}
	values := []record.Value{power, burner}
	if !steady {
		values[0].Text = strconv.FormatFloat(float64(rng.IntN(2000)-500)/10, 'f', 1, 64)
		values[1].Text = heaterStates[rng.IntN(11)/5]
		switch odd := rng.IntN(80); odd {
		case 0, 1:
			values[odd].None = true
		case 2, 3:
			values = values[odd-2 : odd-1]
		}
	}
	source := record.Source{Network: 1, Device: 1, Port: 1, Kind: h.kind, Name: "Heater", Digest: int64(1 + profile)}
	return record.Event{Source: source, Time: ms(at), Arrived: ms(at), Values: values}
}

// interrupt returns what is logged of a lapse of some kind within (from, to), where from is the last event.
func (h *heater) interrupt(rng *rand.Rand, from, to int64) []record.Event {
	began, ended := from+(to-from)/3, to-(to-from)/3
	switch way := rng.IntN(3); {
	case h.kind == record.Logged && way > 0:
		h.lapses = append(h.lapses, lapse{from + 1, to, false})
		source := record.Source{Network: 1, Device: 1, Port: 1}
		return []record.Event{record.NewGap(source, ms(from), ms(to), ms(to), 3, "")}
	case h.kind == record.Logged:
	case way == 0:
		h.lapses = append(h.lapses, lapse{began, ended, h.kind == record.Message})
	case way == 1:
		h.lapses = append(h.lapses, lapse{began, ended, h.kind == record.Message})
		return []record.Event{
			statusAt(began, 0, record.NameLine, "Stopped"),
			statusAt(ended, 0, record.NameLine, record.LineOpen),
		}
	default:
		h.lapses = append(h.lapses, lapse{from, ended, h.kind == record.Message})
		return []record.Event{statusAt(ended, 0, record.NameLine, record.LineOpen)} // after a crash
	}
	return []record.Event{
		statusAt((began+ended)/2, 1, record.NameDevice, "Offline").Since(ms(began)),
		statusAt(ended, 1, record.NameDevice, record.DeviceOnline),
	}
}

// runHeater writes a heater's history. Some of it arrives late, and it ends up packed, filed and unfiled.
func runHeater(s *Site, kind record.Kind, rng *rand.Rand, changes ...func(*heater)) *heater {
	const events = 5000
	h := &heater{kind: kind}
	for _, change := range changes {
		change(h)
	}
	at := longAgo.UnixMilli()
	step := int64(1000)
	profile := 0
	steady := false
	var late []record.Event
	for n := range events {
		if rng.IntN(300) == 0 {
			step = 1 << rng.IntN(20)
			steady = rng.IntN(4) == 0
		}
		if rng.IntN(400) == 0 {
			profile = max(0, rng.IntN(4)-1)
		}
		before := at
		at += 1 + rng.Int64N(step)
		if n > 0 && rng.IntN(100) == 0 {
			at += 12
			s.Add(h.interrupt(rng, before, at)...)
		}
		e := h.report(rng, at, profile, steady)
		h.events = append(h.events, e)
		if n < events-1 && rng.IntN(50) == 0 {
			late = append(late, e)
		} else {
			s.Add(e)
		}
		switch chance := rng.IntN(1500); {
		case n == 2000:
			packAll(s, h.events[1500].Time)
		case n == 4500, n < 4500 && chance < 5:
			check(s.fileEverything())
		case chance < 15:
			s.Add(late...)
			late = nil
		}
	}
	s.Add(late...)
	check(s.Flush())
	return h
}

// valueOf returns an event's number, or the position of its state in a field, or NaN.
func valueOf(e record.Event, f record.Field) float64 {
	i := slices.IndexFunc(e.Values, func(v record.Value) bool { return v.Name == f.Name && v.Unit == f.Unit })
	switch {
	case i < 0 || e.Values[i].None:
		return math.NaN()
	case f.Shape == record.State:
		return float64(slices.Index(f.States, e.Values[i].Text))
	}
	return must(strconv.ParseFloat(e.Values[i].Text, 64))
}

// stood returns for how much of [from, to) the value of an event stood.
func (h *heater) stood(event int, from, to int64) (length int64) {
	if event == len(h.events)-1 {
		return 0 // the device was not heard after it
	}
	start, end := h.events[event].Time.UnixMilli(), h.events[event+1].Time.UnixMilli()
	within := func(a, b int64) int64 { return max(0, min(b, to)-max(a, from)) }
	i := slices.IndexFunc(h.lapses, func(l lapse) bool { return l.from >= start && l.from < end })
	switch {
	case i < 0:
		return within(start, end)
	case h.lapses[i].resumes:
		return within(start, h.lapses[i].from) + within(h.lapses[i].to+messagesCollectedIn, end)
	}
	return within(start, h.lapses[i].from)
}

// plainHeld is the answer that summaries must give, worked out event by event.
func (h *heater) plainHeld(f record.Field, from, to int64) Held {
	held := Held{States: make([]Stay, len(f.States))}
	var area float64
	var numbers []float64
	for i, e := range h.events {
		at := e.Time.UnixMilli()
		endsBefore := i+1 < len(h.events) && h.events[i+1].Time.UnixMilli() <= from
		if at >= to || endsBefore {
			continue
		}
		value := valueOf(e, f)
		length := h.stood(i, from, to)
		neverInRange := length == 0 && at < from
		if math.IsNaN(value) || neverInRange {
			continue
		}
		held.Any = true
		held.Length += time.Duration(length) * time.Millisecond
		if f.Shape == record.Number {
			area += value * float64(length)
			numbers = append(numbers, value)
			continue
		}
		held.States[int(value)].Length += time.Duration(length) * time.Millisecond
		changed := i > 0 && valueOf(h.events[i-1], f) != value
		if at >= from && changed {
			held.States[int(value)].Entered++
		}
	}
	if len(numbers) > 0 {
		held.Min = slices.Min(numbers)
		held.Max = slices.Max(numbers)
		held.Mean = numbers[len(numbers)-1]
	}
	if held.Length > 0 {
		held.Mean = area / float64(held.Length.Milliseconds())
	}
	return held
}

func sameHeld(got, want Held) bool {
	got.States = append(got.States, make([]Stay, len(want.States)-len(got.States))...)
	near := math.Abs(got.Mean-want.Mean) < 1e-8
	got.Mean = want.Mean
	return near && fmt.Sprint(got) == fmt.Sprint(want)
}

// expectAPlainScan compares random ranges at random zooms, as a whole and step by step.
func (h *heater) expectAPlainScan(t *testing.T, r *Reader, rng *rand.Rand) {
	t.Helper()
	var signals []Signal
	for _, s := range must(r.Catalog(t.Context())).Signals() {
		signals = append(signals, s.ByUnit()...)
	}
	for range 40 {
		first := rng.IntN(len(h.events))
		last := first + rng.IntN(len(h.events)-first)>>rng.IntN(8)
		from := h.events[first].Time.UnixMilli() - rng.Int64N(3000)
		to := h.events[last].Time.UnixMilli() + 1 + rng.Int64N(3000)
		s := signals[rng.IntN(len(signals))]
		width := 2 + rng.IntN(20)
		trace := must(r.SignalTrace(t.Context(), s, ms(from), ms(to), width))
		what := fmt.Sprintf("%s %s in %s from %d to %d", h.kind, s.Field.Name, s.Field.Unit, from, to)
		if want := h.plainHeld(s.Field, from, to); !sameHeld(trace.Held, want) {
			t.Fatalf("%s: %+v; want %+v", what, trace.Held, want)
		}
		var drawn time.Duration
		for _, step := range trace.Steps {
			drawn += step.To.Sub(step.From)
			want := h.plainHeld(s.Field, step.From.UnixMilli(), step.To.UnixMilli())
			hasMean := s.Field.Shape == record.Number && step.To.After(step.From) && want.Length > 0
			if hasMean && math.Abs(step.Value-want.Mean) > 1e-8 {
				t.Fatalf("%s: the step %+v; want a mean of %v", what, step, want.Mean)
			}
		}
		if drawn < trace.Held.Length {
			t.Fatalf("%s: the steps cover %v of %v", what, drawn, trace.Held.Length)
		}
	}
}

var reportedKinds = []record.Kind{record.Logged, record.Reading, record.Message, record.Ephemeral}

func TestWhatStoodEqualsAPlainScan(t *testing.T) {
	for seed := range uint64(8) {
		s := newSite(t)
		rng := rand.New(rand.NewPCG(seed, 3))
		addDevices(s, 1)
		h := runHeater(s, reportedKinds[seed%4], rng)
		h.expectAPlainScan(t, s.Reader, rng)
		expectSound(t, s.Reader)
	}
}

func TestWhatStoodStaysRightThroughRetentionDecodingAgainAndUnpacking(t *testing.T) {
	for seed := range uint64(4) {
		s := newSite(t)
		rng := rand.New(rand.NewPCG(seed, 4))
		h := runHeater(s, reportedKinds[seed], rng)
		h.events = h.events[200+rng.IntN(500):]
		for _, series := range must(s.AllSeries(t.Context())) {
			must(s.DropBefore(series.ID, h.events[0].Time))
		}
		h.expectAPlainScan(t, s.Reader, rng)
		for _, series := range must(s.DeviceSeries(t.Context(), 1)) {
			for series.Kind == h.kind && must(s.Rewrite(series.ID, func(e *record.Event) { e.Digest = 7 })) > 0 {
				h.expectAPlainScan(t, s.Reader, rng) // with the work part done
			}
		}
		check(s.Unpack(t.Context(), unwatched))
		h.expectAPlainScan(t, s.Reader, rng)
	}
}

// unweighed counts the summaries that lack a weight, and all of them.
func unweighed(t *testing.T, r *Reader) (lacking, all int) {
	check(r.look(t.Context(), func(v *view) error {
		for _, s := range v.series {
			p := allFields(t.Context(), v.tx, s).blankPiece(len(s.Fields))
			const query = "SELECT stats FROM summaries WHERE series = ?"
			for _, stored := range must(list(v.tx, only[[]byte], query, s.ID)) {
				check(p.decode(s.Fields, 0, stored))
				all++
				if p.unweighed {
					lacking++
				}
			}
		}
		return nil
	}))
	return lacking, all
}

// asVersion1 returns a summary as the first release stored it.
func asVersion1(p *piece, fields []record.Field, start int64) (b []byte) {
	for _, n := range []int64{p.count, p.first - start, p.last - p.first} {
		b = binary.AppendUvarint(b, uint64(n))
	}
	for i, s := range p.stats {
		b = binary.AppendUvarint(binary.AppendUvarint(b, uint64(s.Seen)), uint64(s.N))
		numbers := []float64{s.Last, s.Min, s.Max, s.Sum}
		if s.N == 0 {
			continue
		}
		if fields[i].Shape == record.State {
			b = binary.AppendUvarint(b, s.States)
			numbers = numbers[:1]
		}
		for _, n := range numbers {
			b = binary.LittleEndian.AppendUint64(b, math.Float64bits(n))
		}
	}
	return b
}

// copyAsVersion1 writes the history of a site to one of version 1.
func copyAsVersion1(t *testing.T, s *Site) string {
	check(s.Unpack(t.Context(), unwatched))
	check(s.fileEverything())
	path := sitePath(t)
	db := connectToWrite(path)
	defer db.Close()
	check(migrate(db, 0, migrations()[:1], nil))
	must(db.Exec(`ATTACH ? AS new;
		INSERT INTO events SELECT series, time, id, age, "offset", raw, vals FROM new.events;
		INSERT INTO series SELECT id, network, device, port, kind, name, digest, tick, count, first, last, summarised,
			waiting FROM new.series;
		INSERT INTO fields SELECT series, position, name, unit, shape, states FROM new.fields;
		INSERT INTO summaries SELECT * FROM new.summaries;
		INSERT INTO settings SELECT 'last-event', max(id) FROM new.events;
		DETACH new`, s.Path()))
	type summary struct {
		level, slot int64
		stored      []byte
	}
	columns := func(s *summary) []any { return []any{&s.level, &s.slot, &s.stored} }
	check(transact(db, func(tx *sql.Tx) error {
		for _, series := range must(s.AllSeries(t.Context())) {
			p := piece{stats: make([]Stat, len(series.Fields))}
			const query = "SELECT level, slot, stats FROM summaries WHERE series = ?"
			for _, one := range must(list(tx, columns, query, series.ID)) {
				check(p.decode(series.Fields, 0, one.stored))
				must(tx.Exec("UPDATE summaries SET stats = ? WHERE series = ? AND level = ? AND slot = ?",
					asVersion1(&p, series.Fields, 0), series.ID, one.level, one.slot))
			}
		}
		return nil
	}))
	return path
}

func TestWhatStoodIsRightInASiteOfVersion1AndItsSummariesAreWeighedByTheUpgrade(t *testing.T) {
	s := newSite(t)
	rng := rand.New(rand.NewPCG(1, 5))
	h := runHeater(s, record.Reading, rng)
	path := copyAsVersion1(t, s)
	r := must(OpenReader(path))
	if lacking, _ := unweighed(t, r); lacking == 0 {
		t.Fatal("no summary lacks a weight")
	}
	h.expectAPlainScan(t, r, rng)
	check(r.Close())

	upgraded := must(Open(path))
	defer upgraded.Close()
	if lacking, all := unweighed(t, upgraded.Reader); lacking > 0 || all == 0 {
		t.Errorf("%d of %d summaries lack a weight", lacking, all)
	}
	h.expectAPlainScan(t, upgraded.Reader, rng)
}

func TestAnUpgradeWeighsALongSeriesPartByPart(t *testing.T) {
	s := newSite(t)
	rng := rand.New(rand.NewPCG(2, 5))
	h := runHeater(s, record.Reading, rng)
	path := copyAsVersion1(t, s)
	db := connectToWrite(path)
	must(db.Exec(readVersion1))
	check(transact(db, func(tx *sql.Tx) error {
		for _, series := range must(loadSeries(tx)) {
			part := (series.last-series.first)/7 + 1
			for from := series.first; from <= series.last; from += part {
				check(weighStored(tx, series, from, from+part))
			}
		}
		return nil
	}))
	check(db.Close())
	r := must(OpenReader(path))
	defer r.Close()
	if lacking, all := unweighed(t, r); lacking > 0 {
		t.Errorf("%d of %d summaries lack a weight", lacking, all)
	}
	h.expectAPlainScan(t, r, rng)
}
