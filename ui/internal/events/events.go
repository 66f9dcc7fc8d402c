// Package events is the Events screen: the log, a page at a time, filtered by device, kind, text and time.
package events

import (
	"fmt"
	"slices"
	"time"

	"flipdeck/engine/export"
	"flipdeck/storage"
	"flipdeck/storage/record"
	"flipdeck/ui/internal/desk"
	"flipdeck/ui/internal/forms/exportform"
	"flipdeck/ui/internal/kit"
	"flipdeck/ui/internal/words"
)

const allKinds = "All kinds"

// margin is beside the table and its foot.
const margin = 16

// Screen is the Events screen.
type Screen struct {
	*kit.Surface
	desk           *desk.Desk
	rows, facts    *kit.Pane
	text, from, to *kit.Entry
	filter         storage.Filter
	since, until   time.Time
	problem        string

	live     bool
	version  int64           // of the first page; it stands still unless the log is live
	trail    []*storage.Mark // the last event of each page before this one
	search   search
	selected *record.Event
}

// New returns the screen.
func New(d *desk.Desk) *Screen {
	s := &Screen{
		desk: d,
		live: true,
		text: kit.NewSearch("Filter events", "Name or value"),
		from: kit.NewEntry("From", "", "From, such as -24h"),
		to:   kit.NewEntry("To", "", "To, such as 06:00"),
	}
	s.Surface = kit.NewSurface(s.draw)
	s.rows = kit.NewPane(s.drawRows)
	s.facts = kit.NewPane(s.drawFacts)
	s.text.OnEdit = func() {
		s.filter.Text = s.text.Text
		s.restart()
	}
	// A time takes effect as soon as it can be read, and is complained of only at Enter.
	s.from.OnEdit = func() { _ = s.readRange() }
	s.to.OnEdit = s.from.OnEdit
	s.from.OnSubmitted = func(string) { s.problem = words.Explain(s.readRange()) }
	s.to.OnSubmitted = s.from.OnSubmitted
	return s
}

// ShowDevice shows the live log of one device.
func (s *Screen) ShowDevice(device int64) {
	s.filter = storage.Filter{Device: device}
	s.since, s.until = time.Time{}, time.Time{}
	s.live = true
	for _, e := range []*kit.Entry{s.text, s.from, s.to} {
		e.Display("")
	}
	s.restart()
}

func (s *Screen) restart() {
	s.trail = nil
	s.selected = nil
	s.problem = ""
	if s.search.stopped {
		s.search.forget()
	}
	s.rows.ScrollTo(0)
}

func (s *Screen) readRange() error {
	from, to, err := words.ParseRange(s.from.Text, s.to.Text, time.Now())
	if err == nil {
		s.since, s.until = from, to
		s.restart()
	}
	return err
}

func (s *Screen) ask() {
	q := question{filter: s.filter, from: s.since, to: s.until}
	if len(s.trail) > 0 {
		q.beyond = s.trail[len(s.trail)-1]
	}
	if s.live && s.rows.Top() == 0 { // rows must not move under someone who is reading further down
		s.version = s.desk.Taken.UnixMilli() / 500
	}
	s.search.ask(s.desk, q, s.version)
}

func (s *Screen) draw(p *kit.Pen) {
	s.ask()
	area := p.Bounds
	s.toolbar(p, p.Toolbar(&area, "Events"))
	if s.problem != "" {
		p.Banner(&area, kit.Banner{Tone: kit.Caution, Title: s.problem}, true)
	}
	if s.selected != nil {
		s.detail(p, area.CutRight(304))
	}
	p.Fill(area, p.Canvas)
	foot := area.CutBottom(48).Inset(margin, 0)
	area = area.Inset(margin, 0)
	area.CutTop(12)
	p.Table(area, columns(), s.rows)
	s.foot(p, area, foot)
}

func (s *Screen) toolbar(p *kit.Pen, bar kit.Box) {
	narrow := bar.W < 1100
	var forButtons float32 = 210
	if narrow {
		forButtons = 120
	}
	fields := bar.CutLeft(bar.W-forButtons).Inset(0, (bar.H-kit.ControlHeight)/2)
	unit := min(fields.W, 1000) / 5
	field := func(share float32) kit.Box {
		b := fields.CutLeft(unit * share)
		b.W -= 8
		return b
	}
	device := "All devices"
	if _, d := s.desk.Find(s.filter.Device); d != nil {
		device = d.Title()
	}
	p.Dropdown("Device", field(1.05), device, s.deviceMenu)
	s.kindSelect(p, field(0.75))
	p.Place(s.text, field(1.1))
	p.Place(s.from, field(1.1))
	p.Place(s.to, field(1))
	live := kit.Button{Label: "Live", Icon: "play", Do: func() {
		s.live = !s.live
		if s.live {
			s.restart()
		}
	}}
	if s.live {
		live.Emphasis = kit.Pressed
	}
	p.ButtonsRight(&bar, live, kit.Button{Label: "Export…", Icon: "download", IconOnly: narrow, Do: s.Export})
}

func (s *Screen) kindSelect(p *kit.Pen, b kit.Box) {
	kinds := []string{allKinds}
	for _, k := range []record.Kind{
		record.Logged, record.Ephemeral, record.Message, record.Reading,
		record.Gap, record.Command, record.Status, record.Alarm,
	} {
		kinds = append(kinds, string(k))
	}
	chosen := kinds[max(0, slices.Index(kinds, string(s.filter.Kind)))]
	p.Select("Kind", b, chosen, kinds, func(kind string) {
		s.filter.Kind = record.Kind(kind)
		if kind == allKinds {
			s.filter.Kind = ""
		}
		s.restart()
	})
}

func (s *Screen) deviceMenu() []kit.Item {
	item := func(id int64, label, detail string) kit.Item {
		return kit.Item{Label: label, Detail: detail, Checked: id == s.filter.Device, Do: func() {
			s.filter.Device = id
			s.restart()
		}}
	}
	items := []kit.Item{item(0, "All devices", "")}
	for _, n := range s.desk.Networks {
		items = append(items, kit.Item{})
		for _, d := range n.Devices {
			items = append(items, item(d.ID, d.Title(), fmt.Sprintf("%s #%d", n.Name, d.Address)))
		}
	}
	return items
}

// Export opens the export dialog on all the events that the filters choose.
func (s *Screen) Export() {
	exportform.Export(s.desk, s.desk.Name+" events", export.Options{From: s.since, To: s.until, Filter: s.filter})
}
