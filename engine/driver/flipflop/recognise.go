package flipflop

import (
	"math/bits"
	"time"

	"flipdeck/engine/driver"
	"flipdeck/engine/line"
	"flipdeck/protocol/flipflop"
)

const (
	// recogniseFor is the longest that a search spends on kept keys. What it leaves is tried as on any silent device.
	recogniseFor = 2 * time.Minute
	// recognisePasses is how often each key is tried, since a poll can be lost.
	recognisePasses = 2
)

// recognition is the end of a search, in which the site's kept keys are tried on the addresses that are unverified.
type recognition struct {
	keys       []driver.Key
	likelyPort uint8
	until      time.Time     // zero until it has begun
	begun      int           // how many keys have had their turn, over all passes
	probes     []probe       // what is left of the last one's turn
	found      map[int]int64 // the tags of the keys that have answered, by address
}

func (r *recognition) underWay() bool { return !r.until.IsZero() }

// mark shows what has been recognised in a report.
func (r *recognition) mark(report *driver.Search) {
	for address, tag := range r.found {
		f := &report.Addresses[address]
		f.Standing = driver.Verified
		f.Recognised = true
		f.KeyTag = tag
	}
	if r.underWay() && len(r.keys) > 0 {
		report.Done = float64(r.begun) / float64(recognisePasses*len(r.keys))
	}
}

// nextKey plans the probes of the next key, if there is one. A key that has answered at one address
// is still tried on the others: one that several devices have tells nothing of which is which.
func (r *recognition) nextKey(findings *[256]flipflop.Finding) {
	if r.begun == recognisePasses*len(r.keys) {
		return
	}
	k := r.keys[r.begun%len(r.keys)]
	r.begun++
	for address, f := range findings {
		if _, known := r.found[address]; known || f.Standing != flipflop.Unverified {
			continue
		}
		port := r.likelyPort
		if f.Ports != 0 {
			port = uint8(bits.TrailingZeros8(f.Ports))
		}
		r.probes = append(r.probes, newProbe(k, uint8(address), port))
	}
}

// recognise sends the next probe, or else ends the search.
func (d *Driver) recognise(port line.Port, now time.Time) (time.Time, error) {
	r := &d.search.recognition
	if len(r.probes) == 0 {
		r.nextKey(&d.search.Addresses)
	}
	if len(r.probes) == 0 || now.After(r.until) {
		d.StopSearch(nil)
		return now, nil
	}
	if !d.prepare(r.probes) {
		return now.Add(counterWait), nil
	}
	p := r.probes[0]
	r.probes = r.probes[1:]
	answered, err := d.send(port, p, d.wire.patience)
	if answered {
		r.found[int(p.header.Address)] = p.key.Tag
	}
	return time.Now(), err
}
