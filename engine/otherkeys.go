package engine

import "flipdeck/engine/driver"

// otherKeys returns the keys of one round of tries on a silent device.
func (e *Engine) otherKeys(id int64, round int) []driver.Key {
	d, err := e.config.device(id)
	if err != nil {
		return nil
	}
	n, _ := e.config.network(d.Network)
	return e.keyFinder.ForRound(round, d, n.DiscoveryKey, e.config.devices)
}

// The methods of driver.KeyKeeper.

func (l *link) OtherKeys(device int64, round int, give func([]driver.Key)) {
	l.engine.inbox.post(func() {
		others := l.engine.otherKeys(device, round)
		l.inbox.post(func() { give(others) })
	})
}

func (l *link) AnsweredUnder(device int64, address int, key driver.Key) {
	l.engine.inbox.post(func() {
		_ = l.engine.answeredUnder(device, address, key) // the next round finds it again
	})
}
