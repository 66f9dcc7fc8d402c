package engine

import (
	"context"
	"path/filepath"
	"strings"
	"time"

	"flipdeck/engine/driver"
	"flipdeck/engine/line"
	"flipdeck/storage"
	"flipdeck/storage/record"
)

// identified returns a request with the adapter that its port has now. Listing ports can be slow, so this is not for
// the engine's goroutine.
func (e *Engine) identified(r Request) Request {
	save, ok := r.(SaveNetwork)
	if !ok || save.Adapter != "" || settingsOf(save.Network).Line.Medium() != line.Serial {
		return r
	}
	ports, _ := e.options.Ports() // with no list, the adapter is learned when the line opens
	save.Adapter = line.AdapterAmong(ports, strings.TrimSpace(save.Endpoint))
	return save
}

// settingsBeside is settingsOf with what the site's other networks tell of twin adapters.
func settingsBeside(n storage.Network, all []storage.Network) driver.Settings {
	var others []line.Settings
	for _, other := range all {
		if other.ID != n.ID && !other.Removed {
			others = append(others, settingsOf(other).Line)
		}
	}
	s := settingsOf(n)
	s.Line = s.Line.Beside(others)
	return s
}

// recallOpenings returns when each line was last opened, of those whose adapters have no socket recorded.
func recallOpenings(ctx context.Context, site *storage.Reader, all []storage.Network) (map[int64]time.Time, error) {
	const lookBack = 20 // a run in which the line stays in doubt adds two
	series, err := site.AllSeries(ctx)
	opened := map[int64]time.Time{}
	for _, s := range series {
		if s.Kind != record.Status || s.Name != record.NameLine {
			continue
		}
		n, _ := find(all, func(n storage.Network) bool { return n.ID == s.Network })
		if n.Adapter == "" || settingsOf(n).Line.Placed() {
			continue
		}
		states, err := site.Recent(ctx, []*storage.Series{s}, lookBack)
		if err != nil {
			return nil, err
		}
		for _, state := range states {
			if state.Value(record.FieldState) == record.LineOpen && state.Time.After(opened[n.ID]) {
				opened[n.ID] = state.Time
			}
		}
	}
	return opened, err
}

func isSameLine(a, b storage.Network) bool {
	return settingsOf(a).Line.IsSameLineAs(settingsOf(b).Line)
}

func sharePort(a, b storage.Network) bool {
	return settingsOf(a).Line.SharesPortWith(settingsOf(b).Line)
}

// shareAdapter reports whether two networks are on one port, and both know its adapter.
func shareAdapter(a, b storage.Network) bool {
	return a.Adapter != "" && b.Adapter != "" && sharePort(a, b)
}

// PortOf returns what a network's port is now called, or "" if its adapter is gone or in doubt.
func (s *Snapshot) PortOf(n storage.Network, ports []line.PortInfo) string {
	var all []storage.Network
	for _, other := range s.Networks {
		all = append(all, other.Network)
	}
	name, _ := line.Locate(settingsBeside(n, all).Line, ports) // the network's Fault tells why not
	return name
}

// follow reports whether a running line can go on under some settings, as it can if all that is new in them has been
// learned of adapters. It then uses them when it next opens.
func (l *link) follow(s driver.Settings) bool {
	if s == l.wanted {
		return true
	}
	learned := l.wanted
	learned.Line.Twins, learned.Line.Rivalled = s.Line.Twins, s.Line.Rivalled
	if p := l.learned; p.Adapter != "" {
		learned.Adapter, learned.Line.Adapter = p.Adapter, p.Adapter
		learned.Endpoint, learned.Line.Endpoint = p.Name, p.Name
	}
	if s != learned {
		return false
	}
	l.wanted = s
	l.inbox.post(func() { l.settings.Line = s.Line })
	return true
}

// learnAdapter records where the adapter that a line has opened is plugged in, and what its port is called. The
// network may have been added before it was there, or it may have been moved.
func (e *Engine) learnAdapter(l *link, opened line.Facts) {
	before, err := e.config.network(l.wanted.ID)
	adapter := l.wanted.Line.Learned(opened)
	n := placed(before, adapter, opened.Name)
	if err != nil || l.stopped || n == before {
		return
	}
	moved := []storage.Network{n}
	for _, other := range e.config.networks {
		if other.Paused && !other.Removed && shareAdapter(other, before) {
			moved = append(moved, placed(other, adapter, opened.Name)) // or it would be taken for a twin
		}
	}
	l.learned = line.Facts{Name: n.Endpoint, Adapter: n.Adapter}
	err = e.change(func(c storage.Change) error {
		for i := range moved {
			if err := c.SaveNetwork(&moved[i]); err != nil {
				return err
			}
		}
		return nil
	})
	if err != nil {
		l.learned = line.Facts{} // it is learned again when the line is next started
	}
}

// placed returns a network with an adapter, and with the name of its port unless it has a link to that.
func placed(n storage.Network, adapter, port string) storage.Network {
	n.Adapter = adapter
	if isLink := filepath.Dir(n.Endpoint) != filepath.Dir(port); !isLink {
		n.Endpoint = port
	}
	return n
}

// noteFacts passes on what is new of the open port.
func (l *link) noteFacts() {
	facts := line.FactsOf(l.port.Port)
	mayYetGreet := l.facts.Caveat.Kind == line.TelnetMode && !l.answered
	if facts == l.facts || mayYetGreet {
		return
	}
	l.facts = facts
	l.engine.board.caveatIs(l.settings.ID, facts.Caveat)
	if facts.Adapter != "" {
		l.engine.inbox.post(func() { l.engine.learnAdapter(l, facts) })
	}
}

func (b *board) caveatIs(network int64, caveat line.Caveat) {
	b.mu.Lock()
	defer b.mu.Unlock()
	entry(b.lines, network).caveat = caveat
	b.changed = true
}

// InTelnetMode reports whether the network's gateway is known to be.
func (n *Network) InTelnetMode() bool { return n.Caveat.Kind == line.TelnetMode }

// Diagnose says why a search of the network found nothing, and what to try.
func (n *Network) Diagnose(s *driver.Search) (saw, try string) {
	if n.InTelnetMode() {
		return "The gateway is in telnet mode", n.Caveat.Advice
	}
	if !HasBaud(n.Network) {
		return "It took the connection, and no device answered",
			"Check the protocol and the port. Behind a gateway, check the devices' power and wiring, " +
				"and the gateway's own serial settings."
	}
	return s.Diagnosis()
}
