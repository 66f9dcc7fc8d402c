package line

import "time"

// Rewound is a simulated Port whose clock starts in the past. Its devices are read without a pause until the clock has
// caught up, and what they say is dated by it. That gives a past to devices that keep no log.
type Rewound interface {
	Port
	// Behind returns how far its clock is behind the system's.
	Behind() time.Duration
	// Advance moves its clock on to the time of the next reading.
	Advance()
}
