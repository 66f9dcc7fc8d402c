// Package netmap is the Network screen: the map of the lines, and the panel beside it.
package netmap

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"flipdeck/engine"
	"flipdeck/ui/internal/desk"
	"flipdeck/ui/internal/forms/networkform"
	"flipdeck/ui/internal/kit"
	"flipdeck/ui/internal/words"
)

const (
	panelWidth = 304
	fewDevices = 32 // so few keep their names, however small the window
	byLocation = "Group by location"
	byAddress  = "Order by address"
)

// Screen is the Network screen.
type Screen struct {
	*kit.Surface
	// Covered is how much of its height banners have taken. The zoom does not follow them as they come and go.
	Covered float32

	desk      *desk.Desk
	plan      *kit.Pane // the map itself
	attention *kit.Pane
	panel     *panel // nil with nothing selected

	grouping string
	zoom     int // an index into zooms
	sizing   sizing
	filter   engine.Health
	search   string
	scene    scene
}

// sizing is how the zoom is chosen.
type sizing uint8

const (
	readable sizing = iota // as large as needs no scrolling, or else only a little
	fitted                 // as large as needs none
	byHand
)

// New returns the screen.
func New(d *desk.Desk) *Screen {
	s := &Screen{desk: d, grouping: byLocation}
	s.Surface = kit.NewSurface(s.draw)
	s.plan = kit.NewPane(s.drawMap)
	s.attention = kit.NewPane(s.drawAttention)
	s.plan.OnZoom = func(in bool) {
		if in {
			s.zoomBy(1)
		} else {
			s.zoomBy(-1)
		}
		kit.Redraw()
	}
	return s
}

// Select opens a device's panel and brings it into view. With 0 it closes the panel.
func (s *Screen) Select(device int64) {
	s.openPanel(device)
	for _, slot := range s.scene.slots() {
		if slot.ID == device {
			s.plan.Reveal(slot.box.Inset(0, -caption))
		}
	}
}

// openPanel is Select for a device that has been clicked, which must stay under the pointer.
func (s *Screen) openPanel(device int64) {
	if device != s.selected() {
		s.panel = nil
	}
	if device != 0 && s.panel == nil {
		s.panel = newPanel(s.desk, device, func() { s.Select(0) })
	}
}

func (s *Screen) selected() int64 {
	if s.panel == nil {
		return 0
	}
	return s.panel.device
}

// Search dims the devices that do not match some text. With jump, it also selects the next one that does.
func (s *Screen) Search(text string, jump bool) {
	s.search = strings.ToLower(strings.TrimSpace(text))
	slots := s.scene.slots()
	at := slices.IndexFunc(slots, func(o slot) bool { return o.ID == s.selected() })
	for i := range slots {
		if next := slots[(at+1+i)%len(slots)]; jump && s.matches(next.Device) {
			s.Select(next.ID)
			return
		}
	}
}

func (s *Screen) matches(d *engine.Device) bool {
	if s.filter != "" && d.Health != s.filter {
		return false
	}
	has := func(text string) bool { return strings.Contains(strings.ToLower(text), s.search) }
	hasSignal := func(r engine.Reading) bool { return has(r.Event+"."+r.Name) || has(words.Label(r.Name)) }
	isAddress := strings.TrimPrefix(s.search, "#") == strconv.Itoa(d.Address)
	return s.search == "" || isAddress ||
		slices.ContainsFunc([]string{d.Title(), d.Location, string(d.Profiles)}, has) ||
		slices.ContainsFunc(d.Readings(), hasSignal)
}

func (s *Screen) zoomBy(step int) {
	s.zoom = min(max(s.zoom+step, 0), len(zooms())-1)
	s.sizing = byHand
}

func (s *Screen) draw(p *kit.Pen) {
	area := p.Bounds
	side := area.CutRight(panelWidth)
	if _, d := s.desk.Find(s.selected()); d == nil {
		s.panel = nil
	}
	s.arrange(area.W, area.H+s.Covered-48)
	s.toolbar(p, p.Toolbar(&area, "Network"))
	p.Fill(area, p.Canvas)
	p.Place(s.plan, area)

	p.Fill(side.CutLeft(1), p.Border)
	if s.panel != nil {
		s.panel.title(p, side.CutTop(36))
		p.Place(s.panel, side)
	} else {
		s.attentionPanel(p, side)
	}
}

// arrange chooses the zoom, and lays the map out.
func (s *Screen) arrange(width, height float32) {
	if s.sizing != byHand {
		s.zoom = slices.IndexFunc(zooms(), func(z zoom) bool { return z.percent == 100 })
	}
	for {
		s.scene = s.layOut(s.zoom, width)
		if s.isSmallEnough(width, height) {
			return
		}
		s.zoom--
	}
}

func (s *Screen) layOut(zoom int, width float32) scene {
	return layOut(s.desk.Networks, zooms()[zoom], width, s.grouping == byLocation)
}

// isSmallEnough reports whether the map as it is laid out will do for a size.
func (s *Screen) isSmallEnough(width, height float32) bool {
	switch {
	case s.sizing == byHand, s.zoom == 0, s.scene.height <= height:
		return true
	case s.sizing == fitted:
		return false
	case s.zoom == 1: // a little scrolling is a smaller loss than the names and values that tiles leave out
		return len(s.scene.slots()) <= fewDevices || s.scene.height <= height*1.6
	}
	return s.scene.height <= height*1.35 && s.layOut(s.zoom-1, width).height > height
}

func (s *Screen) toolbar(p *kit.Pen, bar kit.Box) {
	width := float32(360)
	grouping := s.grouping
	if bar.W < 700 { // the filters need the room more
		width = 300
		grouping = "Address"
		if s.grouping == byLocation {
			grouping = "Location"
		}
	}
	controls := bar.CutRight(width).Inset(0, (bar.H-kit.ControlHeight)/2)
	add := controls.CutRight(kit.ControlHeight)
	controls.CutRight(8)
	fit := controls.CutRight(kit.ControlHeight)
	controls.CutRight(8)
	scale := controls.CutRight(112)
	controls.CutRight(8)

	counts := map[engine.Health]int{}
	total := 0
	for _, n := range s.desk.Networks {
		for _, d := range n.Devices {
			counts[d.Health]++
			total++
		}
	}
	if counts[s.filter] == 0 {
		s.filter = ""
	}
	p.Chip(&bar, kit.Mark{}, "All", strconv.Itoa(total), s.filter == "", func() { s.filter = "" })
	for _, h := range []engine.Health{
		engine.NotLogged, engine.Alarm, engine.Offline, engine.Warning, engine.NoKey, engine.NoLink, engine.Paused,
	} {
		if counts[h] > 0 {
			filter := func() { s.filter = h }
			p.Chip(&bar, desk.HealthMark(p, h), string(h), strconv.Itoa(counts[h]), s.filter == h, filter)
		}
	}

	p.Dropdown("Grouping", controls, grouping, func() (items []kit.Item) {
		for _, g := range []string{byLocation, byAddress} {
			items = append(items, kit.Item{Label: g, Checked: g == s.grouping, Do: func() { s.grouping = g }})
		}
		return items
	})
	p.Frame(scale, 6, p.Surface, p.Border, 1)
	step := func(label, icon string, by int, box kit.Box) {
		next := s.zoom + by
		do := kit.If(next >= 0 && next < len(zooms()), func() { s.zoomBy(by) })
		p.Button(kit.Button{Label: label, Icon: icon, IconOnly: true, Emphasis: kit.Bare, Do: do}, box)
	}
	step("Zoom out", "minus", -1, scale.CutLeft(kit.ControlHeight))
	step("Zoom in", "plus", 1, scale.CutRight(kit.ControlHeight))
	p.Centred(fmt.Sprint(zooms()[s.zoom].percent, " %"), scale, kit.Plain(kit.Label), p.Text)
	fitAll := func() {
		s.sizing = fitted
		s.plan.ScrollTo(0)
	}
	p.Button(kit.Button{Label: "Fit", Icon: "fit", IconOnly: true, Do: fitAll}, fit)
	p.MenuButton(kit.Button{Label: "Add", Icon: "more", IconOnly: true}, add, s.addMenu)
}

func (s *Screen) addMenu() []kit.Item {
	d := s.desk
	var items []kit.Item
	for _, n := range d.Networks {
		for _, item := range networkform.NetworkMenu(d, n.Network)[1:3] {
			item.Detail = n.Name
			items = append(items, item)
		}
	}
	return append(items, kit.Item{},
		kit.Item{Label: "Add a network…", Do: func() { networkform.EditNetwork(d, networkform.NewNetwork(d)) }},
		kit.Item{Label: "Add a profile…", Do: func() { d.AddProfile(desk.ProfileOrder{}) }})
}
