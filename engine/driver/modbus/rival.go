package modbus

import (
	"fmt"
	"time"

	"flipdeck/engine/driver"
	"flipdeck/engine/line"
	"flipdeck/protocol/modbus"
)

const (
	// listenFirst is how long a line must be free of requests before Flipdeck sends, and listenAgain how long once
	// another master has been heard on it.
	listenFirst = time.Second
	listenAgain = 8 * time.Second
	// listenSlice is the longest that one Step holds the line's goroutine for that.
	listenSlice = 50 * time.Millisecond
	// rivalWithin is how soon a second request of another master must follow, since noise can make one by chance.
	rivalWithin = 30 * time.Second
	// chatter is how many bytes that make no frame mean that something is sending at other settings.
	chatter = 24
)

// rivalry keeps Flipdeck off a line that another master, such as a PLC, is polling.
type rivalry struct {
	heeded    bool      // the network waits for one
	listen    bool      // the line is yet to be listened to
	until     time.Time // the end of that; zero before it has begun
	stray     int       // how many bytes have made no frame meanwhile
	heardAt   time.Time // its last request
	confirmed bool      // there is one, until the line has been free for listenAgain
	fresh     bool      // its last request has yet to be told of
}

func (r *rivalry) hear(modbus.Frame) {
	if !r.heeded {
		return
	}
	now := time.Now()
	r.confirmed = r.confirmed || r.listen || now.Sub(r.heardAt) < rivalWithin
	r.heardAt, r.fresh = now, r.confirmed
}

// fault returns why the line must be given up, if another master has just been heard.
func (r *rivalry) fault(s driver.Settings) error {
	if !r.fresh {
		return nil
	}
	r.fresh = false
	r.listen, r.until = true, time.Time{}
	problem := "another master is polling this line"
	if !isOnTCP(s.Network) {
		problem += fmt.Sprintf(" at %d baud, parity %s", s.Baud, s.Parity)
	}
	return &line.Fault{
		Word:    "In use",
		Problem: problem,
		Advice: "A Modbus line has one master, and it may be a PLC, so Flipdeck sends nothing until that " +
			"has stopped. Disconnect it, or read the values from it instead.",
		Cause: driver.ErrTaken,
	}
}

// listenOut listens for a moment, and reports whether the line has now been free for long enough.
func (m *master) listenOut(port line.Port) (free bool, err error) {
	r := &m.rivalry
	if r.until.IsZero() {
		r.until, r.stray = time.Now().Add(listenFirst), 0
		if r.confirmed {
			r.until = time.Now().Add(listenAgain)
		}
	}
	n, err := m.link.Read(port, time.Now().Add(min(time.Until(r.until), listenSlice)))
	if n == 0 {
		m.link.Scanner.Abandon()
	}
	m.link.Deliver(func(a driver.Arrival[modbus.Heard]) bool {
		m.link.overhear(a.Frame)
		return false
	})
	r.stray += len(m.link.Scanner.Stray())
	if err != nil || r.fresh || time.Now().Before(r.until) {
		return false, err
	}
	r.listen, r.confirmed, r.until = false, false, time.Time{}
	return true, nil
}
