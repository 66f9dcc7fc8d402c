package driver

import (
	"time"

	"flipdeck/engine/line"
	"flipdeck/protocol/framing"
)

const (
	longestFrame = 264 // more than any frame that a Wire carries
	uartBuffer   = 32  // bytes that a port may gather before it hands them over
)

// Wire makes exchanges of one request and one reply on a half-duplex line, in frames of some type.
type Wire[F any] struct {
	Settings
	Host    Host
	Scanner framing.Scanner[F]
	// Describe tells what a frame says, for the traffic list.
	Describe func(F) Frame

	in       [2 * longestFrame]byte
	lastRead time.Time // when bytes last came
	listened time.Time // when the port was last read
	secret   bool      // the last exchange carried a secret
	// secretUntil is how long stray bytes may be the damaged echo of such an exchange.
	secretUntil time.Time
}

// Exchange is a request, and what to do with the frames that follow it.
type Exchange[F any] struct {
	Address  int
	Request  F
	Bytes    []byte
	Expected int  // the size of the longest reply to wait for
	Misses   int  // how many requests in a row the device has left unanswered
	Secret   bool // the request or its reply holds a secret, so the traffic list gets none of their bytes
	// Hear gets each frame but the request's echo, and reports whether it is the answer.
	Hear func(frame F, began time.Time) bool
}

// Exchange waits for the line, and then sends a request that may leave at any time, as Ask does.
func (w *Wire[F]) Exchange(port line.Port, x Exchange[F]) (p Poll, heard Heard, err error) {
	if err := w.Await(port); err != nil {
		return p, heard, err
	}
	return w.Ask(port, x)
}

// Await waits until the line is free, which can take seconds. So a driver looks at a command's age only after it.
func (w *Wire[F]) Await(port line.Port) error {
	time.Sleep(time.Until(w.lastRead.Add(w.Turnaround)))
	return w.drain(port)
}

// Ask sends a request at once, and listens until it is answered or its time is up.
// It also returns what was heard besides.
func (w *Wire[F]) Ask(port line.Port, x Exchange[F]) (p Poll, heard Heard, err error) {
	began := time.Now()
	w.secret = x.Secret
	if x.Secret {
		w.secretUntil = began.Add(w.TimeOf(longestFrame) + w.Turnaround + 2*time.Second)
	}
	defer func() { w.listened = time.Now() }()
	if err := port.Write(x.Bytes); err != nil {
		return p, heard, err
	}
	w.trace(x.Request, Sent, began, x.Bytes)
	p.Busy = w.TimeOf(len(x.Bytes))
	deadline := Left(began, p.Busy).Add(w.Patience(x.Expected, x.Expected))
	if x.Misses%8 == 3 && w.Timeout == 0 { // in case it is only slow
		deadline = deadline.Add(200 * time.Millisecond)
	}
	limit := deadline.Add(w.TimeOf(longestFrame) + 2*BatchPause)
	for over := false; !over && !p.Answered; {
		n, err := port.Read(w.in[:], deadline)
		if err != nil {
			return p, heard, err
		}
		if n > 0 {
			w.lastRead = time.Now()
			w.Scanner.Feed(w.in[:n])
			if nextBatch := w.lastRead.Add(BatchPause + w.TimeOf(uartBuffer)); nextBatch.After(deadline) {
				deadline = nextBatch
			}
		}
		timedOut := n == 0 && !time.Now().Before(deadline)
		over = timedOut || w.lastRead.After(limit)
		if over {
			w.Scanner.Abandon()
		}
		heard = max(heard, w.hearAll(x, &p))
	}
	if stray := w.Scanner.Stray(); stray != nil {
		p.Damaged = true
		heard = max(heard, Garbage)
		w.note(Frame{Passage: Damaged, Address: x.Address, Bytes: stray, Meaning: "Bytes that make no frame"})
	}
	p.Took = w.lastRead.Sub(began)
	if !p.Answered {
		w.note(Frame{Passage: NoReply, Address: x.Address, Meaning: "No answer in time"})
	}
	return p, heard, nil
}

// Left returns when a request had left the wire, given when its write began, which has just returned, and the time of
// its bytes. A write that switches RTS takes longer than those.
func Left(began time.Time, onWire time.Duration) time.Time {
	return began.Add(max(onWire, time.Since(began)))
}

// drain drops what has arrived while nobody was listening, since it cannot be the answer to a request that is yet to
// be sent.
func (w *Wire[F]) drain(port line.Port) error {
	limit := time.Now().Add(time.Second)
	for time.Since(w.listened) > 2*time.Millisecond && time.Now().Before(limit) {
		n, err := port.Read(w.in[:], time.Now().Add(time.Millisecond))
		w.Scanner.Feed(w.in[:n])
		if n == 0 || err != nil {
			w.Scanner.Abandon()
			w.hearAll(Exchange[F]{Hear: func(F, time.Time) bool { return false }}, &Poll{})
			return err
		}
		w.lastRead = time.Now()
	}
	return nil
}

func (w *Wire[F]) hearAll(x Exchange[F], p *Poll) (heard Heard) {
	for frame, wire := w.Scanner.Next(); wire != nil; frame, wire = w.Scanner.Next() {
		if string(wire) == string(x.Bytes) {
			heard = OwnEcho
			continue
		}
		began := w.lastRead.Add(-w.TimeOf(len(wire)))
		w.trace(frame, Received, began, wire)
		if x.Hear(frame, began) {
			p.Answered = true
		}
		p.Busy += w.TimeOf(len(wire))
	}
	return heard
}

func (w *Wire[F]) trace(frame F, passage Passage, at time.Time, wire []byte) {
	if w.Host.Tracing() {
		f := w.Describe(frame)
		f.Passage = passage
		f.Time = at
		f.Bytes = wire
		if w.secret {
			f = f.Withheld()
		}
		w.Host.Trace(f)
	}
}

func (w *Wire[F]) note(f Frame) {
	f.Time = time.Now()
	if f.Time.Before(w.secretUntil) {
		f = f.Withheld()
	}
	if w.Host.Tracing() {
		w.Host.Trace(f)
	}
}

// Reset forgets the bytes of a line that has been closed.
func (w *Wire[F]) Reset() { w.Scanner = framing.Scanner[F]{Parse: w.Scanner.Parse} }
