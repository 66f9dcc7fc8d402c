package driver

import (
	"cmp"
	"time"

	"flipdeck/engine/line"
	"flipdeck/protocol/framing"
)

const (
	longestFrame = 264 // more than any frame that a Wire carries
	uartBuffer   = 32  // bytes that a port may gather before it hands them over
)

// Wire sends and hears frames of some type on a half-duplex line. Most drivers need only its Exchange or Ask.
type Wire[F any] struct {
	Settings
	Host    Host
	Scanner framing.Scanner[F]
	// Describe tells what a frame says, for the traffic list.
	Describe func(F) Frame
	// Overheard, if set, gets the frames that come between exchanges.
	Overheard func(F)
	// MayTell, if set, reports whether a frame that comes may hold the secret of an earlier exchange.
	MayTell func(F) bool
	// Lull is how many bytes' time may pass inside a frame, besides BatchPause. With 0 it is a port's whole buffer.
	Lull int
	// Silence is how long the line must be quiet before a request.
	Silence time.Duration
	// Headless means that any byte may begin a frame, so one that is cut short is given up before each request.
	Headless bool

	Sent     time.Time // when the last request had left the wire
	LastRead time.Time // when bytes last came
	Received int       // how many have, in all
	// Echoes is whether the adapter hears what it sends, as far as the last answered exchange has shown.
	Echoes bool

	in       [2 * longestFrame]byte
	listened time.Time // when the port was last read
	secret   bool      // the last exchange carried a secret
	// secretUntil is how long stray bytes may be the damaged echo of such an exchange.
	secretUntil time.Time
}

// Arrival is a frame that has come.
type Arrival[F any] struct {
	Frame  F
	Bytes  []byte
	Behind int // how many bytes have come since its end
}

// Send writes a request at once.
func (w *Wire[F]) Send(port line.Port, request []byte) error {
	began := time.Now()
	err := port.Write(request)
	w.Sent = Left(began, w.TimeOf(len(request)))
	return err
}

// Read waits for the next bytes, and gives them to the scanner.
func (w *Wire[F]) Read(port line.Port, deadline time.Time) (int, error) {
	n, err := port.Read(w.in[:], deadline)
	w.listened = time.Now()
	if n > 0 {
		w.LastRead = w.listened
		w.Received += n
		w.Scanner.Feed(w.in[:n])
	}
	return n, err
}

// Deliver passes on the frames that have been read, and reports whether hear returned true for any.
func (w *Wire[F]) Deliver(hear func(Arrival[F]) bool) (done bool) {
	for frame, wire := w.Scanner.Next(); wire != nil; frame, wire = w.Scanner.Next() {
		if hear(Arrival[F]{Frame: frame, Bytes: wire, Behind: w.Scanner.Behind()}) {
			done = true
		}
	}
	return done
}

// Listen passes each frame to hear, until that returns true or the deadline passes. It stays on while bytes
// keep coming, for as long as the largest frame can take.
func (w *Wire[F]) Listen(port line.Port, deadline time.Time, hear func(Arrival[F]) bool) (done bool, err error) {
	limit := deadline.Add(w.TimeOf(longestFrame) + 2*BatchPause)
	lull := BatchPause + w.TimeOf(cmp.Or(w.Lull, uartBuffer))
	for over := false; !w.Deliver(hear); {
		if over {
			return false, nil
		}
		n, err := w.Read(port, deadline)
		if err != nil {
			return false, err
		}
		if more := w.LastRead.Add(lull); n > 0 && more.After(deadline) {
			deadline = more
		}
		timedOut := n == 0 && !time.Now().Before(deadline)
		over = timedOut || w.LastRead.After(limit)
	}
	return true, nil
}

// Left returns when a request had left the wire, given when its write began, which has just returned, and the time of
// its bytes. A write that switches RTS takes longer than those.
func Left(began time.Time, onWire time.Duration) time.Time {
	return began.Add(max(onWire, time.Since(began)))
}

// Reset forgets the bytes of a line that has been closed.
func (w *Wire[F]) Reset() {
	w.Scanner.Discard()
	w.Scanner.Stray()
}
