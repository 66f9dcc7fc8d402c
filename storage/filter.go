package storage

import (
	"database/sql"
	"math"
	"slices"
	"strconv"
	"strings"

	"flipdeck/storage/record"
)

// Filter chooses events for the log. The zero Filter chooses all.
type Filter struct {
	Device int64
	Kind   record.Kind
	// Text is looked for, in any letter case, in values and in the names of the event, its fields, its device and its network.
	// A number matches by its leading digits: 61 finds 61.3, and not 161.
	Text string
}

// Matcher is the part of a Filter that is settled event by event.
type Matcher struct {
	text      string
	low, high float64        // a number that matches lies between these; NaN if the text is no number
	named     map[int64]bool // the series whose every event matches
}

// Select returns the series that can hold events that match, and the Matcher for a scan of them, which may be nil.
func (c *Catalog) Select(f Filter) ([]*Series, *Matcher) {
	m := &Matcher{text: strings.ToLower(strings.TrimSpace(f.Text)), low: math.NaN(), named: map[int64]bool{}}
	if n, err := strconv.ParseFloat(m.text, 64); err == nil && !math.IsInf(n, 0) {
		_, fraction, _ := strings.Cut(m.text, ".")
		m.low, m.high = n-math.Pow10(-len(fraction)), n+math.Pow10(-len(fraction))
	}
	series := c.Where(func(s *Series) bool {
		if f.Device != 0 && s.Device != f.Device || f.Kind != "" && s.Kind != f.Kind {
			return false
		}
		d := c.Devices[s.Device]
		m.named[s.ID] = m.in(s.Name) || m.in(c.Networks[s.Network].Name) || s.Device != 0 && m.in(d.Title()) || m.in(d.Location) ||
			slices.ContainsFunc(s.Fields, func(field record.Field) bool { return m.in(field.Name) })
		anything := Stat{Seen: 2, N: 1, Min: math.Inf(-1), Max: math.Inf(1), States: math.MaxUint64}
		return m.mayHold(s, slices.Repeat([]Stat{anything}, len(s.Fields)))
	})
	if m.text == "" {
		return series, nil
	}
	return series, m
}

func (m *Matcher) in(text string) bool { return strings.Contains(strings.ToLower(text), m.text) }

func (m *Matcher) matches(s *Series, e *record.Event) bool {
	return m == nil || m.named[s.ID] || slices.ContainsFunc(e.Values, func(v record.Value) bool {
		if v.Shape != record.Number {
			return m.in(v.Text)
		}
		rest, begins := strings.CutPrefix(strings.ToLower(v.Text), m.text)
		return begins && (rest == "" || rest[0] == '.' || strings.Contains(m.text, "."))
	})
}

// mayHold reports whether events that add up to some stats can hold one that matches.
func (m *Matcher) mayHold(s *Series, stats []Stat) bool {
	for i, f := range s.Fields {
		switch stat := stats[i]; {
		case stat.Seen == 0:
		case f.Shape == record.Text, f.Shape == record.Number && stat.N > 0 && stat.Max >= m.low && stat.Min <= m.high:
			return true
		case f.Shape == record.Number && stat.N < stat.Seen && slices.Contains([]string{"nan", "inf", "-inf"}, m.text):
			return true
		}
		for n, state := range f.States {
			if stats[i].States>>min(n, 63)&1 != 0 && m.in(state) {
				return true
			}
		}
	}
	return m.named[s.ID]
}

// skip moves a run past the slots whose summaries show that they hold no match.
func (m *Matcher) skip(r *run, summaries *sql.Stmt, backward bool) error {
	if m == nil || m.named[r.series.ID] {
		return nil
	}
	p := piece{stats: make([]Stat, len(r.series.Fields))}
	for level := levels - 1; level >= 0; level-- {
		slot := r.at.time >> slotShift(level)
		rows, err := summaries.Query(r.series.ID, level, slot, slot+1)
		stored, err := collectRows(rows, err, (*storedSummary).columns)
		if err == nil && len(stored) > 0 {
			err = p.decode(r.series.Fields, 0, stored[0].stats)
		}
		if err != nil {
			return err
		}
		if len(stored) > 0 && !m.mayHold(r.series, p.stats) {
			if r.at = (Mark{(slot + 1) << slotShift(level), 0}); backward {
				r.at = Mark{slot<<slotShift(level) - 1, math.MaxInt64}
			}
			level, r.asked = levels, 0
		}
	}
	return nil
}
