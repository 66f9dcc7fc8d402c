package history

import (
	"slices"
	"strings"
	"time"

	"flipdeck/engine"
	"flipdeck/storage"
	"flipdeck/ui/chart"
	"flipdeck/ui/internal/forms/exportform"
	"flipdeck/ui/internal/kit"
	"flipdeck/ui/internal/views"
	"flipdeck/ui/internal/words"
)

// savedViews is the menu of the site's views.
type savedViews struct {
	screen  *Screen
	awaited string // the name of one that has just been saved, until it has been read back

	// Of the open view, by one catalog.
	resolvedOn *storage.Catalog
	signals    []storage.SignalID
	losses     []string
	dismissed  string
}

// current returns the view that was last opened, if it is still in the site.
func (m *savedViews) current() (storage.SavedView, bool) {
	return m.screen.contents.Answer.views.WithID(m.screen.view.Saved)
}

// follow keeps the screen on the open view's signals, as when one of their devices is replaced.
func (m *savedViews) follow() {
	s := m.screen
	c := s.contents.Answer
	if m.awaited != "" {
		if v, err := c.views.Named(m.awaited); err == nil {
			s.view.Saved = v.ID
			m.awaited = ""
			m.resolvedOn = nil
		}
	}
	v, isOpen := m.current()
	if !isOpen || m.resolvedOn == c.catalog {
		return
	}
	wasUntouched := m.resolvedOn != nil && m.isUntouched()
	m.resolve(v)
	if wasUntouched && !m.isUntouched() {
		s.view.Signals = append([]storage.SignalID{}, m.signals...)
	}
}

func (m *savedViews) resolve(v storage.SavedView) (signals []storage.Signal) {
	m.resolvedOn = m.screen.contents.Answer.catalog
	signals, m.losses = m.resolvedOn.Resolve(v.Signals)
	m.signals = nil
	for _, s := range signals {
		m.signals = append(m.signals, s.ID())
	}
	return signals
}

// isUntouched reports whether the signals that are ticked are those of the open view.
func (m *savedViews) isUntouched() bool {
	ticked := m.screen.view.Signals
	isUnticked := func(id storage.SignalID) bool { return !slices.Contains(ticked, id) }
	return len(ticked) == len(m.signals) && !slices.ContainsFunc(m.signals, isUnticked)
}

func (m *savedViews) open(v storage.SavedView) {
	s := m.screen
	signals := m.resolve(v)
	m.dismissed = ""
	s.wanted = nil
	s.tree.opened = nil
	s.plot.pins = nil
	s.view.clear()
	s.view.choose(signals, true)
	s.view.Saved, s.view.DaysBefore = v.ID, v.DaysBefore
	from, to, err := views.Range(v, time.Now())
	s.problem = words.Explain(err)
	switch {
	case err != nil:
	case views.Follows(v):
		s.view.follow(bounded(to.Sub(from)))
	case !from.IsZero():
		s.view.show(from, to)
	case len(signals) > 0:
		first, _ := chart.Whole(signals)
		s.view.show(first, to)
	}
}

func (m *savedViews) draw(p *kit.Pen, b kit.Box) {
	v, isOpen := m.current()
	shown := "Saved views"
	if isOpen {
		shown = v.Name
	}
	if isOpen && !m.isUntouched() {
		shown += " (changed)"
	}
	p.Dropdown("Saved views", b, shown, m.items)
}

func (m *savedViews) items() (items []kit.Item) {
	s := m.screen
	c := s.contents.Answer
	s.desk.Report(c.viewsErr)
	open, isOpen := m.current()
	for _, v := range c.views {
		items = append(items, kit.Item{
			Label:   v.Name,
			Detail:  views.Describe(v, time.Now()),
			Checked: v.ID == open.ID,
			Do:      func() { m.open(v) },
		})
	}
	if len(items) > 0 {
		items = append(items, kit.Item{})
	}
	charted := len(s.signals()) > 0
	saveAsNew := func() { m.save(storage.SavedView{}) }
	items = append(items, kit.Item{Label: "Save as a new view…", Do: kit.If(charted, saveAsNew)})
	if isOpen {
		items = append(items,
			kit.Item{Label: "Save changes or rename…", Do: kit.If(charted, func() { m.save(open) })},
			kit.Item{Label: "Remove this view…", Do: func() { m.remove(open) }})
	}
	return items
}

// rangeTexts returns the range on the screen as it would be typed. A view that was saved in words such as "yesterday"
// keeps them while they still mean that range.
func (m *savedViews) rangeTexts(v storage.SavedView) (from, to string) {
	view := &m.screen.view
	switch {
	case view.Fits && view.Live:
		return views.Ago(firstSpan), ""
	case view.Live:
		return views.Ago(view.Span), ""
	}
	first, last := view.between(m.screen.desk.Taken)
	savedFirst, savedLast, err := views.Range(v, time.Now())
	endsAlike := v.To == "" || savedLast.Equal(last)
	if v.ID != 0 && err == nil && endsAlike && savedFirst.Sub(first).Abs() < time.Second {
		return v.From, v.To
	}
	return exportform.TimeText(first), exportform.TimeText(last.Add(time.Second - 1))
}

// save opens the dialog that saves what is on the screen, in place of a view if that has an ID.
func (m *savedViews) save(v storage.SavedView) {
	s := m.screen
	fromText, toText := m.rangeTexts(v)
	name := kit.NewEntry("Name", v.Name, "Such as: tank levels")
	from := kit.NewEntry("Range from", fromText, "The beginning")
	to := kit.NewEntry("Range to", toText, "Now")
	onlyRenames := v.ID != 0 && m.isUntouched()
	if !onlyRenames { // or it would drop the signals that have no history yet
		v.Signals = nil
		for _, signal := range s.signals() {
			v.Signals = append(v.Signals, signal.ID())
		}
	}
	v.DaysBefore = s.view.DaysBefore
	holds := "It holds " + words.Count(len(v.Signals), "signal")
	if v.DaysBefore > 0 {
		holds += ", compared with " + views.Earlier(v.DaysBefore)
	}
	dialog := &kit.Dialog{Title: "Save the view", Width: 520, Body: func(f *kit.Form) {
		f.Entry(name)
		f.Hint(holds + ".")
		f.Columns(kit.In(from), kit.In(to))
		f.Hint("A range in words moves on with the clock: -8h, or from yesterday 22:00 to 06:00.")
	}}
	dialog.Action("Save view", func() error {
		v.Name = strings.TrimSpace(name.Text)
		if err := views.SetRange(&v, from.Text, to.Text, time.Now()); err != nil {
			return err
		}
		s.desk.Submit(dialog, engine.SaveView(v), func() { m.awaited = v.Name })
		return nil
	})
	dialog.Show(name)
}

func (m *savedViews) remove(v storage.SavedView) {
	s := m.screen
	remove := func() {
		s.desk.Do(engine.RemoveView{ID: v.ID}, func(err error) {
			s.desk.Report(err)
			if err == nil {
				s.view.Saved = 0
			}
		})
	}
	kit.Confirm("Remove the view "+v.Name+"?", "The history of its signals is kept.",
		kit.Button{Label: "Remove", Emphasis: kit.Danger, Do: remove})
}

// tellLosses says what the open view has lost, and takes the room for that from an area.
func (m *savedViews) tellLosses(p *kit.Pen, area *kit.Box) {
	const mostTold = 3
	v, isOpen := m.current()
	text := strings.Join(m.losses[:min(len(m.losses), mostTold)], " ")
	if !isOpen || text == "" || text == m.dismissed {
		return
	}
	banner := kit.Banner{
		Tone:    kit.Caution,
		Title:   "Not all of the view " + v.Name + " is being logged.",
		Detail:  text,
		Buttons: []kit.Button{kit.Dismiss(func() { m.dismissed = text })},
	}
	if more := len(m.losses) - mostTold; more > 0 {
		banner.Detail += " The same goes for " + words.Number(more) + " more."
	}
	p.Banner(area, banner, true)
}
