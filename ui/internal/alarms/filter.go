package alarms

import (
	"slices"
	"strings"
	"time"

	"flipdeck/engine/export"
	"flipdeck/storage"
	"flipdeck/ui/internal/forms/exportform"
	"flipdeck/ui/internal/kit"
	"flipdeck/ui/internal/words"
)

const anyPriority = "Any priority"

type period struct {
	title  string
	length time.Duration // 0 for all time
}

var periods = []period{
	{"Any time", 0},
	{"Last 24 hours", 24 * time.Hour},
	{"Last 7 days", 7 * 24 * time.Hour},
	{"Last 30 days", 30 * 24 * time.Hour},
}

// filter is what the user has chosen above the table.
type filter struct {
	text     *kit.Entry
	priority string
	period   period
	rule     *rank // nil for all
}

func newFilter() filter {
	return filter{
		text:     kit.NewSearch("Filter alarms", "Device, alarm or comment"),
		priority: anyPriority,
		period:   periods[0],
	}
}

func (f *filter) clear() {
	f.text.Display("")
	f.priority = anyPriority
	f.period = periods[0]
	f.rule = nil
}

// question is a filter in a form that can be compared.
type question struct {
	text, priority string
	period         period
	rule           *rank
	pages          int
}

// question returns the part of the filter that the view takes notice of. An open alarm is never too old to be shown.
func (s *Screen) question() question {
	q := question{text: strings.TrimSpace(s.filter.text.Text), priority: s.filter.priority}
	if s.showsPast() {
		q.period = s.filter.period
	}
	if s.view == allOnes {
		q.rule = s.filter.rule
		q.pages = s.past.pages
	}
	return q
}

func (q question) isNarrowed() bool {
	return q.text != "" || q.priority != anyPriority || q.period.length > 0 || q.rule != nil
}

func (q question) filter() storage.AlarmFilter {
	f := storage.AlarmFilter{Text: q.text}
	for _, p := range storage.Priorities() {
		if words.Priority(p) == q.priority {
			f.Priorities = append(f.Priorities, p)
		}
	}
	if q.period.length > 0 {
		f.Since = time.Now().Add(-q.period.length)
	}
	if q.rule != nil {
		f.Rule = &q.rule.newest.Rule
	}
	return f
}

func (s *Screen) drawFilter(p *kit.Pen, row kit.Box) {
	next := func(width float32) kit.Box {
		b := row.CutLeft(width).Centre(width, kit.ControlHeight)
		row.CutLeft(8)
		return b
	}
	p.Place(s.filter.text, next(240))
	priorities := append([]string{anyPriority}, words.Priorities()...)
	p.Select("Priority", next(130), s.filter.priority, priorities, func(word string) {
		s.filter.priority = word
		s.startOver()
	})
	if s.showsPast() {
		p.Dropdown("Period", next(140), s.filter.period.title, s.periodItems)
	}
	p.ButtonsRight(&row, kit.Button{Label: "Export…", Icon: "download", Do: s.export})
	if r := s.question().rule; r != nil {
		label := kit.Bold(kit.Label).Fit(r.title(), row.W-64)
		p.Chip(&row, kit.Mark{Icon: "close", Colour: p.Accent}, label, "", true, func() { s.filter.rule = nil })
	}
}

func (s *Screen) periodItems() (items []kit.Item) {
	for _, one := range periods {
		items = append(items, kit.Item{Label: one.title, Checked: one == s.filter.period, Do: func() {
			s.filter.period = one
			s.startOver()
		}})
	}
	return items
}

// export writes what the view shows, and of past alarms also those that are too far down to have been fetched.
func (s *Screen) export() {
	o := export.AlarmOptions{Filter: s.question().filter()}
	if !s.showsPast() {
		shown := s.chosen()
		o.Only = func(a storage.Alarm) bool {
			return slices.ContainsFunc(shown, func(b storage.Alarm) bool { return b.ID == a.ID })
		}
	}
	exportform.ExportAlarms(s.desk, o)
}
