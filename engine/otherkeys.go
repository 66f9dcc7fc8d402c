package engine

import (
	"context"
	"errors"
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

// keyWalk is how far a silent device's rounds have gone back through the kept keys: its own, and then all the site's.
type keyWalk struct {
	others bool
	before int64 // the id of the last key so far
}

func newKeyWalk() keyWalk { return keyWalk{before: math.MaxInt64} }

// keyList gathers keys to try, each once. A key that cannot be read or unsealed is passed over until the next time.
type keyList struct {
	engine *Engine
	seen   map[int64]bool
	keys   []driver.Key
}

func (e *Engine) newKeyList() *keyList { return &keyList{engine: e, seen: map[int64]bool{}} }

// add adds a key, with the use that it has had at an address.
func (l *keyList) add(s vault.Sealed, address int) {
	if l.seen[s.Tag()] {
		return
	}
	l.seen[s.Tag()] = true
	key, err := l.engine.unseal(s)
	if err != nil {
		return
	}
	if key.Used, err = l.engine.keyUse(key.Tag, address); err == nil {
		l.keys = append(l.keys, key)
	}
}

func (l *keyList) addKept(keys []storage.KeptKey, address int) {
	for _, k := range keys {
		l.add(k.Key, address)
	}
}

// keyUse returns the count from which a key goes on at an address.
func (e *Engine) keyUse(tag int64, address int) (int64, error) {
	counted := e.site.CountsUsed(tag, address)
	floor, err := e.keyFloor(tag)
	return max(slices.Max(counted[:]), floor), err
}

// latestKeys returns up to n of a device's kept keys of each kind: those made for it, and those that were entered.
func (e *Engine) latestKeys(device int64, n int) (made, entered []storage.KeptKey, err error) {
	made, madeErr := e.site.MadeKeys(context.Background(), device, math.MaxInt64, n)
	entered, enteredErr := e.site.EnteredKeys(context.Background(), device, n)
	return made, entered, errors.Join(madeErr, enteredErr)
}

// addLikely adds the keys that a device is likeliest to have gone back to.
func (l *keyList) addLikely(device int64, address int) {
	made, entered, _ := l.engine.latestKeys(device, likelyKeys)
	l.addKept(slices.Concat(made[:min(len(made), 1)], entered, made), address)
}

// absentDevices returns the devices with keys that could turn up at another address.
func (e *Engine) absentDevices() (removed, silent []storage.Device) {
	for _, d := range slices.Backward(e.config.devices) {
		switch {
		case len(d.Keys()) == 0:
		case d.Removed:
			removed = append(removed, d)
		case !e.board.answers(d.ID):
			silent = append(silent, d)
		}
	}
	return removed, silent
}

// otherKeys returns the keys of one round of tries on a silent device.
func (e *Engine) otherKeys(id int64, round int) []driver.Key {
	d, err := e.config.device(id)
	if err != nil {
		return nil
	}
	if round == 0 {
		e.keys.walks[id] = newKeyWalk()
	}
	n, _ := e.config.network(d.Network)
	list := e.newKeyList()
	list.seen[d.Key.Tag()] = true
	if d.PendingKey != "" {
		list.seen[d.PendingKey.Tag()] = true
	}
	list.addLikely(id, d.Address)
	removed, silent := e.absentDevices()
	outage := len(silent) >= outageFrom && !e.isPlaceholder(d)
	if outage {
		removed, silent = nil, nil
	}
	for _, other := range slices.Concat(removed, silent) {
		list.addKept(other.Keys(), d.Address)
	}
	list.addKept(e.walkKeys(id, min(round*stepPerRound, longestStep), !outage), d.Address)
	list.add(n.DiscoveryKey, d.Address)
	return list.keys
}

// walkKeys returns up to n more of the kept keys for a silent device. After the last, it begins again.
func (e *Engine) walkKeys(device int64, n int, othersToo bool) (keys []storage.KeptKey) {
	if n == 0 {
		return nil
	}
	walk := e.keys.walks[device]
	if walk.others {
		keys, _ = e.site.KeptKeys(context.Background(), walk.before, n)
	} else {
		keys, _ = e.site.MadeKeys(context.Background(), device, walk.before, n)
	}
	if len(keys) == n && (othersToo || !walk.others) {
		walk.before = keys[n-1].ID
		e.keys.walks[device] = walk
		return keys
	}
	next := newKeyWalk()
	next.others = othersToo && !walk.others
	e.keys.walks[device] = next
	if walk.others {
		return keys
	}
	entered, _ := e.site.EnteredKeys(context.Background(), device, longestStep)
	return append(keys, entered...)
}

// keysForSearch returns the keys that a search tries on an address that it cannot verify, likeliest first.
func (e *Engine) keysForSearch() []driver.Key {
	absent := slices.Concat(e.absentDevices())
	list := e.newKeyList()
	for _, d := range absent {
		list.addKept(d.Keys(), d.Address)
	}
	for _, d := range absent {
		if len(list.keys) < searchedKeys {
			list.addLikely(d.ID, d.Address)
		}
	}
	latest, _ := e.site.KeptKeys(context.Background(), math.MaxInt64, stepPerRound)
	list.addKept(latest, 0)
	return list.keys
}

// The methods of driver.KeyKeeper.

func (l *link) OtherKeys(device int64, round int, give func([]driver.Key)) {
	l.engine.inbox.post(func() {
		keys := l.engine.otherKeys(device, round)
		l.inbox.post(func() { give(keys) })
	})
}

func (l *link) AnsweredUnder(device int64, address int, key driver.Key) {
	l.engine.inbox.post(func() {
		_ = l.engine.answeredUnder(device, address, key) // the next round finds it again
	})
}
