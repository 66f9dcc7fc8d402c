package storage

import (
	"context"
	"errors"
	"math"
	"time"

	"flipdeck/storage/record"
)

var errOlder = errors.New("the site must be upgraded first: run it once")

// Position is how far a site's events have been forwarded. They go in order of arrival.
type Position struct {
	On   bool
	Last int64 // every event up to this id has been dealt with, but for those that are held
	Past *Past `json:",omitempty"`
	// Held is nil unless the broker has refused some events. It is a pointer so that positions can be compared.
	Held *[]Hold `json:",omitempty"`
}

// Origin is a device, or with no Device a line: all whose events share a topic.
type Origin struct{ Network, Device int64 }

// Hold is an origin whose events wait in the site while those of others are forwarded.
type Hold struct {
	Origin
	Last   int64     // its events up to this id have been dealt with
	Count  int64     // how many wait, of those up to the position's Last
	Oldest time.Time // when the first of them arrived
}

// Holds returns the origins whose events are held.
func (p Position) Holds() []Hold {
	if p.Held == nil {
		return nil
	}
	return *p.Held
}

// sent returns the id up to which an origin's events are not waiting for a broker.
func (p Position) sent(o Origin) int64 {
	if !p.On {
		return math.MaxInt64
	}
	for _, h := range p.Holds() {
		if h.Origin == o {
			return h.Last
		}
	}
	return p.Last
}

// Past is the part of a Position by which a site of version 1 forwards the events from before forwarding was on.
// A Position of today has none.
type Past struct {
	After, Through int64
	Time, ID       int64
	Left           int64
}

// Position returns how far forwarding has got.
func (r *Reader) Position(context.Context) (p Position, err error) {
	err = readJSON(r.pool, forwarded, &p)
	return p, err
}

// SetForwarding turns forwarding on or off. Turning it on queues every stored event that has not been forwarded,
// unless only new ones are wanted.
func (c Change) SetForwarding(on, onlyNew bool) error {
	var p Position
	if err := errors.Join(readJSON(c.tx, forwarded, &p), c.appender.load(c.tx)); err != nil {
		return err
	}
	p.On = on
	if on && onlyNew {
		p.Last = c.appender.lastID
		p.Held = nil
	}
	return writeJSON(c.tx, forwarded, p)
}

// SavePosition records how far forwarding has got. Whether it is on is for SetForwarding to say.
func (w *Writer) SavePosition(p Position) {
	w.later(func(c Change) error {
		var stored Position
		if err := readJSON(c.tx, forwarded, &stored); err != nil {
			return err
		}
		if p.Last < stored.Last {
			return nil
		}
		stored.Last, stored.Held = p.Last, p.Held
		return writeJSON(c.tx, forwarded, stored)
	})
}

// Unforwarded returns up to n of the next events to forward, and the position after them. If it has moved, there may be
// more.
func (r *Reader) Unforwarded(ctx context.Context, p Position, n int) (events []record.Event, _ Position, err error) {
	events, p.Last, err = r.Since(ctx, p.Last)
	if n > 0 && len(events) > n {
		events = events[:n]
		p.Last = events[n-1].ID
	}
	return events, p, err
}

// Backlog returns how many events are waiting at a position, and about when the first of them arrived.
func (r *Reader) Backlog(ctx context.Context, p Position) (count int64, oldest time.Time, err error) {
	if r.version == 1 {
		return 0, oldest, errOlder
	}
	var held []Hold
	err = r.look(ctx, func(v *view) error {
		held = v.stillStored(p)
		if p.Last >= v.lastID {
			return nil
		}
		waiting, err := idsAfter(v.tx, p.Last, v.lastID)
		if err != nil {
			return err
		}
		first, stored, err := v.firstArrival(p.Last)
		count = min(waiting, stored)
		if count > 0 {
			oldest = time.UnixMilli(first)
		}
		return err
	})
	for _, h := range held {
		count += h.Count
		if oldest.IsZero() || h.Oldest.Before(oldest) {
			oldest = h.Oldest
		}
	}
	return count, oldest, err
}

// stillStored returns a position's holds, without what retention has deleted of them.
func (v *view) stillStored(p Position) (held []Hold) {
	if p.Held == nil {
		return nil
	}
	stored := map[Origin]int64{}
	for _, s := range v.series {
		stored[Origin{s.Network, s.Device}] += s.Count + int64(len(v.unfiled[s.ID]))
	}
	for _, h := range p.Holds() {
		if h.Count = min(h.Count, stored[h.Origin]); h.Count > 0 {
			held = append(held, h)
		}
	}
	return held
}

// firstArrival returns a time at or before the first arrival after an id, and how many events the site has.
func (v *view) firstArrival(after int64) (at, stored int64, err error) {
	const query = "SELECT first FROM arrivals WHERE bucket >= ? AND series = 0 ORDER BY bucket LIMIT 1"
	kept, arrived := nowhere, nowhere
	for _, s := range v.series {
		if s.Count > 0 {
			kept = kept.with(stretch{s.first, s.last})
		}
		stored += s.Count + int64(len(v.unfiled[s.ID]))
		for _, r := range v.unfiled[s.ID] {
			if r.ID > after {
				arrived.first = min(arrived.first, arrivalOf(&r))
			}
		}
	}
	if after >= v.filed {
		return arrived.first, stored, nil
	}
	filed, err := list(v.tx, only[int64], query, (after+1)>>bucketShift)
	if len(filed) > 0 {
		kept.first = max(kept.first, filed[0])
	}
	return min(arrived.first, kept.first), stored, err
}
