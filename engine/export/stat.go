package export

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"flipdeck/engine/figures"
	"flipdeck/storage/record"
)

// Stat is a figure of an interval.
type Stat string

// The figures.
const (
	Mean   Stat = "mean"
	Min    Stat = "min"
	Max    Stat = "max"
	Last   Stat = "last"
	Count  Stat = "count"
	Change Stat = "change" // of a counter
	Time   Stat = "time"   // in each state, in seconds
)

// Stats returns all the figures.
func Stats() []Stat { return []Stat{Mean, Min, Max, Last, Count, Change, Time} }

// ParseStats reads a list such as "mean,max".
func ParseStats(list string) (stats []Stat, _ error) {
	for word := range strings.SplitSeq(list, ",") {
		stat := Stat(strings.ToLower(strings.TrimSpace(word)))
		if !slices.Contains(Stats(), stat) {
			return nil, fmt.Errorf("%q is no figure: use mean, min, max, last, count, change or time", word)
		}
		stats = append(stats, stat)
	}
	return stats, nil
}

// statsOf returns those of some figures that a field has, or else its usual one, so that no signal is left out.
func statsOf(f record.Field, asked []Stat) (stats []Stat) {
	has := []Stat{Count}
	switch f.Shape {
	case record.Number:
		has = []Stat{Mean, Min, Max, Last, Count, Change}
	case record.State:
		has = []Stat{Time, Last, Count}
	}
	for _, stat := range asked {
		if slices.Contains(has, stat) && !slices.Contains(stats, stat) {
			stats = append(stats, stat)
		}
	}
	if len(stats) == 0 {
		return has[:1]
	}
	return stats
}

// measure is one figure of one signal.
type measure struct {
	signal int // its place in a row
	stat   Stat
	state  int // whose time it is
	name   string
	unit   string
}

func measuresOf(signal int, f record.Field, asked []Stat) (all []measure) {
	for _, stat := range statsOf(f, asked) {
		m := measure{signal: signal, stat: stat, name: string(stat)}
		switch stat {
		case Time:
			for i, state := range f.States {
				all = append(all, measure{signal: signal, stat: Time, state: i, name: "time " + state, unit: "s"})
			}
			if len(f.States) > 0 {
				continue
			}
		case Count:
		default:
			m.unit = f.Unit
		}
		all = append(all, m)
	}
	return all
}

// valueIn returns the measure's cell in a row.
func (m *measure) valueIn(row figures.Row) record.Value {
	f := &row.Figures[m.signal]
	var digits string
	switch {
	case !f.Any:
	case m.stat == Last && f.States != nil:
		return record.TextValue("", f.State)
	case m.stat == Last:
		digits = f.Last.String()
	case m.stat == Mean:
		digits = f.Mean.String()
	case m.stat == Min:
		digits = f.Min.String()
	case m.stat == Max:
		digits = f.Max.String()
	case m.stat == Change:
		digits = f.Change.String()
	case m.stat == Count:
		digits = strconv.FormatInt(f.Count, 10)
	case m.stat == Time:
		digits = strconv.FormatFloat(float64(f.States[m.state].Length.Milliseconds())/1000, 'f', -1, 64)
	}
	return record.Value{Field: record.Field{Shape: record.Number}, Text: digits, None: digits == ""}
}
