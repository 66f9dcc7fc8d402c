package engine

import (
	"path/filepath"
	"strings"

	"flipdeck/engine/driver"
	"flipdeck/engine/line"
	"flipdeck/storage"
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
	var adapters []string
	for _, other := range all {
		if other.ID != n.ID && !other.Removed && other.Adapter != "" {
			adapters = append(adapters, other.Adapter)
		}
	}
	s := settingsOf(n)
	s.Line = s.Line.Beside(adapters)
	return s
}

func sharePort(a, b storage.Network) bool {
	return settingsOf(a).Line.SharesPortWith(settingsOf(b).Line)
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
	learned.Line.Twins = s.Line.Twins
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
	n := before
	n.Adapter = l.wanted.Line.Learned(opened)
	if isLink := filepath.Dir(n.Endpoint) != filepath.Dir(opened.Name); !isLink {
		n.Endpoint = opened.Name
	}
	if err != nil || l.stopped || n == before {
		return
	}
	l.learned = line.Facts{Name: n.Endpoint, Adapter: n.Adapter}
	if err := e.change(func(c storage.Change) error { return c.SaveNetwork(&n) }); err != nil {
		l.learned = line.Facts{} // it is learned again when the line is next started
	}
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
	entry(b.lines, network).caveat, b.changed = caveat, true
}

// InTelnetMode reports whether the network's gateway is known to be.
func (n *Network) InTelnetMode() bool { return n.Caveat.Kind == line.TelnetMode }

// Diagnose says why a search of the network found nothing, and what to try.
func (n *Network) Diagnose(s *driver.Search) (saw, try string) {
	if n.InTelnetMode() {
		return "The gateway is in telnet mode", n.Caveat.Advice
	}
	return s.Diagnosis()
}
