package history

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"flipdeck/storage"
	"flipdeck/storage/record"
	"flipdeck/ui/chart"
	"flipdeck/ui/internal/kit"
	"flipdeck/ui/internal/words"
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
			p.Left("No signal matches.", area.CutTop(28).Inset(8, 0), kit.Plain(12), p.Muted)
		}
	})
	return t
}

func (t *tree) build() {
	c, filter := t.screen.contents.Answer, strings.ToLower(strings.TrimSpace(t.filter.Text))
	if c.catalog == t.builtOn && filter == t.builtFor && t.opened != nil {
		return
	}
	root, nodes, reopen := &node{}, map[string]*node{}, t.opened == nil && len(c.signals) > 0
	if reopen {
		t.opened = map[string]bool{}
	}
	for _, s := range c.signals {
		network, device, quantity := c.catalog.Networks[s.Device.Network], s.Device.Title(), chart.Line{Signal: s}.Quantity()
		if text := strings.ToLower(strings.Join([]string{s.Name, s.Device.Location, device, quantity}, " ")); slices.ContainsFunc(strings.Fields(filter),
			func(word string) bool { return !strings.Contains(text, word) }) {
			continue
		}
		if s.Device.Removed {
			device += " (removed)"
		}
		kind := map[record.Shape]string{record.State: "state", "": "events"}[s.Field.Shape]
		at := root
		for _, step := range []node{
			{path: fmt.Sprint(network.ID), label: network.Name}, {path: "@" + s.Device.Location, label: s.Device.Location},
			{path: fmt.Sprint(s.Device.ID), label: device, note: fmt.Sprint("#", s.Device.Address)}, {path: s.Name, label: quantity, note: cmp.Or(s.Field.Unit, kind)},
		} {
			if step.path = at.path + "/" + step.path; step.label == "" {
				continue
			}
			if nodes[step.path] == nil {
				nodes[step.path], at.children = &step, append(at.children, &step)
			}
			at = nodes[step.path]
			if at.signals = append(at.signals, s); reopen && (t.screen.view.has(s) || at.label == network.Name) {
				t.opened[at.path] = true
			}
		}
	}
	t.roots, t.builtOn, t.builtFor = root.children, c.catalog, filter
}

func (t *tree) draw(p *kit.Pen, area kit.Box) {
	t.build()
	p.Place(t.filter, area.CutTop(56).Inset(16, 12))
	foot := area.CutBottom(36)
	p.Place(t.pane, area)
	p.Rule(foot)
	foot = foot.Inset(16, 0)
	if count := len(t.screen.signals()); count > 0 {
		p.Link("Clear", &foot, func() { t.screen.view.Signals = []signalID{} })
		p.Left(words.Count(count, "signal")+" chosen", foot, kit.Plain(12), p.Muted)
	}
}

func (t *tree) rows(p *kit.Pen, area *kit.Box, nodes []*node, depth int) {
	for _, n := range nodes {
		row, open := area.CutTop(28), t.opened[n.path] || t.builtFor != ""
		if p.Shows(row) {
			t.row(p, row, n, depth, open)
		}
		if open {
			t.rows(p, area, n.children, depth+1)
		}
	}
}

func (t *tree) row(p *kit.Pen, row kit.Box, n *node, depth int, open bool) {
	view, chosen := &t.screen.view, 0
	for _, s := range n.signals {
		if view.has(s) {
			chosen++
		}
	}
	tick := func() {
		// Ticking a branch is for its measurements: its bare events would crowd them out.
		signals := slices.DeleteFunc(slices.Clone(n.signals), func(s storage.Signal) bool { return s.Field.Name == "" })
		if chosen > 0 || len(signals) == 0 {
			signals = n.signals
		}
		if t.screen.problem = ""; !view.choose(signals, chosen == 0) {
			t.screen.problem = fmt.Sprintf("A chart shows up to %d signals. Untick some to add others.", mostSignals)
		}
	}
	inside, leaf := row.Inset(4, 0), len(n.children) == 0
	if leaf && chosen > 0 {
		p.Round(row.Inset(0, 1), 4, p.Selection)
	}
	inside.CutLeft(float32(16 * depth))
	if arrow := inside.CutLeft(20); !leaf {
		p.Icon(map[bool]string{true: "down", false: "right"}[open], arrow.X, row.MidY(), 14, p.Muted)
	}
	box, icon := inside.CutLeft(24), ""
	if chosen > 0 {
		icon = map[bool]string{true: "check", false: "minus"}[chosen == len(n.signals)]
	}
	p.Tick(box.X, row.MidY(), icon)
	inside.CutRight(4)
	inside.W = p.Right(n.note, kit.At(inside.End()-48, inside.Y, 48, inside.H), kit.Font{Size: 11, Mono: !leaf}, p.Muted) - 4 - inside.X
	p.Left(n.label, inside, kit.Font{Size: 13, Bold: depth == 0}, p.Text)
	if leaf {
		p.Glow(p.Spot(n.label, row.Inset(0, 1), tick), 4)
		return
	}
	p.Glow(p.Spot(n.label, row.Inset(0, 1), func() { t.opened[n.path] = !open }), 4)
	p.Target("Tick "+n.label, kit.At(box.X-3, row.Y, 22, row.H), tick)
}
