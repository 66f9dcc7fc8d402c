// Package traffic is the Traffic screen: frames as they pass, each line's and device's statistics, and advice from
// them.
package traffic

import (
	"fmt"
	"slices"

	"flipdeck/engine"
	"flipdeck/engine/driver"
	"flipdeck/ui/internal/desk"
	"flipdeck/ui/internal/kit"
	"flipdeck/ui/internal/words"
)

const (
	framesTab  = "Frames"
	devicesTab = "Devices"
)

// gap is between the screen's fields, cards and banners.
const gap = 8

// Screen is the Traffic screen.
type Screen struct {
	*kit.Surface
	desk    *desk.Desk
	network int64
	tab     string
	filter  *kit.Entry
	idle    bool // show the polls that tell nothing
	paused  bool

	frames              desk.Query[question, []driver.Frame]
	shown               []driver.Frame
	frameRows, statRows *kit.Pane
}

// New returns the screen.
func New(d *desk.Desk) *Screen {
	s := &Screen{desk: d, tab: framesTab, filter: kit.NewSearch("Filter traffic", "Device, #address or words")}
	s.Surface = kit.NewSurface(s.draw)
	s.frameRows = kit.NewPane(s.drawFrames)
	s.statRows = kit.NewPane(s.drawStats)
	return s
}

// line returns the chosen network, or else the first.
func (s *Screen) line() *engine.Network {
	networks := s.desk.Networks
	if len(networks) == 0 {
		return &engine.Network{}
	}
	chosen := slices.IndexFunc(networks, func(n engine.Network) bool { return n.ID == s.network })
	return &networks[max(0, chosen)]
}

func (s *Screen) draw(p *kit.Pen) {
	area := p.Bounds
	n := s.line()
	bar := p.Toolbar(&area, "Traffic")
	p.Fill(area, p.Canvas)
	if n.ID == 0 {
		p.Empty(area, "traffic", "No lines yet",
			"Once a line is connected, this shows its frames as they pass, and how well its devices answer.",
			kit.Button{Label: "Find devices", Icon: "plus", Do: func() { s.desk.FindDevices(nil) }})
		return
	}
	s.ask(n)
	s.toolbar(p, bar, n)
	area = area.Inset(16, 12)
	figures(p, area.CutTop(64), n)
	area.CutTop(gap)
	advice := n.Advice()
	for _, a := range advice[:min(len(advice), 3)] {
		p.Banner(&area, kit.Banner{Tone: kit.Caution, Title: words.Sentence(a.Finding), Detail: a.Try}, false)
		area.CutTop(gap)
	}
	if s.tab == devicesTab {
		p.Table(area, statColumns(), s.statRows)
		return
	}
	p.Table(area, frameColumns(), s.frameRows)
	if len(s.shown) == 0 && s.frames.Ready {
		p.Empty(area, "traffic", "No frames to show",
			"Frames appear as the line is polled. Those that tell nothing are left out unless “Idle polls” is ticked.")
	}
}

func (s *Screen) toolbar(p *kit.Pen, bar kit.Box, n *engine.Network) {
	field := func(width float32) kit.Box {
		b := bar.CutLeft(width).Centre(width, kit.ControlHeight)
		bar.CutLeft(gap)
		return b
	}
	p.Dropdown("Line", field(150), n.Name, func() (items []kit.Item) {
		for _, o := range s.desk.Networks {
			items = append(items, kit.Item{Label: o.Name, Checked: o.ID == n.ID, Do: func() {
				s.network = o.ID
				s.paused = false
			}})
		}
		return items
	})
	p.Segments(&bar, []string{framesTab, devicesTab}, s.tab, func(tab string) { s.tab = tab })
	if s.tab != framesTab {
		return
	}
	p.Place(s.filter, field(min(240, bar.W-310)))
	p.Check("Idle polls", field(96).Inset(4, 0), s.idle, func(on bool) {
		s.idle = on
		s.paused = false
	})
	pause := kit.Button{Label: "Pause", Icon: "pause", Do: func() { s.paused = !s.paused }}
	if s.paused {
		pause.Emphasis = kit.Pressed
	}
	p.ButtonsRight(&bar, pause, kit.Button{Label: "Save", Icon: "download", Do: kit.If(len(s.shown) > 0, s.save)})
}

// statistics returns use, answered polls, damaged frames and reply time.
func statistics(q engine.Quality) []string {
	answered, took := "–", "–"
	if q.Answered > 0 {
		answered = fmt.Sprintf("%.1f %%", 100*float64(q.Answered)/float64(q.Polls()))
		took = words.Length(q.ReplyTime)
	}
	return []string{fmt.Sprintf("%.1f %%", 100*q.Use), answered, words.Number(q.Damaged), took}
}

func figures(p *kit.Pen, row kit.Box, n *engine.Network) {
	labels := []string{"Driver state", "Line use", "Answered while online", "Damaged frames, last hour", "Reply time"}
	width := (row.W+gap)/float32(len(labels)) - gap
	for i, value := range append([]string{n.State.String()}, statistics(n.Quality())...) {
		b := row.CutLeft(width)
		row.CutLeft(gap)
		p.Card(b)
		b = b.Inset(14, 8)
		p.Left(labels[i], b.CutTop(20), kit.Plain(kit.Label), p.Muted)
		p.Left(value, b, kit.Bold(kit.Value), p.Text)
	}
}

func statColumns() []kit.Column {
	return []kit.Column{
		{Title: "Device", Share: 3},
		{Title: "Address", Width: 60},
		{Title: "State", Share: 2},
		{Title: "Line use", Share: 2},
		{Title: "Polls answered", Share: 2},
		{Title: "Damaged frames", Share: 2},
		{Title: "Reply time", Share: 2},
	}
}

func (s *Screen) drawStats(p *kit.Pen) {
	area := p.Bounds
	devices := s.line().Devices
	p.Rows(&area, len(devices), statColumns(), func(i int, row kit.Box, cells []kit.Box) {
		d := devices[i]
		colour := p.Text
		if d.Quality.Poor() {
			colour = p.Amber
		}
		p.Left(d.Title(), cells[0], kit.Bold(kit.Body), p.Text)
		p.Left(fmt.Sprint("#", d.Address), cells[1], kit.Mono(kit.Label), p.Muted)
		desk.State(p, string(d.Health), desk.HealthMark(p, d.Health), cells[2].X, row.MidY(), kit.Body)
		for j, text := range statistics(d.Quality) {
			p.Left(text, cells[3+j], kit.Plain(kit.Body), colour)
		}
		p.Glow(p.Spot(d.Title(), row.Inset(2, 1), func() {
			s.tab = framesTab
			s.filter.Display(fmt.Sprint("#", d.Address))
		}), 4)
	})
}
