package engine

import (
	"time"

	"flipdeck/engine/line"
	"flipdeck/storage/record"
)

const (
	// hurriedRest is the longest that a line sleeps while its clock is behind.
	hurriedRest = 2 * time.Millisecond
	// longestRound is how long its clock waits for a device that gives no reading.
	longestRound = 250 * time.Millisecond
)

// rewinding is a line's part in bringing a line.Rewound up to the present. Its zero value is for any other port.
type rewinding struct {
	port  line.Rewound
	read  map[int64]bool // the devices that have been read since its clock last moved
	moved time.Time
}

func rewindingOf(port line.Port) rewinding {
	rewound, _ := port.(line.Rewound)
	return rewinding{port: rewound, read: map[int64]bool{}, moved: time.Now()}
}

func (r *rewinding) behind() time.Duration {
	if r.port == nil {
		return 0
	}
	return r.port.Behind()
}

// date moves events to the port's clock.
func (r *rewinding) date(events []record.Event) {
	behind := r.behind()
	for i := range events {
		e := &events[i]
		e.Time, e.Arrived = e.Time.Add(-behind), e.Arrived.Add(-behind)
	}
}

// noteRead moves the clock on once each of so many devices has been read.
func (r *rewinding) noteRead(device int64, devices int) {
	if r.behind() == 0 {
		return
	}
	r.read[device] = true
	if len(r.read) >= devices || time.Since(r.moved) > longestRound {
		r.port.Advance()
		clear(r.read)
		r.moved = time.Now()
	}
}

// Hurried implements driver.Hurrier.
func (l *link) Hurried() bool { return l.rewinding.behind() > 0 }
