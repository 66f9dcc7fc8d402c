// Package history is the History screen: a tree of signals, and charts of them over any range.
package history

import (
	"context"
	"fmt"
	"slices"
	"time"

	"flipdeck/assets"
	"flipdeck/engine/export"
	"flipdeck/storage"
	"flipdeck/ui/chart"
	"flipdeck/ui/internal/desk"
	"flipdeck/ui/internal/forms/exportform"
	"flipdeck/ui/internal/forms/fileform"
	"flipdeck/ui/internal/forms/reportform"
	"flipdeck/ui/internal/kit"
	"flipdeck/ui/internal/words"
)

const (
	margin     = 16 // beside what is above and below the tree, and the tools under the plot
	footHeight = 36 // of the rows under the tree and the plot, which line up
)

// Screen is the History screen.
type Screen struct {
	*kit.Surface
	desk     *desk.Desk
	view     view
	contents desk.Query[bool, contents]
	wanted   func(storage.Signal) bool // the signals to show, once the contents have been read
	tree     *tree
	plot     *plot
	overview *overview
	from, to *kit.Entry
	problem  string
	saved    savedViews
}

// contents is what the site has to chart.
type contents struct {
	catalog  *storage.Catalog
	signals  []storage.Signal
	notes    []storage.Note
	views    storage.SavedViews
	viewsErr error // they cannot be read, which must not keep the charts from being drawn
	revision int   // of the configuration that they were read under
}

// New returns the screen.
func New(d *desk.Desk) *Screen {
	s := &Screen{
		desk: d,
		view: recall(d.History.Path()),
		from: kit.NewEntry("From", "", ""),
		to:   kit.NewEntry("To", "", ""),
	}
	s.Surface = kit.NewSurface(s.draw)
	s.saved.screen = s
	s.tree = newTree(s)
	s.plot = newPlot(s)
	s.overview = newOverview(s)
	s.from.OnSubmitted, s.to.OnSubmitted = s.typed, s.typed
	if s.view.Signals == nil {
		first := true
		s.wanted = func(storage.Signal) bool { // so that the screen is never bare at first sight
			defer func() { first = false }()
			return first
		}
	}
	return s
}

// Chart shows the signals that match around a time, or live if that is zero.
func (s *Screen) Chart(match func(storage.Signal) bool, around time.Time) {
	s.wanted = match
	s.view.follow(firstSpan)
	s.view.Fits = true
	s.view.Saved = 0
	s.plot.pins = nil
	if !around.IsZero() {
		const reach = 10 * time.Minute
		untilSoon := max(time.Since(around), 0) + time.Minute
		s.view.show(around.Add(-reach), around.Add(min(reach, untilSoon)))
		s.plot.pins = []time.Time{around}
	}
}

// signals returns the chosen signals, in the order of the tree.
func (s *Screen) signals() []storage.Signal {
	var chosen []storage.Signal
	for _, signal := range s.contents.Answer.signals {
		if s.view.has(signal) {
			chosen = append(chosen, signal)
		}
	}
	return chosen
}

// version changes when the chosen signals gain or lose events, gaps or outages, or anything that is written on the
// chart changes.
func (s *Screen) version(signals []storage.Signal) (version int64) {
	c := s.contents.Answer
	for _, series := range c.catalog.Series {
		if slices.ContainsFunc(signals, func(signal storage.Signal) bool { return signal.DependsOn(series) }) {
			version += series.Count + series.ID<<40
		}
	}
	return version + int64(c.revision)<<32
}

func (s *Screen) typed(string) {
	from, to, err := words.ParseRange(s.from.Text, s.to.Text, time.Now())
	s.problem = words.Explain(err)
	if err != nil {
		return
	}
	first, _ := chart.Whole(s.signals())
	if to.IsZero() {
		to = time.Now()
	}
	if from.IsZero() {
		from = first
	}
	s.view.show(from, to)
	kit.Canvas().Unfocus()
}

// readContents keeps the contents fresh.
func (s *Screen) readContents() {
	d := s.desk
	revision := d.Revision
	s.contents.Ask(d, true, d.Taken.Unix()/2+int64(revision), func(ctx context.Context) (c contents, err error) {
		c.revision = revision
		c.catalog, err = d.History.Catalog(ctx)
		if err != nil {
			return c, err
		}
		c.signals = c.catalog.Signals()
		c.views, c.viewsErr = d.History.Views(ctx)
		c.notes, err = d.History.Notes(ctx)
		return c, err
	})
}

// mustChoose reports whether the wanted signals have yet to be picked from those that there are.
func (s *Screen) mustChoose() bool { return s.wanted != nil && len(s.contents.Answer.signals) > 0 }

func (s *Screen) chooseWanted() {
	unwanted := func(o storage.Signal) bool { return !s.wanted(o) }
	s.view.Signals = []storage.SignalID{}
	s.view.choose(slices.DeleteFunc(slices.Clone(s.contents.Answer.signals), unwanted), true)
	s.wanted = nil
	s.tree.opened = nil
}

func (s *Screen) draw(p *kit.Pen) {
	s.readContents()
	if s.mustChoose() && !s.contents.Busy() {
		s.chooseWanted()
	}
	if !s.desk.Demo && s.wanted == nil {
		s.view.remember(s.desk.History.Path())
	}

	area := p.Bounds
	s.saved.follow()
	signals := s.signals()
	s.view.fit(signals, s.desk.Taken)
	s.toolbar(p, p.Toolbar(&area, "History"), signals)
	s.tree.draw(p, area.CutLeft(247))
	p.Fill(area.CutLeft(1), p.Border)
	if s.problem != "" {
		dismiss := kit.Dismiss(func() { s.problem = "" })
		p.Banner(&area, kit.Banner{Tone: kit.Caution, Title: s.problem, Buttons: []kit.Button{dismiss}}, true)
	}
	s.saved.tellLosses(p, &area)
	switch {
	case !s.contents.Ready || s.mustChoose():
	case len(s.contents.Answer.signals) == 0:
		p.Empty(area, "history", "No history yet", "A device's signals appear here with its first event.")
	case len(signals) == 0:
		p.Empty(area, "history", "Choose what to chart",
			"Tick signals on the left. Those with the same unit share a lane.")
	default:
		strip := area.CutBottom(76)
		s.plot.draw(p, area, signals)
		s.overview.draw(p, strip, signals)
	}
}

// spans offers the usual lengths of range, and takes their room from a bar.
func (s *Screen) spans(p *kit.Pen, bar *kit.Box, signals []storage.Signal) {
	const all, day = "All", 24 * time.Hour
	names := []string{"15 min", "1 h", "8 h", "24 h", "7 d", "30 d", all}
	spans := []time.Duration{15 * time.Minute, time.Hour, 8 * time.Hour, day, 7 * day, 30 * day}
	chosen := ""
	if i := slices.Index(spans, s.view.Span); i >= 0 {
		chosen = names[i]
	}
	p.Segments(bar, names, chosen, func(name string) {
		s.problem = ""
		if name != all {
			s.view.follow(spans[slices.Index(names, name)])
		} else if len(signals) > 0 {
			s.view.show(chart.Whole(signals))
		}
	})
}

// end draws the field for one end of the range, and takes its room from a bar.
func (s *Screen) end(p *kit.Pen, bar *kit.Box, e *kit.Entry, at time.Time, narrow bool) {
	if narrow {
		p.Place(e, bar.CutLeft(170).Centre(160, kit.ControlHeight))
		return
	}
	p.Right(e.Label, bar.CutLeft(kit.Plain(kit.Label).Width(e.Label)+8), kit.Plain(kit.Label), p.Muted)
	box := bar.CutLeft(196).Centre(186, kit.ControlHeight)
	p.Place(e, box)
	var spot *kit.Spot
	pick := func() {
		kit.ShowCalendar(spot.Where(), at.Local(), func(day time.Time) { s.moveEnd(e, day) })
	}
	calendar := kit.Button{Label: e.Label + " day", Icon: "calendar", IconOnly: true, Emphasis: kit.Bare, Do: pick}
	spot = p.Button(calendar, box.CutRight(kit.ControlHeight).Inset(3, 3))
}

func (s *Screen) toolbar(p *kit.Pen, bar kit.Box, signals []storage.Signal) {
	narrow := bar.W < 1160
	s.spans(p, &bar, signals)
	from, to := s.view.between(s.desk.Taken)
	editing := s.from.Focused() || s.to.Focused() || s.problem != ""
	if !editing {
		s.from.Display(exportform.TimeText(from))
		s.to.Display(exportform.TimeText(to))
	}
	s.end(p, &bar, s.from, from, narrow)
	s.end(p, &bar, s.to, to, narrow)
	live := kit.Button{Label: "Live", Icon: "play", Do: func() {
		s.view.To = to
		s.view.Live = !s.view.Live
	}}
	if s.view.Live {
		live.Emphasis = kit.Pressed
	}
	charted := len(signals) > 0
	p.ButtonsRight(&bar, live,
		kit.Button{Label: "Export…", Icon: "download", IconOnly: narrow, Do: kit.If(charted, s.Export)},
		kit.Button{Label: "Report", Icon: "note", IconOnly: narrow, Do: s.Report},
		kit.Button{Label: "Save picture", Icon: "picture", IconOnly: true, Do: kit.If(charted, s.savePicture)})
}

// moveEnd moves the end of the range that a field shows. If that passes the other end, the range keeps its length.
func (s *Screen) moveEnd(field *kit.Entry, at time.Time) {
	from, to := s.view.between(s.desk.Taken)
	s.problem = ""
	switch {
	case field == s.from && at.Before(to):
		s.view.show(at, to)
	case field == s.from:
		s.view.show(at, at.Add(to.Sub(from)))
	case at.After(from):
		s.view.show(from, at)
	default:
		s.view.show(at.Add(from.Sub(to)), at)
	}
}

func (s *Screen) title(signals []storage.Signal) string {
	ofAnotherDevice := func(o storage.Signal) bool { return o.Device.ID != signals[0].Device.ID }
	if len(signals) > 0 && !slices.ContainsFunc(signals, ofAnotherDevice) {
		return signals[0].Device.Title()
	}
	return s.desk.Name
}

// Export opens the export dialog on the range and signals in view.
func (s *Screen) Export() {
	var o export.Options
	signals := s.signals()
	o.From, o.To = s.view.between(s.desk.Taken)
	for _, signal := range signals {
		o.SignalIDs = append(o.SignalIDs, signal.ID())
	}
	exportform.Export(s.desk, s.title(signals), o)
}

// Report opens the dialog that makes a report, on the range and signals in view.
func (s *Screen) Report() {
	var shown reportform.Shown
	if v, isOpen := s.saved.current(); isOpen && s.saved.isUntouched() {
		shown.View = v
	} else {
		for _, signal := range s.signals() {
			shown.View.Signals = append(shown.View.Signals, signal.ID())
		}
	}
	shown.View.DaysBefore = s.view.DaysBefore
	shown.From, shown.To = s.view.between(s.desk.Taken)
	reportform.Report(s.desk, shown)
}

func (s *Screen) savePicture() {
	d := s.desk
	c := s.contents.Answer
	signals := s.signals()
	from, to := s.view.between(d.Taken)
	daysBefore := s.view.DaysBefore
	write := func(ctx context.Context, path string, _ func(float64)) error {
		o := chart.Options{Width: 1200, Scale: 2, Palette: assets.Light(), Notes: c.notes, Dated: true}
		data, err := chart.Load(ctx, d.History, c.catalog, signals, from, to, o.Width)
		if err == nil {
			err = data.Compare(ctx, d.History, c.catalog, daysBefore, time.Local, o.Width)
		}
		if err != nil {
			return err
		}
		o.Height = max(500, data.LeastHeight()*3/2)
		return chart.Save(path, data, o)
	}
	const about = "End the name in .png for a picture, or in .svg for a drawing that can be enlarged."
	name := fmt.Sprintf("%s %s.png", s.title(signals), to.Format(time.DateOnly))
	fileform.SaveFile(d, "Save the chart", about, name, write)
}
