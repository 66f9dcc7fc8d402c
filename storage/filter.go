package storage

import (
	"cmp"
	"database/sql"
	"math"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"flipdeck/storage/internal/block"
	"flipdeck/storage/record"
)

// Filter chooses events for the log. The zero Filter chooses all.
type Filter struct {
	Device int64
	Kind   record.Kind
	// Text is looked for, in any letter case, in values and in the names of the event, its fields, its device and its
	// network. A number matches by its leading digits: 61 finds 61.3, and not 161. Names and values match both as
	// they were decoded and as they are worded.
	Text string
}

// Matcher is the part of a Filter that is settled event by event.
type Matcher struct {
	text      string
	low, high float64             // a number that matches lies between these; NaN if the text is no number
	named     map[int64]bool      // the series whose every event matches
	amount    string              // the number that the text begins with, if more follows that may be its unit
	isLength  bool                // the text may begin a length of time in hours or days
	states    map[fieldState]bool // those that match only as they are worded
}

type fieldState struct{ field, state string }

func newMatcher(text string) *Matcher {
	m := &Matcher{text: strings.ToLower(strings.TrimSpace(text)), low: math.NaN()}
	m.named, m.states = map[int64]bool{}, map[fieldState]bool{}
	number, _, hasUnit := strings.Cut(m.text, " ")
	n, err := strconv.ParseFloat(number, 64)
	if err != nil || math.IsInf(n, 0) {
		return m
	}
	_, fraction, _ := strings.Cut(number, ".")
	lastDigit := math.Pow10(-len(fraction))
	m.low, m.high = n-lastDigit, n+lastDigit
	if hasUnit {
		m.amount = number
	}
	if least, most, ok := record.SecondsBetween(m.text); ok {
		m.low, m.high = min(m.low, least), max(m.high, most)
		m.isLength = true
	}
	return m
}

// noteStates finds those of a series' states that match only as they are worded.
func (m *Matcher) noteStates(s *Series) {
	for _, f := range s.Fields {
		for _, state := range f.States {
			if !m.in(state) && m.in(f.WordState(state)) {
				m.states[fieldState{f.Name, state}] = true
			}
		}
	}
}

func (m *Matcher) inState(f record.Field, state string) bool {
	return m.states[fieldState{f.Name, state}] || m.in(state)
}

// Select returns the series that can hold events that match, and the Matcher for a scan of them, which may be nil.
func (c *Catalog) Select(f Filter) ([]*Series, *Matcher) {
	m := newMatcher(f.Text)
	series := c.Where(func(s *Series) bool {
		otherDevice := f.Device != 0 && s.Device != f.Device
		otherKind := f.Kind != "" && s.Kind != f.Kind
		if otherDevice || otherKind {
			return false
		}
		m.named[s.ID] = m.inNames(c, s)
		m.noteStates(s)
		anything := Stat{Seen: 2, N: 1, Min: math.Inf(-1), Max: math.Inf(1), States: math.MaxUint64}
		return m.mayHold(s, slices.Repeat([]Stat{anything}, len(s.Fields)))
	})
	if m.text == "" {
		return series, nil
	}
	return series, m
}

func (m *Matcher) in(text string) bool { return strings.Contains(strings.ToLower(text), m.text) }

// inNames reports whether the text is in a name that all of a series' events have.
func (m *Matcher) inNames(c *Catalog, s *Series) bool {
	d := c.Devices[s.Device]
	switch {
	case m.in(s.Name), m.in(c.Networks[s.Network].Name), m.in(d.Location):
		return true
	case s.Device != 0 && m.in(d.Title()):
		return true
	}
	inName := func(f record.Field) bool { return m.in(f.Name) || m.in(record.Phrase(f.Name)) }
	return slices.ContainsFunc(s.Fields, inName)
}

func (m *Matcher) matches(s *Series, e *record.Event) bool {
	if !m.sifts(s) || slices.ContainsFunc(e.Values, m.matchesValue) {
		return true
	}
	return s.Kind == record.Alarm && m.in(e.Worded())
}

func (m *Matcher) matchesValue(v record.Value) bool {
	if v.Shape != record.Number {
		return m.inState(v.Field, v.Text)
	}
	if m.amount != "" {
		return strings.HasPrefix(strings.ToLower(v.Worded()), m.text) || strings.EqualFold(v.String(), m.text)
	}
	rest, begins := strings.CutPrefix(strings.ToLower(v.Text), m.text)
	endsWell := rest == "" || rest[0] == '.' || strings.Contains(m.text, ".") // 61 is not to find 612
	return begins && endsWell
}

// mayBe reports whether a number between two others can match.
func (m *Matcher) mayBe(least, most float64) bool { return most >= m.low && least <= m.high }

// mayBeAmong reports whether one of the numbers that add up to a stat can match, be it finite or not.
func (m *Matcher) mayBeAmong(stat *Stat) bool {
	if stat.N > 0 && m.mayBe(stat.Min, stat.Max) {
		return true
	}
	return stat.N < stat.Seen && slices.Contains([]string{"nan", "inf", "-inf"}, m.text)
}

// mayHold reports whether events that add up to some stats can hold one that matches.
func (m *Matcher) mayHold(s *Series, stats []Stat) bool {
	for i, f := range s.Fields {
		switch stat := &stats[i]; {
		case stat.Seen == 0:
		case f.Shape == record.Text, f.Shape == record.Number && m.mayBeAmong(stat):
			return true
		}
		for n, state := range f.States {
			if stats[i].States>>min(n, 63)&1 != 0 && m.inState(f, state) {
				return true
			}
		}
	}
	return m.named[s.ID]
}

// sifts reports whether only some of a series' events match.
func (m *Matcher) sifts(s *Series) bool { return m != nil && !m.named[s.ID] }

// mayBeReworded reports whether an event of a series can match without the text being in what is stored.
func (m *Matcher) mayBeReworded(s *Series) bool {
	return s.Kind == record.Alarm || slices.ContainsFunc(s.Fields, func(f record.Field) bool {
		isWorded := func(state string) bool { return m.states[fieldState{f.Name, state}] }
		return m.isLength && f.Unit == "s" || slices.ContainsFunc(f.States, isWorded)
	})
}

// sieve returns a condition on a series' vals that every match meets, and the value of its parameter.
func (m *Matcher) sieve(s *Series, parameter string) (condition, value string) {
	if m.mayBeReworded(s) {
		return parameter + " = ''", ""
	}
	// Stored text has JSON's escapes, and SQLite folds the case of ASCII only.
	unsure := func(r rune) bool { return mayBeEscaped(r) || r == '%' || r == '_' }
	for _, part := range strings.FieldsFunc(cmp.Or(m.amount, m.text), unsure) {
		if len(part) > len(value) {
			value = part
		}
	}
	if strings.ContainsFunc(value, unicode.IsLetter) {
		return "vals LIKE '%' || " + parameter + " || '%'", value
	}
	return "instr(vals, " + parameter + ")", value
}

// sift returns which rows of a block may match.
func (m *Matcher) sift(s *Series, b *storedBlock) ([]bool, error) {
	if s.Kind == record.Alarm { // which is worded as a whole
		return slices.Repeat([]bool{true}, len(b.times)), nil
	}
	possible := make([]bool, len(b.times))
	for position, f := range s.Fields {
		c, err := b.Column(position)
		if err != nil {
			return nil, explainBlock(err)
		}
		items := make([]bool, len(c.Items))
		for i, item := range c.Items {
			items[i] = item != absent && m.matchesValue(record.Value{Field: f, Text: unquote(item)})
		}
		for i, item := range c.Item {
			switch {
			case item != block.Number:
				possible[i] = possible[i] || items[item]
			case f.Shape != record.Number || m.mayBe(c.Numbers[i], c.Numbers[i]):
				possible[i] = possible[i] || m.matchesValue(record.Value{Field: f, Text: c.Text(i)})
			}
		}
	}
	return possible, nil
}

// narrow returns the parts of some times in which the summaries of a level allow a match, and how many events those
// summaries count.
func (m *Matcher) narrow(tx *sql.Tx, s *Series, level int, times stretch) (parts []hole, events int64, err error) {
	var possible plan
	from := times.first
	p := piece{stats: make([]Stat, len(s.Fields))}
	take := func(start int64, stored []byte) error {
		if err := p.decode(s.Fields, start, stored); err != nil {
			return err
		}
		if m.mayHold(s, p.stats) {
			events += p.count
			return nil
		}
		possible.addHole(from, start)
		from = start + 1<<slotShift(level)
		return nil
	}
	err = readSummaries(tx, s, level, slotStart(times.first, level), slotCeiling(times.last+1, level), take)
	possible.addHole(from, times.last+1)
	return possible.holes, events, err
}

// skip moves a run that has read long past the slots whose summaries show that they hold no match.
func (m *Matcher) skip(r *run) error {
	const worthIt = 16 * mostRows
	if r.series.Count < worthIt {
		return nil
	}
	p := piece{stats: make([]Stat, len(r.series.Fields))}
	for level := levels - 1; level >= 0 && !r.beyondEnd(r.read.time); level-- {
		shift := slotShift(level)
		slot := r.read.time >> shift
		found := false
		decode := func(start int64, stored []byte) error {
			found = true
			return p.decode(r.series.Fields, start, stored)
		}
		err := readSummaries(r.tx, r.series, level, slot<<shift, (slot+1)<<shift, decode)
		switch {
		case err != nil:
			return err
		case found && !m.mayHold(r.series, p.stats):
			r.advance(Mark{(slot + 1) << shift, 0})
			r.advance(Mark{slot<<shift - 1, math.MaxInt64}) // whichever way it runs
			level = levels
		case found && p.count < mostRows:
			return nil
		}
	}
	return nil
}
