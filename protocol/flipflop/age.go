package flipflop

import "time"

// maxAge is the oldest that an event can believably be.
const maxAge = 20 * 365 * 24 * time.Hour

// EventTime returns when an event happened, from its age in ticks and the time at which its reply began to arrive.
// For an impossible age it returns the arrival time and false.
func EventTime(arrived time.Time, delta uint64, tick time.Duration) (time.Time, bool) {
	if tick <= 0 || delta > uint64(maxAge/tick) {
		return arrived, false
	}
	return arrived.Add(-time.Duration(delta) * tick), true
}
