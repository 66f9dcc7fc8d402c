package flipflop

import (
	"slices"
	"time"

	"flipdeck/engine/driver"
	"flipdeck/engine/line"
)

const (
	// silentAfter is how many polls in a row each port must miss before other keys are tried.
	silentAfter = 8
	// After each try the line is left alone for this many times as long, so tries take a fifth of its time at most.
	restPerTry = 4
	// The pause between a device's rounds of tries doubles from the first to the longest.
	firstPause   = 2 * time.Second
	longestPause = 5 * time.Minute
	// lookEvery is how often silent devices are looked for while there is no key to try.
	lookEvery = 250 * time.Millisecond
	// slowReply is how much longer every other round waits, in case the device is also slow.
	slowReply = 200 * time.Millisecond
)

// fallback is the trying of other keys on a silent device, in rounds.
type fallback struct {
	rounds int       // begun so far
	due    time.Time // of the next round
	asked  bool      // the round's keys have been asked for, and have not come
	probes []probe   // what is left of the round
}

func (f *fallback) endRound(now time.Time) {
	f.probes = nil
	f.due = now.Add(min(firstPause<<min(f.rounds-1, 16), longestPause))
}

func (d *device) silent() bool {
	mayAnswer := func(s *stream) bool { return s.Misses() < silentAfter }
	return len(d.polled) > 0 && !slices.ContainsFunc(d.polled, mayAnswer)
}

// portToProbe returns a port that the device has answered on, or else each of its ports in turn.
func (d *device) portToProbe(round int) uint8 {
	if i := slices.IndexFunc(d.polled, (*stream).Heard); i >= 0 {
		return uint8(d.polled[i].id.Port)
	}
	return uint8(d.polled[round/2%len(d.polled)].id.Port)
}

// fallBack tries one other key on one silent device, if that is due, and reports whether it has used the line.
func (d *Driver) fallBack(port line.Port, now time.Time) (tried bool, err error) {
	keeper, ok := d.host.(driver.KeyKeeper)
	if !ok || d.wire.bare || now.Before(d.tryAt) {
		return false, nil
	}
	dev := d.nextToTry(keeper, now)
	d.trying = dev != nil
	if !d.trying {
		d.tryAt = now.Add(lookEvery)
		return false, nil
	}
	f := dev.fallback
	if !d.prepare(f.probes) {
		d.tryAt = now.Add(counterWait)
		return false, nil
	}
	p := f.probes[0]
	patience := d.wire.patience
	if f.rounds%2 == 0 && d.wire.Timeout == 0 {
		patience += slowReply
	}
	answered, err := d.send(port, p, patience)
	ended := time.Now()
	d.lastTried = dev.address
	d.tryAt = ended.Add(restPerTry * ended.Sub(now))
	d.rota.Spent(now, ended)
	if answered {
		keeper.AnsweredUnder(dev.id, int(dev.address), p.key)
	}
	f.probes = f.probes[1:]
	if answered || len(f.probes) == 0 {
		f.endRound(ended)
	}
	return true, err
}

// nextToTry returns the silent device whose turn it is, or nil. It begins the rounds that are due on its way.
func (d *Driver) nextToTry(keeper driver.KeyKeeper, now time.Time) *device {
	for i := range d.byAddress {
		dev := d.byAddress[d.lastTried+1+uint8(i)]
		switch {
		case dev == nil:
		case !dev.silent():
			dev.fallback = nil
		case dev.fallback == nil: // by the next look, a key that it has just been given has had its poll
			dev.fallback = &fallback{}
		case len(dev.fallback.probes) > 0:
			return dev
		case !dev.fallback.asked && !now.Before(dev.fallback.due):
			dev.beginRound(keeper)
			return nil // one at a time, since the engine has to read and unseal the keys
		}
	}
	return nil
}

func (d *device) beginRound(keeper driver.KeyKeeper) {
	f := d.fallback
	address := d.address
	port := d.portToProbe(f.rounds)
	f.asked = true
	keeper.OtherKeys(d.id, f.rounds, func(keys []driver.Key) {
		f.asked = false
		f.rounds++
		for _, k := range keys {
			f.probes = append(f.probes, newProbe(k, address, port))
		}
		if len(keys) == 0 {
			f.endRound(time.Now())
		}
	})
}
