package report

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"
	"time"

	"flipdeck/storage"
	"flipdeck/storage/record"
	"flipdeck/ui/chart"
	"flipdeck/ui/internal/words"
)

// mostListed is how many alarms, notes or gaps a report lists. The rest are counted.
const mostListed = 100

// mostRanked is how many rows a table of the most frequent has.
const mostRanked = 10

// alarms is those that were active at some time in the range.
type alarms struct {
	raised, before int // in the range, and already active at its start
	standing       int // at its end
	byPriority     map[storage.Priority]int
	listed         []storage.Alarm
	repeats        map[subject]repeat
}

// subject is one rule at one place, for as long as it says the same.
type subject struct {
	storage.AlarmKey
	text string
}

// repeat sums up the alarms of one subject.
type repeat struct {
	latest storage.Alarm
	count  int
	active time.Duration
}

// byPressure puts the most pressing alarms first, and of those the earliest.
func byPressure(a, b storage.Alarm) int {
	return cmp.Or(cmp.Compare(b.Priority, a.Priority), byRaising(a, b))
}

func byRaising(a, b storage.Alarm) int {
	return cmp.Or(a.Raised.Compare(b.Raised.Time), cmp.Compare(a.ID, b.ID))
}

func (c *contents) readAlarms(ctx context.Context, r *storage.Reader) error {
	all := &c.alarms
	all.byPriority = map[storage.Priority]int{}
	all.repeats = map[subject]repeat{}
	keepMostPressing := func() {
		slices.SortFunc(all.listed, byPressure)
		all.listed = all.listed[:min(len(all.listed), mostListed)]
	}
	for a, err := range r.ScanAlarms(ctx, storage.AlarmFilter{}, math.MaxInt64) {
		if err != nil {
			return err
		}
		endedBefore := !a.Active() && a.Cleared.Before(c.From)
		if endedBefore || !a.Raised.Before(c.To) {
			continue
		}
		c.countAlarm(a)
		all.listed = append(all.listed, a)
		if len(all.listed) == 10*mostListed {
			keepMostPressing()
		}
	}
	keepMostPressing()
	slices.SortFunc(all.listed, byRaising)
	return nil
}

func (c *contents) standsAtEnd(a storage.Alarm) bool { return a.Active() || !a.Cleared.Before(c.To) }

func (c *contents) countAlarm(a storage.Alarm) {
	all := &c.alarms
	began, ended := a.Raised.Time, a.Cleared.Time
	if began.Before(c.From) {
		began = c.From
		all.before++
	} else {
		all.raised++
		all.byPriority[a.Priority]++
	}
	if c.standsAtEnd(a) {
		ended = c.past()
		all.standing++
	}
	r := all.repeats[subject{a.Key(), a.Text}]
	if r.count == 0 {
		r.latest = a
	}
	r.count++
	r.active += max(0, ended.Sub(began))
	all.repeats[subject{a.Key(), a.Text}] = r
}

func (a alarms) tile() tile {
	return tile{
		label:     "Alarms raised",
		figure:    words.Number(a.raised),
		detail:    words.Number(a.standing) + " active at the end",
		attention: a.raised+a.standing > 0,
	}
}

func (a alarms) inWords() string {
	var counts []string
	for _, p := range storage.Priorities() {
		if a.byPriority[p] > 0 {
			counts = append(counts, words.Number(a.byPriority[p])+" "+p.String())
		}
	}
	text := "Raised in the range: " + cmp.Or(strings.Join(counts, ", "), "none") + "."
	if a.before > 0 {
		text += " Already active at its start: " + words.Number(a.before) + "."
	}
	return text
}

func (c *contents) drawAlarms(s *sheet) {
	all := c.alarms
	total := all.raised + all.before
	if total == 0 {
		s.section("Alarms", 20)
		s.remark("No alarm was active.")
		return
	}
	s.section("Alarms", 48+leastTable)
	s.remark(all.inWords())
	if total > 2*mostRanked && len(all.repeats) < total {
		c.drawRepeats(s)
		s.caption("In order of time")
	}
	if total > len(all.listed) {
		s.remark(fmt.Sprintf("These are the %d most pressing of %s, and the earliest of those. "+
			"The Alarms screen and “flipdeck alarm list --all” have them all.", len(all.listed), words.Number(total)))
	}
	var rows [][]cell
	for _, a := range all.listed {
		rows = append(rows, c.alarmRow(s, a))
	}
	s.table([]column{
		{title: "Raised", width: 108},
		{title: "Priority", width: 56},
		{title: "Where", width: 130},
		{title: "Alarm"},
		{title: "Lasted", width: 84, numbers: true},
		{title: "Acknowledged", width: 118},
	}, rows)
}

func (c *contents) alarmRow(s *sheet, a storage.Alarm) []cell {
	priority := cell{text: words.Priority(a.Priority)}
	if a.Priority == storage.Priorities()[0] {
		priority.bold, priority.colour = true, s.Red
	}
	text, value := record.WordAlarm(a.Text, a.Value)
	if value != "" {
		text += " (" + value + ")"
	}
	if a.Comment != "" {
		text += " “" + named(a.Comment) + "”"
	}
	lasted := cell{text: "Still active", bold: true, colour: s.Amber}
	if !a.Active() {
		lasted = cell{text: chart.HoursRun(max(0, a.Cleared.Sub(a.Raised.Time)).Round(time.Second))}
	}
	answer := "No"
	switch {
	case !a.Acknowledged.IsZero():
		answer = c.when(a.Acknowledged.Time)
	case a.IsShelved():
		answer = "Shelved"
	}
	return []cell{
		{text: c.when(a.Raised.Time)},
		priority,
		{text: c.placeInFull(a.Network, a.Device)},
		{text: text},
		lasted,
		{text: answer},
	}
}

func (c *contents) drawRepeats(s *sheet) {
	ranked := slices.SortedFunc(maps.Values(c.alarms.repeats), func(a, b repeat) int {
		return cmp.Or(cmp.Compare(b.count, a.count), cmp.Compare(a.latest.ID, b.latest.ID))
	})
	var rows [][]cell
	for _, r := range ranked[:min(len(ranked), mostRanked)] {
		a := r.latest
		rows = append(rows, cells(c.placeInFull(a.Network, a.Device), words.Alarm(a), words.Number(r.count),
			chart.HoursRun(r.active.Round(time.Second))))
	}
	s.caption("The most frequent")
	s.table([]column{
		{title: "Where", width: 200},
		{title: "Alarm"},
		{title: "Times", width: 70, numbers: true},
		{title: "Active for", width: 100, numbers: true},
	}, rows)
}
