package storage

import (
	"context"
	"database/sql"
)

// counterBlock is how many counts are reserved at once, and so about how many a crash wastes.
const counterBlock = 512

// CounterID names a frame counter. There is one for each key, address and port.
type CounterID struct {
	KeyTag  int64
	Address int
	Port    int
}

// Counter hands out frame counts that never repeat, even after a crash: each is reserved on disk before it is used.
// The next block is reserved in the background while half of the last one is left.
type Counter struct {
	w  *Writer
	id CounterID
	// Guarded by the writer's mutex.
	used, reserved, wanted int64
}

// Counter returns a counter, which starts at 0 if it is new.
func (w *Writer) Counter(id CounterID) *Counter {
	w.mu.Lock()
	defer w.mu.Unlock()
	if w.counters[id] == nil {
		w.counters[id] = &Counter{w: w, id: id}
	}
	return w.counters[id]
}

// Next takes a count. It returns false if none is reserved yet, and never waits: ask again in a moment.
func (c *Counter) Next() (int64, bool) {
	c.w.mu.Lock()
	defer c.w.mu.Unlock()
	if c.wanted-c.used < counterBlock/2 {
		c.wanted = c.used + counterBlock
		signal(c.w.wake)
	}
	if c.used >= c.reserved {
		if c.w.fault == nil {
			signal(c.w.hurry)
		}
		return 0, false
	}
	c.used++
	return c.used - 1, true
}

func (w *Writer) loadCounters() error {
	all, err := collect(context.Background(), w.db, func(c *Counter) []any {
		return []any{&c.id.KeyTag, &c.id.Address, &c.id.Port, &c.reserved}
	}, "SELECT * FROM counters")
	for _, c := range all {
		c.w, c.used, c.wanted = w, c.reserved, c.reserved
		w.counters[c.id] = &c
	}
	return err
}

// reservations returns the counters whose reservation must change. The caller holds the mutex.
func (w *Writer) reservations() map[*Counter]int64 {
	changed := map[*Counter]int64{}
	for _, c := range w.counters {
		if c.wanted != c.reserved {
			changed[c] = c.wanted
		}
	}
	return changed
}

func saveReservations(tx *sql.Tx, changed map[*Counter]int64) error {
	for c, reserved := range changed {
		if _, err := tx.Exec("INSERT OR REPLACE INTO counters VALUES (?, ?, ?, ?)", c.id.KeyTag, c.id.Address, c.id.Port, reserved); err != nil {
			return err
		}
	}
	return nil
}

// returnUnusedCounts makes the last commit record exactly what was used, so that an orderly stop wastes nothing.
func (w *Writer) returnUnusedCounts() {
	w.mu.Lock()
	defer w.mu.Unlock()
	for _, c := range w.counters {
		if c.wanted != c.used {
			c.wanted, c.reserved = c.used, -1 // and no more can be taken
		}
	}
}

// SkipTo moves the counter forward to a count, if it is not there yet.
func (c *Counter) SkipTo(count int64) {
	c.w.mu.Lock()
	defer c.w.mu.Unlock()
	c.used, c.wanted = max(c.used, count), max(c.wanted, count)
}

// CountsUsed returns how many counts each port at an address has taken under a key, or wasted in crashes.
func (w *Writer) CountsUsed(keyTag int64, address int) (used [8]int64) {
	w.mu.Lock()
	defer w.mu.Unlock()
	for port := range used {
		if c := w.counters[CounterID{keyTag, address, port}]; c != nil {
			used[port] = c.used
		}
	}
	return used
}
