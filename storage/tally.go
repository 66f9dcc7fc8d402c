package storage

import (
	"cmp"
	"context"
	"math"
	"slices"
	"time"

	"flipdeck/storage/record"
)

// Question asks for the tallies of a signal, in the unit of its Field.
type Question struct {
	Signal
	Counter *Wrap // if set, its rise is asked for too. That takes every event, where the rest takes summaries
}

// Tally sums up a signal over one interval.
type Tally struct {
	Stat      // of its events
	Held Held // of a signal that holds. States are numbered as in its Field
	// Ending is the value of the last event, or else the one that stood from before. It is NaN for none.
	Ending float64
	Rise   Rise
	Lost   bool // a gap touches it
	Silent bool // an outage does, or it reaches beyond the events that have been collected
	Begins bool // the signal's oldest event is in it, after its start
}

// Tallies returns for each question a tally of each interval between some bounds, which are in order.
func (r *Reader) Tallies(ctx context.Context, questions []Question, bounds []time.Time) (all [][]Tally, err error) {
	edges := make([]int64, len(bounds))
	for i, t := range bounds {
		edges[i] = t.UnixMilli()
	}
	all = make([][]Tally, len(questions))
	if len(edges) < 2 {
		return all, nil
	}
	now := time.Now().UnixMilli()
	groups := byEvent(questions)
	return all, r.share(ctx, len(groups), func(v *view, job int) error {
		var group tellers
		for _, i := range groups[job] {
			q := &questions[i]
			all[i] = make([]Tally, len(edges)-1)
			t, err := newTeller(ctx, v.readSignal(ctx, q.Signal), q.Counter, edges, now, all[i])
			if err != nil {
				return err
			}
			group = append(group, t)
		}
		if err := group.read(edges); err != nil {
			return err
		}
		for _, t := range group {
			t.finish(now)
		}
		return nil
	})
}

// byEvent groups the places of the questions that are about the fields of one event.
func byEvent(questions []Question) (groups [][]int) {
	places := map[signalKey]int{}
	for i, q := range questions {
		key := signalKey{device: q.Device.ID, port: q.Port, event: q.Event}
		place, known := places[key]
		if !known {
			place = len(groups)
			places[key] = place
			groups = append(groups, nil)
		}
		groups[place] = append(groups[place], i)
	}
	return groups
}

// teller makes the tallies of a signal from pieces that each lie between two of its cuts.
type teller struct {
	*signalReader
	edges   []int64
	cuts    []int64 // the last millisecond of each interval, and those at which a value may stop standing
	line    *timeline
	rises   *riser // nil unless they are asked for
	tallies []Tally
	current int
}

func newTeller(ctx context.Context, r *signalReader, counter *Wrap, edges []int64, now int64,
	tallies []Tally,
) (*teller, error) {
	t := &teller{signalReader: r, edges: edges, tallies: tallies}
	r.untangled = true
	from, to := edges[0], edges[len(edges)-1]
	before, err := r.neighbour(from, true)
	if err != nil {
		return nil, err
	}
	var turns []turn
	if len(r.sources) > 0 {
		since := r.times.first
		if before != nil {
			since = before.at
		}
		turns, err = r.turns(ctx, since, to, now)
		err = cmp.Or(err, t.markGaps(ctx))
	}
	if err == nil && counter != nil && r.Field.Shape == record.Number {
		t.rises, err = newRiser(ctx, r, *counter, edges, tallies)
	}
	t.cuts = endings(turns)
	t.line = newTimeline(r.Field.Shape, 0, stretch{from, to - 1}, before, turns)
	t.line.columnEnd = edges[1]
	return t, err
}

// touching returns the tallies of the intervals that have any of some times.
func (t *teller) touching(times stretch) []Tally {
	first, _ := slices.BinarySearch(t.edges[1:], times.first+1)
	end, _ := slices.BinarySearch(t.edges[:len(t.tallies)], times.last+1)
	return t.tallies[first:max(first, end)]
}

func (t *teller) markGaps(ctx context.Context) error {
	if t.Polled() {
		return nil
	}
	return t.eventsUpTo(ctx, t.TellsOfGaps, t.edges[0], t.edges[len(t.tallies)], func(gap *record.Event) error {
		began, _ := beginningOf(gap)
		touched := t.touching(stretch{began, gap.Time.UnixMilli()})
		for i := range touched {
			touched[i].Lost = true
		}
		return nil
	})
}

func (t *teller) take(p *piece) {
	for p.first >= t.edges[t.current+1] {
		t.endInterval()
	}
	t.tallies[t.current].Add(p.stat())
	t.line.take(p)
}

func (t *teller) endInterval() {
	l := t.line
	l.endColumn()
	tally := &t.tallies[t.current]
	tally.Held = l.held()
	switch {
	case tally.Seen > 0:
		tally.Ending = tally.Last
	case tally.Held.Any:
		tally.Ending = l.total.seen.Last
	default:
		tally.Ending = math.NaN()
	}
	l.total.clear()
	l.steps = l.steps[:0]
	t.current++
	l.columnEnd = t.edges[min(t.current+1, len(t.tallies))]
}

func (t *teller) finish(now int64) {
	for t.current < len(t.tallies) {
		t.endInterval()
	}
	_, _, outages := t.line.finish(now)
	if len(t.sources) > 0 && t.collected < now { // also while its device answers, with a backlog
		outages = append(outages, Outage{From: time.UnixMilli(t.collected), To: time.UnixMilli(now)})
	}
	for _, o := range outages {
		touched := t.touching(stretch{o.From.UnixMilli(), o.To.UnixMilli() - 1})
		for i := range touched {
			touched[i].Silent = true
		}
	}
	if _, onEdge := slices.BinarySearch(t.edges, t.times.first); !onEdge && len(t.sources) > 0 {
		if oldest := t.touching(stretch{t.times.first, t.times.first}); len(oldest) > 0 {
			oldest[0].Begins = true
		}
	}
}
