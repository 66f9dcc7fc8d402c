package engine

import (
	"errors"
	"time"

	"flipdeck/engine/driver"
	"flipdeck/storage"
)

// sweepLapse is how long a line stays at a sweep's settings with no search, waiting for the next.
const sweepLapse = 2 * time.Second

// sweep is the settings that a line is run with in place of its network's own. They are stored only once a device has
// answered at them, so a sweep that is cut off, by the end of its client or of the engine, changes nothing.
type sweep struct {
	at       storage.Network
	searched time.Time // when a search was last under way
}

// over returns a network at the sweep's settings. Whatever else has been changed meanwhile stays.
func (s *sweep) over(n storage.Network) storage.Network {
	if s != nil && s.at.Protocol == n.Protocol {
		n.Baud, n.Parity, n.StopBits = s.at.Baud, s.at.Parity, s.at.StopBits
		n.Dialect, n.Options = s.at.Dialect, s.at.Options
	}
	return n
}

// tune has a network's line run at some settings for a search, or with the zero Network at its own.
func (e *Engine) tune(n, at storage.Network) error {
	if at == (storage.Network{}) {
		e.untune(n.ID)
		return nil
	}
	if at.Protocol != n.Protocol {
		return errors.New("the network's protocol has been changed meanwhile")
	}
	s := &sweep{at: at, searched: time.Now()}
	if err := CheckNetwork(s.over(n)); err != nil {
		return err
	}
	e.sweeps[n.ID] = s
	e.reconcile()
	return nil
}

func (e *Engine) untune(network int64) {
	if e.sweeps[network] != nil {
		delete(e.sweeps, network)
		e.reconcile()
	}
}

// keepIfAnswered stores a sweep's settings if a search at them has ended with an answer.
func (e *Engine) keepIfAnswered(network int64, end *driver.Search) error {
	s := e.sweeps[network]
	if s == nil || end.Heard != driver.Claims {
		return nil
	}
	n, err := e.config.network(network)
	if err != nil {
		return err
	}
	err = SaveNetwork{Network: s.over(n)}.apply(e)
	e.untune(network)
	return err
}

// endLapsedSweeps gives lines their own settings back once nobody searches them.
func (e *Engine) endLapsedSweeps(now time.Time) {
	for network, s := range e.sweeps {
		switch {
		case e.searches.IsUnderWay(network):
			s.searched = now
		case now.Sub(s.searched) > sweepLapse:
			e.untune(network)
		}
	}
}

// endSweep does that at once.
type endSweep struct{ Network int64 }

func (r endSweep) apply(e *Engine) error {
	if !e.searches.IsUnderWay(r.Network) {
		e.untune(r.Network)
	}
	return nil
}
