package storage

import (
	"database/sql"
	"encoding/json"

	"flipdeck/storage/vault"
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
	if !c.reserve() {
		return 0, false
	}
	c.used++
	return c.used - 1, true
}

// Prepare has counts reserved, so that the first Next finds one.
func (c *Counter) Prepare() {
	c.w.mu.Lock()
	defer c.w.mu.Unlock()
	c.reserve()
}

// reserve asks for more counts if few are left, and reports whether there is one now. The caller holds the mutex.
func (c *Counter) reserve() bool {
	if c.wanted-c.used < counterBlock/2 {
		c.want(c.used + counterBlock)
		signal(c.w.wake)
	}
	if c.used >= c.reserved && c.w.fault == nil {
		signal(c.w.hurry)
	}
	return c.used < c.reserved
}

// want notes how far the counter is to be reserved. The caller holds the mutex.
func (c *Counter) want(count int64) {
	c.wanted = count
	c.w.reserving[c] = true
}

func (w *Writer) loadCounters(tx *sql.Tx) error {
	all, err := list(tx, func(c *Counter) []any {
		return []any{&c.id.KeyTag, &c.id.Address, &c.id.Port, &c.reserved}
	}, "SELECT key_tag, address, port, reserved FROM counters")
	for _, c := range all {
		c.w = w
		c.used = c.reserved
		c.wanted = c.reserved
		w.counters[c.id] = &c
	}
	return err
}

// reservations returns the counters whose reservation must change. The caller holds the mutex.
func (w *Writer) reservations() map[*Counter]int64 {
	changed := map[*Counter]int64{}
	for c := range w.reserving {
		if c.wanted == c.reserved {
			delete(w.reserving, c)
		} else {
			changed[c] = c.wanted
		}
	}
	return changed
}

func saveReservations(tx *sql.Tx, changed map[*Counter]int64) error {
	const save = "INSERT OR REPLACE INTO counters VALUES (?, ?, ?, ?)"
	for c, reserved := range changed {
		if _, err := tx.Exec(save, c.id.KeyTag, c.id.Address, c.id.Port, reserved); err != nil {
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
			c.want(c.used)
			c.reserved = -1 // and no more can be taken
		}
	}
}

// SkipTo moves the counter forward to a count, if it is not there yet.
func (c *Counter) SkipTo(count int64) {
	c.w.mu.Lock()
	defer c.w.mu.Unlock()
	c.used = max(c.used, count)
	c.want(max(c.wanted, count))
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

// retireCounters deletes the counters of keys that devices had once and have no more. Each such key keeps their highest
// count, from which it goes on if it is tried again.
func (w *Writer) retireCounters() error {
	const retired = `FROM counters WHERE key_tag <> 0 AND EXISTS (SELECT 1 FROM keys WHERE tag = key_tag)
		AND key_tag NOT IN (SELECT value FROM json_each(?))`
	return w.do(func(tx *sql.Tx) error {
		inUse, err := tagsInUse(tx)
		if err != nil {
			return err
		}
		counters, err := list(tx, func(c *Counter) []any {
			return []any{&c.id.KeyTag, &c.id.Address, &c.id.Port, &c.reserved}
		}, "DELETE "+retired+" RETURNING key_tag, address, port, reserved", inUse)
		if err != nil {
			return err
		}
		for _, c := range counters {
			_, err := tx.Exec("UPDATE keys SET used = max(used, ?) WHERE tag = ?", c.reserved, c.id.KeyTag)
			if err != nil {
				return err
			}
		}
		return nil
	})
}

// tagsInUse returns the tags of the keys in the rows of devices and networks, as a JSON array.
func tagsInUse(tx *sql.Tx) (string, error) {
	keys, err := list(tx, only[vault.Sealed],
		"SELECT key FROM devices UNION SELECT pending_key FROM devices UNION SELECT discovery_key FROM networks")
	tags := []int64{}
	for _, key := range keys {
		tags = append(tags, key.Tag())
	}
	text, _ := json.Marshal(tags) // numbers can always be marshalled
	return string(text), err
}
