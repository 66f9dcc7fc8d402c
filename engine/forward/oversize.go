package forward

import (
	"fmt"
	"time"

	"flipdeck/storage/record"
)

const (
	// ordinarySize is that of a message with one value. A broker that takes less takes next to nothing, so events wait
	// for its limit to be raised.
	ordinarySize = 160
	// tellEvery is how often the log tells of events that have been passed over.
	tellEvery = time.Minute
	// statusName is that of the entries in which it does.
	statusName = "Forwarding"
)

func (l *link) isCramped() bool { return l.largest > 0 && l.largest < ordinarySize }

// oversize counts the events that are passed over, since the broker will never take them and the rest of their topic
// would wait for ever.
type oversize struct {
	total  int64
	untold map[int64]*tally // by network
	toldAt time.Time
}

type tally struct {
	count, first, last int64
	largest            int
}

func (o *oversize) add(e *record.Event, size int) {
	if e.Kind == record.Status && e.Name == statusName { // or each would call for another
		return
	}
	t := o.untold[e.Network]
	if t == nil {
		t = &tally{first: e.ID}
		o.untold[e.Network] = t
	}
	o.total++
	t.count++
	t.first = min(t.first, e.ID)
	t.last = max(t.last, e.ID)
	t.largest = max(t.largest, size)
}

// isWaiting reports whether there is something to tell, and it is too soon for that.
func (o *oversize) isWaiting() bool { return len(o.untold) > 0 && time.Since(o.toldAt) < tellEvery }

// tell returns the entries for the log, and forgets what they say.
func (o *oversize) tell() (entries []record.Event) {
	for network, t := range o.untold {
		which := fmt.Sprintf("event %d, of %d bytes", t.first, t.largest)
		if t.count > 1 {
			which = fmt.Sprintf("%d events with ids from %d to %d, of up to %d bytes",
				t.count, t.first, t.last, t.largest)
		}
		entries = append(entries, record.NewStatus(network, 0, statusName, "Too large for the broker", which))
		o.toldAt = time.Now()
	}
	clear(o.untold)
	return entries
}
