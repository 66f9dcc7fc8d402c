package storage

import (
	"math"
	"math/bits"
	"time"

	"flipdeck/storage/record"
)

// Step is a time for which a value stood. Where a column has several, one step sums them up.
type Step struct {
	From, To time.Time
	Value    float64 // the mean by time, or the state that stood longest
	Min, Max float64 // of a number
	States   uint64  // as in a Stat
}

// Held sums up the values that stood in a range, with one from before it, and without its outages and gaps.
type Held struct {
	Length         time.Duration // for how long there was a value
	Any            bool          // there was one, if only for an instant
	Min, Max, Mean float64       // of a number; the mean is weighed by time
	States         []Stay        // by position; it may lack those at the end
}

// Stay is how long a state stood, and how many events changed to it. A signal's first event changes nothing.
type Stay struct {
	Length  time.Duration
	Entered int64
}

// Outage is a time in which a signal's value is not known, since its device was not heard.
// One that has not ended by then is given up to now, or the end of the range.
type Outage struct{ From, To time.Time }

// account sums up what stood in some time.
type account struct {
	weight
	seen  Stat // only its extremes and states are read
	times stretch
}

func newAccount(shape record.Shape) account {
	return account{weight: blankWeight(0, shape), times: nowhere}
}

func (a *account) clear() {
	a.reset(otherSample)
	a.seen = Stat{}
	a.times = nowhere
}

// typical returns the mean by time, or the state that stood longest. If no time has passed, that is the last value.
func (a *account) typical() float64 {
	if a.known == 0 {
		return a.seen.Last
	}
	if a.isState {
		longest := 0
		for state, t := range a.states {
			if t.time > a.states[longest].time {
				longest = state
			}
		}
		return float64(longest)
	}
	mean := a.area / float64(a.known)
	if math.IsNaN(mean) { // the areas of huge numbers can overflow both ways
		mean = 0
	}
	return min(max(mean, a.seen.Min), a.seen.Max)
}

// timeline follows a signal through a range, piece by piece and turn by turn. Pieces with no weight only end outages.
type timeline struct {
	shape record.Shape
	shift int
	span  stretch
	turns []turn // those that are still to come

	at          int64   // up to when all is accounted for
	begun       bool    // there has been an event
	reported    float64 // by the last event; NaN for no value
	value       float64 // the same, unless a gap has ended it
	silent      bool
	silentSince int64

	total, column account
	columnEnd     int64
	events        int64  // in the column
	exact         []Step // of the column, which are kept if it has only one event
	steps         []Step
	outages       []Outage
}

func newTimeline(shape record.Shape, shift int, span stretch, before *moment, turns []turn) *timeline {
	l := &timeline{
		shape:     shape,
		shift:     shift,
		span:      span,
		turns:     turns,
		at:        span.first,
		reported:  math.NaN(),
		value:     math.NaN(),
		total:     newAccount(shape),
		column:    newAccount(shape),
		columnEnd: span.first,
	}
	if before != nil {
		l.begun = true
		l.reported = before.held
		l.value = before.held
	}
	return l
}

func (l *timeline) take(p *piece) {
	if len(p.weights) == 0 {
		l.turnUntil(p.first)
		l.hear(p.first)
		return
	}
	if p.first >= l.columnEnd {
		l.beginColumn(p.first >> l.shift << l.shift)
	}
	l.advance(p.first)
	l.hear(p.first)
	w := &p.weights[0]
	if l.begun {
		l.column.change(l.reported, w.first)
	}
	l.column.include(w)
	if p.stats[0].N > 0 {
		l.note(p.stats[0], p.first, p.last)
	}
	l.events += p.count
	l.at = p.last
	l.begun = true
	l.reported, l.value = w.last, w.last
}

// beginColumn ends the last column, and accounts for the time between the two.
func (l *timeline) beginColumn(start int64) {
	l.endColumn()
	if start > l.at {
		l.columnEnd = start
		l.endColumn()
	}
	l.columnEnd = min(start+1<<l.shift, l.span.last+1)
}

func (l *timeline) endColumn() {
	l.advance(l.columnEnd)
	c := &l.column
	if l.events > 1 && c.seen.N > 0 {
		l.exact = append(l.exact[:0], stepOf(c.typical(), c.seen, c.times.first, c.times.last))
	}
	for _, step := range l.exact {
		l.steps = withStep(l.steps, step)
	}
	l.total.include(&c.weight)
	l.total.seen.Add(c.seen)
	c.clear()
	l.exact = l.exact[:0]
	l.events = 0
}

func stepOf(value float64, seen Stat, from, to int64) Step {
	return Step{
		From:   time.UnixMilli(from),
		To:     time.UnixMilli(to),
		Value:  value,
		Min:    seen.Min,
		Max:    seen.Max,
		States: seen.States,
	}
}

// withStep adds a step, or lengthens the last if it only continues that.
func withStep(steps []Step, next Step) []Step {
	if n := len(steps) - 1; n >= 0 && steps[n].continuedBy(next) {
		steps[n].To = next.To
		return steps
	}
	return append(steps, next)
}

func (s Step) continuedBy(next Step) bool {
	sameRange := s.Min == next.Min && s.Max == next.Max
	sameValue := s.Value == next.Value && s.States == next.States
	return sameRange && sameValue && s.To.Equal(next.From)
}

// note takes values that were seen between two times into the column.
func (l *timeline) note(seen Stat, from, to int64) {
	c := &l.column
	if math.IsNaN(seen.Last) { // a step is drawn only at a value
		seen.Last = seen.Max
		if c.isState {
			seen.Last = float64(bits.Len64(seen.States) - 1)
		}
	}
	c.seen.Add(seen)
	c.times = c.times.with(stretch{from, to})
	if l.events <= 1 {
		l.exact = withStep(l.exact, stepOf(seen.Last, seen, from, to))
	}
}

// advance lets the value stand up to a time, as far as the turns before that allow.
func (l *timeline) advance(to int64) {
	for len(l.turns) > 0 && l.turns[0].at < to {
		l.standUntil(l.turns[0].at)
		l.turn()
	}
	l.standUntil(to)
}

func (l *timeline) standUntil(to int64) {
	if to <= l.at {
		return
	}
	if !l.silent && !math.IsNaN(l.value) {
		l.column.stand(l.value, to-l.at)
		l.note(statOf(l.shape, l.value), l.at, to)
	}
	l.at = to
}

func (l *timeline) turnUntil(to int64) {
	for len(l.turns) > 0 && l.turns[0].at < to {
		l.turn()
	}
}

// turn takes the next turn.
func (l *timeline) turn() {
	next := l.turns[0]
	l.turns = l.turns[1:]
	switch {
	case next.kind == valueLost:
		l.value = math.NaN()
	case next.kind == heardAgain:
		l.hear(next.at)
	case !l.silent:
		l.silent = true
		l.silentSince = next.at
	}
}

// hear ends any outage.
func (l *timeline) hear(at int64) {
	if l.silent && at > l.span.first {
		l.outages = append(l.outages, Outage{From: time.UnixMilli(l.silentSince), To: time.UnixMilli(at)})
	}
	l.silent = false
}

// finish follows the signal to the end of the range.
func (l *timeline) finish(now int64) ([]Step, Held, []Outage) {
	end := l.span.last + 1
	l.endColumn()
	l.columnEnd = end
	l.endColumn()
	if until := min(end, now); l.silent && until > max(l.silentSince, l.span.first) {
		l.outages = append(l.outages, Outage{From: time.UnixMilli(l.silentSince), To: time.UnixMilli(until)})
	}
	return l.steps, l.held(), l.outages
}

func (l *timeline) held() Held {
	total := &l.total
	h := Held{Length: time.Duration(total.known) * time.Millisecond, Any: total.seen.N > 0}
	if h.Any && !total.isState {
		h.Min = total.seen.Min
		h.Max = total.seen.Max
		h.Mean = total.typical()
	}
	for _, t := range total.states {
		h.States = append(h.States, Stay{time.Duration(t.time) * time.Millisecond, t.entered})
	}
	return h
}

// reaches reports whether no outage begins between the end of the range and a later time.
func (l *timeline) reaches(at int64) bool {
	return len(l.turns) == 0 || l.turns[0].kind != silenced || l.turns[0].at >= at
}
