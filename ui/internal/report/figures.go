package report

import (
	"fmt"
	"slices"
	"strings"

	"flipdeck/engine/figures"
	"flipdeck/storage/record"
	"flipdeck/ui/chart"
	"flipdeck/ui/internal/views"
	"flipdeck/ui/internal/words"
)

// none stands for a figure that there is not.
const none = "–"

// ofCounters are the marks that mean something only of a number that counts.
const ofCounters = figures.Reset | figures.Wrapped | figures.WentBack

// tables gathers the rows of the figures, by the shape of their signals.
type tables struct {
	numbers, states, events [][]cell
	hasRise                 bool
}

func (t *tables) add(name cell, line chart.Line, f figures.Figures) {
	switch line.Field.Shape {
	case record.Number:
		t.numbers = append(t.numbers, t.numberRow(name, line, f))
	case record.State:
		t.states = append(t.states, stateRows(name, line.Field, f)...)
	default:
		t.events = append(t.events, append([]cell{name}, cells(words.Number(f.Count), remarks(f))...))
	}
}

func remarks(f figures.Figures) string { return words.Capital(f.Marks.String()) }

func (t *tables) numberRow(name cell, line chart.Line, f figures.Figures) []cell {
	digits := func(n figures.Number, format func(float64) string) string {
		if !n.Known {
			return none
		}
		return format(n.Value)
	}
	if !f.LikeCounter {
		f.Change = figures.Number{}
		f.Marks &^= ofCounters
	}
	t.hasRise = t.hasRise || f.Change.Known
	return append([]cell{name}, cells(line.Field.Unit, digits(f.Min, line.Digits), digits(f.Mean, line.MeanDigits),
		digits(f.Max, line.Digits), digits(f.Last, line.Digits), digits(f.Change, line.Digits), remarks(f))...)
}

func stateRows(name cell, field record.Field, f figures.Figures) (rows [][]cell) {
	remark := remarks(f)
	for _, stay := range f.States {
		if stay.Length == 0 && stay.Entered == 0 {
			continue
		}
		rows = append(rows, append([]cell{name}, cells(field.WordState(stay.State), chart.HoursRun(stay.Length),
			percent(stay.Length, f.Known), words.Number(stay.Entered), remark)...))
		name, remark = cell{}, ""
	}
	if len(rows) == 0 {
		return [][]cell{append([]cell{name}, cells(none, none, none, none, remark)...)}
	}
	return rows
}

func (c *contents) drawFigures(s *sheet) {
	var t tables
	n := 0
	for _, lane := range c.signals.Lanes {
		for i, line := range lane.Lines {
			name := cell{text: line.Label()}
			then := cell{text: views.Earlier(c.signals.DaysBefore), colour: s.Muted}
			if lane.Shape == record.Number {
				name.swatch = s.Lines[i%len(s.Lines)]
				then.swatch = name.swatch
				then.swatch.A = 107
			}
			t.add(name, line, c.signals.now[n])
			if c.signals.DaysBefore > 0 {
				t.add(then, line, c.signals.then[n])
			}
			n++
		}
	}
	if n > 0 {
		s.section("Figures", 24+leastTable)
		t.draw(s)
	}
}

func (t *tables) draw(s *sheet) {
	signal, remark := column{title: "Signal"}, column{title: "Remarks", width: 130}
	figure := func(title string, width float64) column { return column{title: title, width: width, numbers: true} }
	if len(t.numbers) > 0 {
		columns := []column{
			signal,
			{title: "Unit", width: 52},
			figure("Minimum", 66), figure("Mean", 66), figure("Maximum", 66),
			figure("Last", 66), figure("Rise", 66), remark,
		}
		explanation := []string{"The mean of a value that holds is weighed by time."}
		if t.hasRise {
			explanation = append(explanation, "The rise is given for a number that behaved as a counter.")
		} else {
			const rise = 6
			columns = slices.Delete(columns, rise, rise+1)
			for i, row := range t.numbers {
				t.numbers[i] = slices.Delete(row, rise, rise+1)
			}
		}
		s.remark(strings.Join(explanation, " "))
		s.table(columns, t.numbers)
	}
	if len(t.states) > 0 {
		s.table([]column{
			signal,
			{title: "State", width: 130},
			figure("Time", 96),
			figure("Share", 66),
			figure("Entered", 66),
			remark,
		}, t.states)
	}
	if len(t.events) > 0 {
		s.table([]column{signal, figure("Events", 96), remark}, t.events)
	}
}

// percent returns a share. It is 100 % only of the whole, and 0 % only of nothing.
func percent[N ~int64](part, whole N) string {
	switch {
	case whole == 0:
		return none
	case part == whole:
		return "100 %"
	case part == 0:
		return "0 %"
	}
	return fmt.Sprintf("%.2f %%", min(max(100*float64(part)/float64(whole), 0.01), 99.99))
}
