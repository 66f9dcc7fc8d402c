package history

import (
	"fmt"
	"slices"
	"strings"

	"flipdeck/storage"
	"flipdeck/storage/record"
	"flipdeck/ui/chart"
	"flipdeck/ui/internal/kit"
	"flipdeck/ui/internal/words"
)

const (
	rowHeight = 28
	rowCorner = 4
	noteWidth = 48 // of the unit or address at the end of a row
)

// tree lists the signals by network, location and device.
type tree struct {
	screen *Screen
	pane   *kit.Pane
	filter *kit.Entry
	opened map[string]bool // by path; nil to open just the way to the chosen signals

	// roots is built again only when the catalog or the filter changes.
	roots    []*node
	builtOn  *storage.Catalog
	builtFor string
}

type node struct {
	path, label, note string
	children          []*node
	signals           []storage.Signal // all those below it
}

func newTree(s *Screen) *tree {
	t := &tree{screen: s, filter: kit.NewSearch("Filter signals", "Filter signals")}
	t.pane = kit.NewPane(func(p *kit.Pen) {
		area := p.Bounds.Inset(8, 2)
		t.rows(p, &area, t.roots, 0)
		if len(t.roots) == 0 && t.filter.Text != "" {
			p.Left("No signal matches.", area.CutTop(rowHeight).Inset(8, 0), kit.Plain(kit.Label), p.Muted)
		}
	})
	return t
}

// passes reports whether each word of a filter, which is in lower case, is in what names a signal.
func passes(s storage.Signal, quantity, filter string) bool {
	text := strings.ToLower(strings.Join([]string{s.Name, s.Device.Location, s.Device.Title(), quantity}, " "))
	for word := range strings.FieldsSeq(filter) {
		if !strings.Contains(text, word) {
			return false
		}
	}
	return true
}

// noteOf returns what stands beside a signal's name: its unit, or else what kind of signal it is.
func noteOf(f record.Field) string {
	switch {
	case f.Unit != "":
		return f.Unit
	case f.Shape == record.State:
		return "state"
	case f.Shape == "":
		return "events"
	}
	return ""
}

// wayTo returns the nodes from a signal's network down to the signal, each with only its own part of the path.
func wayTo(s storage.Signal, network storage.Network, quantity string) [4]node {
	device := s.Device.Title()
	if s.Device.Removed {
		device += " (removed)"
	}
	return [...]node{
		{path: fmt.Sprint(network.ID), label: network.Name},
		{path: "@" + s.Device.Location, label: s.Device.Location},
		{path: fmt.Sprint(s.Device.ID), label: device, note: fmt.Sprint("#", s.Device.Address)},
		{path: s.Name, label: quantity, note: noteOf(s.Field)},
	}
}

func (t *tree) build() {
	c := t.screen.contents.Answer
	filter := strings.ToLower(strings.TrimSpace(t.filter.Text))
	unchanged := c.catalog == t.builtOn && filter == t.builtFor
	if unchanged && t.opened != nil {
		return
	}
	reopen := t.opened == nil && len(c.signals) > 0
	if reopen {
		t.opened = map[string]bool{}
	}
	root := &node{}
	nodes := map[string]*node{}
	for _, s := range c.signals {
		quantity := chart.Line{Signal: s}.Quantity()
		if !passes(s, quantity, filter) {
			continue
		}
		network := c.catalog.Networks[s.Device.Network]
		chosen := reopen && t.screen.view.has(s)
		at := root
		for _, step := range wayTo(s, network, quantity) {
			if step.label == "" {
				continue
			}
			step.path = at.path + "/" + step.path
			if nodes[step.path] == nil {
				nodes[step.path] = &step
				at.children = append(at.children, &step)
			}
			at = nodes[step.path]
			at.signals = append(at.signals, s)
			isNetwork := at.label == network.Name
			if chosen || reopen && isNetwork {
				t.opened[at.path] = true
			}
		}
	}
	t.roots = root.children
	t.builtOn, t.builtFor = c.catalog, filter
}

func (t *tree) draw(p *kit.Pen, area kit.Box) {
	t.build()
	area.CutTop(12)
	t.screen.saved.draw(p, area.CutTop(kit.ControlHeight).Inset(margin, 0))
	p.Place(t.filter, area.CutTop(kit.ControlHeight+16).Inset(margin, 8))
	foot := area.CutBottom(footHeight)
	p.Place(t.pane, area)
	p.Rule(foot)
	foot = foot.Inset(margin, 0)
	if count := len(t.screen.signals()); count > 0 {
		p.Link("Clear", &foot, t.screen.view.clear)
		p.Left(words.Count(count, "signal")+" chosen", foot, kit.Plain(kit.Label), p.Muted)
	}
}

func (t *tree) rows(p *kit.Pen, area *kit.Box, nodes []*node, depth int) {
	for _, n := range nodes {
		row := area.CutTop(rowHeight)
		open := t.opened[n.path] || t.builtFor != ""
		if p.Shows(row) {
			t.row(p, row, n, depth, open)
		}
		if open {
			t.rows(p, area, n.children, depth+1)
		}
	}
}

// tick unticks a node's signals if any of them is ticked, and otherwise ticks them.
func (t *tree) tick(n *node, anyTicked bool) {
	// Ticking a branch is for its measurements: its bare events would crowd them out.
	signals := slices.DeleteFunc(slices.Clone(n.signals), func(s storage.Signal) bool { return s.Field.Name == "" })
	if anyTicked || len(signals) == 0 {
		signals = n.signals
	}
	t.screen.problem = ""
	hadRoom := t.screen.view.choose(signals, !anyTicked)
	if !hadRoom {
		t.screen.problem = fmt.Sprintf("A chart shows up to %d signals. Untick some to add others.", mostSignals)
	}
}

// tickIcon returns what is in the box of a node that has some of its signals chosen.
func tickIcon(chosen, all int) string {
	switch chosen {
	case 0:
		return ""
	case all:
		return "check"
	}
	return "minus"
}

func (t *tree) row(p *kit.Pen, row kit.Box, n *node, depth int, open bool) {
	chosen := 0
	for _, s := range n.signals {
		if t.screen.view.has(s) {
			chosen++
		}
	}
	tick := func() { t.tick(n, chosen > 0) }
	leaf := len(n.children) == 0
	face := row.Inset(0, 1)
	if leaf && chosen > 0 {
		p.Round(face, rowCorner, p.Selection)
	}
	inside := row.Inset(4, 0)
	inside.CutLeft(float32(16 * depth))
	arrow := inside.CutLeft(20)
	if !leaf {
		icon := "right"
		if open {
			icon = "down"
		}
		p.Icon(icon, arrow.X, row.MidY(), 14, p.Muted)
	}
	box := inside.CutLeft(24)
	p.Tick(box.X, row.MidY(), tickIcon(chosen, len(n.signals)))
	inside.CutRight(4)
	note := kit.At(inside.End()-noteWidth, inside.Y, noteWidth, inside.H)
	noteStart := p.Right(n.note, note, kit.Font{Size: kit.Small, Mono: !leaf}, p.Muted)
	inside.W = noteStart - 4 - inside.X
	p.Left(n.label, inside, kit.Font{Size: kit.Body, Bold: depth == 0}, p.Text)
	if leaf {
		p.Glow(p.Spot(n.label, face, tick), rowCorner)
		return
	}
	p.Glow(p.Spot(n.label, face, func() { t.opened[n.path] = !open }), rowCorner)
	p.Target("Tick "+n.label, kit.At(box.X-3, row.Y, 22, row.H), tick)
}
