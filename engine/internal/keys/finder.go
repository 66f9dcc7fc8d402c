package keys

import (
	"context"
	"math"
	"slices"

	"flipdeck/engine/driver"
	"flipdeck/storage"
	"flipdeck/storage/vault"
)

const (
	// likelyKeys is how many of a device's entered keys, and of those made for it, are tried in every round.
	likelyKeys = 4
	// Each round goes further back through the kept keys than the last, by a step that grows up to a limit.
	stepPerRound = 16
	longestStep  = 256
	// outageFrom is how many listed devices must be silent for that to be an outage, rather than boxes that have moved.
	outageFrom = 16
	// searchedKeys is about the most keys that a search is given. It has time for no more.
	searchedKeys = 2048
)

// Finder chooses the keys to try on devices that do not answer under their own. It is for one goroutine.
type Finder struct {
	ring    *Ring
	answers func(device int64) bool

	walks   map[int64]keyWalk // by device
	refused map[int64]refusal // by device, while it is offline
}

// NewFinder returns a Finder that asks answers whether a device is answering polls.
func NewFinder(ring *Ring, answers func(device int64) bool) *Finder {
	return &Finder{ring: ring, answers: answers, walks: map[int64]keyWalk{}, refused: map[int64]refusal{}}
}

// keyWalk is how far a silent device's rounds have gone back through the kept keys: its own, and then all the site's.
type keyWalk struct {
	others bool
	before int64 // the id of the last key so far
}

func newKeyWalk() keyWalk { return keyWalk{before: math.MaxInt64} }

// keyList gathers keys to try, each once. A key that cannot be read or unsealed is passed over until the next time.
type keyList struct {
	ring *Ring
	seen map[int64]bool
	keys []driver.Key
}

func (f *Finder) newKeyList() *keyList { return &keyList{ring: f.ring, seen: map[int64]bool{}} }

// add adds a key, with the use that it has had at an address.
func (l *keyList) add(s vault.Sealed, address int) {
	if l.seen[s.Tag()] {
		return
	}
	l.seen[s.Tag()] = true
	key, err := l.ring.Unseal(s)
	if err != nil {
		return
	}
	key.Used, err = l.ring.useAt(key.Tag, address)
	if err == nil {
		l.keys = append(l.keys, key)
	}
}

func (l *keyList) addKept(keys []storage.KeptKey, address int) {
	for _, k := range keys {
		l.add(k.Key, address)
	}
}

// addLikely adds the keys that a device is likeliest to have gone back to.
func (l *keyList) addLikely(device int64, address int) {
	made, entered, _ := l.ring.Latest(device, likelyKeys)
	l.addKept(slices.Concat(made[:min(len(made), 1)], entered, made), address)
}

// absentDevices returns the devices with keys that could turn up at another address.
func (f *Finder) absentDevices(all []storage.Device) (removed, silent []storage.Device) {
	for _, d := range slices.Backward(all) {
		switch {
		case len(d.Keys()) == 0:
		case d.Removed:
			removed = append(removed, d)
		case !f.answers(d.ID):
			silent = append(silent, d)
		}
	}
	return removed, silent
}

// ForRound returns the keys of one round of tries on a silent device.
func (f *Finder) ForRound(round int, d storage.Device, discoveryKey vault.Sealed, all []storage.Device) []driver.Key {
	if round == 0 {
		f.walks[d.ID] = newKeyWalk()
	}
	list := f.newKeyList()
	list.seen[d.Key.Tag()] = true
	if d.PendingKey != "" {
		list.seen[d.PendingKey.Tag()] = true
	}
	list.addLikely(d.ID, d.Address)
	removed, silent := f.absentDevices(all)
	outage := len(silent) >= outageFrom && !f.ring.IsPlaceholder(d)
	if outage {
		removed, silent = nil, nil
	}
	for _, other := range slices.Concat(removed, silent) {
		list.addKept(other.Keys(), d.Address)
	}
	list.addKept(f.walkKeys(d.ID, min(round*stepPerRound, longestStep), !outage), d.Address)
	list.add(discoveryKey, d.Address)
	return list.keys
}

// walkKeys returns up to n more of the kept keys for a silent device. After the last, it begins again.
func (f *Finder) walkKeys(device int64, n int, othersToo bool) (keys []storage.KeptKey) {
	if n == 0 {
		return nil
	}
	walk := f.walks[device]
	if walk.others {
		keys, _ = f.ring.site.KeptKeys(context.Background(), walk.before, n)
	} else {
		keys, _ = f.ring.site.MadeKeys(context.Background(), device, walk.before, n)
	}
	if len(keys) == n && (othersToo || !walk.others) {
		walk.before = keys[n-1].ID
		f.walks[device] = walk
		return keys
	}
	next := newKeyWalk()
	next.others = othersToo && !walk.others
	f.walks[device] = next
	if walk.others {
		return keys
	}
	entered, _ := f.ring.site.EnteredKeys(context.Background(), device, longestStep)
	return append(keys, entered...)
}

// ForSearch returns the keys that a search tries on an address that it cannot verify, likeliest first.
func (f *Finder) ForSearch(all []storage.Device) []driver.Key {
	absent := slices.Concat(f.absentDevices(all))
	list := f.newKeyList()
	for _, d := range absent {
		list.addKept(d.Keys(), d.Address)
	}
	for _, d := range absent {
		if len(list.keys) < searchedKeys {
			list.addLikely(d.ID, d.Address)
		}
	}
	latest, _ := f.ring.site.KeptKeys(context.Background(), math.MaxInt64, stepPerRound)
	list.addKept(latest, 0)
	return list.keys
}
