package engine

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"flipdeck/engine/driver"
	"flipdeck/engine/internal/discovery"
	"flipdeck/engine/line"
	"flipdeck/protocol/flipflop"
	"flipdeck/storage"
)

// Discover starts a search for new devices on a network, and adds those that it finds when it is over.
// Every device on the line that the site does not list picks a new address.
type Discover struct {
	Network  int64
	Profiles storage.ProfileNames  // for the new devices
	Glance   bool                  // give up after one round if no device answers
	Result   chan<- *driver.Search // if set, gets the end of the search; it must have room
}

func (r Discover) apply(e *Engine) error {
	n, err := e.config.network(r.Network)
	if err != nil {
		return err
	}
	if IsOneDevice(n) {
		return fmt.Errorf("%s is a single device, so there is nothing to search for", n.Name)
	}
	l, err := e.idleLink(n.ID)
	if err != nil {
		return err
	}
	r.Profiles, err = e.config.checkProfiles(n, r.Profiles)
	if err != nil {
		return err
	}
	options := driver.SearchOptions{Glance: r.Glance, LikelyPort: 1}
	options.Key, err = e.keys.UnsealForUse(n.DiscoveryKey)
	if err != nil {
		return err
	}
	if HasKeys(n) {
		options.Kept = e.keyFinder.ForSearch(e.config.devices)
	} else {
		options.Removed = e.config.lastRemovedFrom(n.ID)
	}
	likely := append(e.config.profilesOf(storage.Device{Profiles: r.Profiles}), e.config.profiles...)
	if len(likely) > 0 {
		options.LikelyPort = likely[0].Port
	}
	progress := &driver.Search{Round: 1, Listening: true, Scan: !HasKeys(n)}
	for _, d := range e.config.devicesOn(n.ID) { // paused and locked ones too
		options.Known = append(options.Known, d.Address)
		progress.Addresses[d.Address].Standing = driver.Known
	}
	e.searches.Begin(n.ID, discovery.Search{Profiles: r.Profiles, Progress: progress, Result: r.Result})
	l.inbox.post(func() { l.search(options) })
	e.changed = true
	return nil
}

// lastRemovedFrom returns, by address, the devices that would come back if a network's free addresses were listed.
func (c config) lastRemovedFrom(network int64) map[int]int64 {
	removed := map[int]int64{}
	for _, d := range c.devices {
		if d.Network == network && d.Removed {
			removed[d.Address] = d.ID
		}
	}
	return removed
}

// stopDiscovery ends a network's search, and adds the devices that it has verified so far.
type stopDiscovery struct{ Network int64 }

func (r stopDiscovery) apply(e *Engine) error {
	if l := e.links[r.Network]; l != nil {
		l.inbox.post(func() { l.stopSearch(context.Canceled) })
	}
	return nil
}

// searched takes a line's report on its search.
func (e *Engine) searched(network int64, progress *driver.Search) {
	e.changed = true
	e.searches.Report(network, progress)
}

// SetDiscoveryKey sets the key that a network's new devices answer under. Listed devices keep the keys that they have.
type SetDiscoveryKey struct {
	Network int64
	Key     flipflop.Key
}

func (r SetDiscoveryKey) apply(e *Engine) error {
	n, err := e.config.network(r.Network)
	if err == nil {
		n.DiscoveryKey, err = e.keys.Seal(r.Key)
	}
	if err != nil {
		return err
	}
	return e.change(func(c storage.Change) error { return c.SaveNetwork(&n) })
}

// Doer is an engine, or whatever passes requests on to one.
type Doer interface {
	Do(Request) error
	Latest() *Snapshot
}

// Search runs a search to its end. Ending ctx stops it early.
func Search(ctx context.Context, e Doer, r Discover) (*driver.Search, error) {
	result := make(chan *driver.Search, 1)
	r.Result = result
	s, err := await(ctx, e, r, stopDiscovery{r.Network}, result)
	if err != nil {
		return nil, err
	}
	return s, s.Err
}

// Sweep searches a network at each usual baud rate, and on flip-flop in both dialects, telling each setting that it
// tries. The network keeps the first at which a device answers, or else gets its own back.
func Sweep(
	ctx context.Context, e Doer, n storage.Network, trying func(n storage.Network, done float64),
) (s *driver.Search, err error) {
	others := slices.DeleteFunc(line.UsualBauds(), func(b int) bool { return b == n.Baud })
	bauds := slices.Insert(others, 0, n.Baud)
	dialects := []int{n.Dialect, int(flipflop.Dialect2022+flipflop.Dialect2023) - n.Dialect}
	if !HasKeys(n) {
		dialects = dialects[:1]
	}
	for i := 1; i < len(dialects)*len(bauds) && err == nil; i++ {
		trial := n
		trial.Baud, trial.Dialect = bauds[i/len(dialects)], dialects[i%len(dialects)]
		trying(trial, float64(i)/float64(len(dialects)*len(bauds)))
		err = e.Do(SaveNetwork{Network: trial})
		if err == nil {
			s, err = Search(ctx, e, Discover{Network: n.ID, Glance: true})
		}
		if s != nil && s.Heard == driver.Claims {
			return s, err
		}
	}
	return s, errors.Join(err, e.Do(SaveNetwork{Network: n}))
}
