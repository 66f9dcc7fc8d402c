package engine

import (
	"context"
	"fmt"

	"flipdeck/engine/driver"
	"flipdeck/engine/internal/discovery"
	"flipdeck/storage"
)

// Discover starts a search for new devices on a network, and adds those that it finds when it is over.
// Every device on the line that the site does not list picks a new address.
type Discover struct {
	Network  int64
	Profiles storage.ProfileNames  // for the new devices
	Glance   bool                  // give up after one round if no device answers
	Result   chan<- *driver.Search // if set, gets the end of the search; it must have room
	Quick    bool                  // with Glance: and ask only the likeliest addresses in that

	at storage.Network // the settings that a sweep is trying
}

func (r Discover) apply(e *Engine) error {
	n, err := e.config.network(r.Network)
	if err != nil {
		return err
	}
	if IsOneDevice(n) {
		return fmt.Errorf("%s is a single device, so there is nothing to search for", n.Name)
	}
	if _, err := e.idleLink(n.ID); err != nil {
		return err
	}
	r.Profiles, err = e.config.checkProfiles(n, r.Profiles)
	if err != nil {
		return err
	}
	options := driver.SearchOptions{Glance: r.Glance, Quick: r.Quick, LikelyPort: 1}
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
	if err := e.tune(n, r.at); err != nil {
		return err
	}
	l := e.links[n.ID]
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
	Key     driver.Secret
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
