package wizard

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"flipdeck/engine"
	"flipdeck/engine/driver"
	"flipdeck/engine/line"
	"flipdeck/ui/internal/kit"
	"flipdeck/ui/internal/protocols/visual"
	"flipdeck/ui/internal/protocols/window"
	"flipdeck/ui/internal/words"
)

// browser searches the local network for the devices of a protocol that announce themselves.
type browser struct {
	visual.Browsing
	w        *Wizard
	protocol driver.Protocol
	running  bool
	found    []line.PortInfo // by the last search
	news     string          // of that search
}

func newBrowsers(w *Wizard) (all []*browser) {
	for _, p := range engine.Protocols() {
		if p.Browse != nil {
			all = append(all, &browser{Browsing: window.PartOf(p.Name).Browsing, w: w, protocol: p})
		}
	}
	return all
}

func (b *browser) place(f *kit.Form) {
	row := f.Row(kit.ControlHeight)
	f.ButtonsLeft(&row, kit.Button{Label: b.Button, Icon: "search", Do: kit.If(!b.running, b.browse)})
	f.Left(b.news, row, kit.Plain(kit.Label), f.Muted)
}

func (b *browser) browse() {
	b.running = true
	b.news = "Searching…"
	b.w.desk.Go(func(ctx context.Context) func() {
		found, err := b.protocol.Browse(ctx)
		return func() {
			b.running = false
			b.found = found
			b.w.problem = words.Explain(err)
			if len(found) > 0 {
				b.news = "Found " + words.Count(len(found), b.Noun) + "."
			} else {
				b.news = "None answered. Type its address as tcp://host instead."
			}
		}
	})
}

// likelyProtocol returns the protocol that the chosen port speaks for, if it was announced or is a TCP address.
func (s *portStep) likelyProtocol() (_ driver.Protocol, isTold bool) {
	for _, b := range s.browsers {
		if slices.ContainsFunc(b.found, func(p line.PortInfo) bool { return p.Name == s.chosen() }) {
			return b.protocol, true
		}
	}
	return protocolAt(s.chosen())
}

// protocolAt returns the protocol whose usual port a TCP address has. For one with no port, that is the first protocol
// that can do without.
func protocolAt(endpoint string) (_ driver.Protocol, isTold bool) {
	medium, host := line.MediumOf(endpoint)
	for _, p := range engine.Protocols() {
		hasItsPort := !strings.Contains(host, ":") || strings.HasSuffix(host, fmt.Sprint(":", p.TCPPort))
		if medium == line.TCP && p.TCPPort != 0 && hasItsPort {
			return p, true
		}
	}
	return driver.Protocol{}, false
}
