package driver

import (
	"bytes"
	"time"

	"flipdeck/engine/line"
)

// Exchange is a request, and what to do with the frames that follow it.
type Exchange[F any] struct {
	Address  int
	Request  F
	Bytes    []byte
	Expected int  // the size of the longest reply to wait for
	Misses   int  // how many requests in a row the device has left unanswered
	Secret   bool // the request or its reply holds a secret, so the traffic list gets none of their bytes
	// Patience is the least time to wait for the reply to begin, unless the network has a timeout of its own.
	Patience time.Duration
	// Brief halves the time to wait, for a request that is hardly ever answered.
	Brief bool
	// Mirrored means that the reply may be the very bytes of the request.
	Mirrored bool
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
// It drops what has arrived meanwhile, since that cannot be the answer to a request that is yet to be sent.
// Only a frame begins the turnaround again, since a line with noise on it might never be quiet for so long.
func (w *Wire[F]) Await(port line.Port) error {
	const attentive = 2 * time.Millisecond // so long after a read, nothing whole can have come unnoticed
	limit := time.Now().Add(time.Second + w.Turnaround)
	turned := w.LastRead.Add(w.Turnaround)
	overhear := w.hearing(Exchange[F]{Hear: w.overhear}, &outcome{})
	hasWaited := false
	for now := time.Now(); now.Before(limit); now = time.Now() {
		free := w.LastRead.Add(w.Silence)
		if turned.After(free) {
			free = turned
		}
		if !free.After(now) && now.Sub(w.listened) <= attentive {
			break
		}
		if !free.After(now) {
			free = now.Add(time.Millisecond)
		}
		n, err := w.Read(port, free)
		if err != nil {
			return err
		}
		hasWaited = true
		if n > 0 {
			w.listened = time.Time{} // more may be on its way
		}
		if cameWhole := w.Deliver(overhear); cameWhole {
			turned = w.LastRead.Add(w.Turnaround)
		}
	}
	if hasWaited || w.Headless { // or else the rest of a frame may be in the next batch
		w.Scanner.Abandon()
		w.Deliver(overhear)
	}
	return nil
}

func (w *Wire[F]) overhear(frame F, _ time.Time) bool {
	if w.Overheard != nil {
		w.Overheard(frame)
	}
	return true
}

// outcome is how an exchange has gone so far.
type outcome struct {
	Poll
	echoed bool
}

// Ask sends a request at once, and listens until it is answered or its time is up.
// It also returns what was heard besides.
func (w *Wire[F]) Ask(port line.Port, x Exchange[F]) (p Poll, heard Heard, err error) {
	began := time.Now()
	w.secret = x.Secret
	if x.Secret {
		w.secretUntil = began.Add(w.TimeOf(longestFrame) + w.Turnaround + 2*time.Second)
	}
	if err := w.Send(port, x.Bytes); err != nil {
		return p, heard, err
	}
	w.trace(x.Request, Sent, began, x.Bytes)
	o := outcome{Poll: Poll{Busy: w.TimeOf(len(x.Bytes))}}
	hear := w.hearing(x, &o)
	o.Answered, err = w.Listen(port, w.Sent.Add(w.patienceFor(x)), hear)
	if err != nil {
		return o.Poll, heard, err
	}
	if !o.Answered {
		w.Scanner.Abandon()
		o.Answered = w.Deliver(hear)
	}
	if o.echoed {
		heard = OwnEcho
	}
	if stray := w.Scanner.Stray(); stray != nil {
		o.Damaged = true
		heard = Garbage
		w.note(Frame{Passage: Damaged, Address: x.Address, Bytes: stray, Meaning: "Bytes that make no frame"})
	}
	o.Took = w.LastRead.Sub(began)
	if !o.Answered {
		w.note(Frame{Passage: NoReply, Address: x.Address, Meaning: "No answer in time"})
	} else if !x.Mirrored && (o.echoed || !o.Damaged) {
		w.Echoes = o.echoed
	}
	return o.Poll, heard, nil
}

func (w *Wire[F]) patienceFor(x Exchange[F]) time.Duration {
	patience := w.Patience(x.Expected, x.Expected)
	if x.Brief {
		return patience / 2
	}
	if w.Timeout > 0 {
		return patience
	}
	if x.Misses%8 == 3 { // in case it is only slow
		patience += 200 * time.Millisecond
	}
	return max(patience, x.Patience)
}

// hearing returns what takes the frames that follow a request.
func (w *Wire[F]) hearing(x Exchange[F], o *outcome) func(Arrival[F]) bool {
	return func(a Arrival[F]) bool {
		mayBeEcho := !x.Mirrored || w.Echoes && !o.echoed
		if mayBeEcho && bytes.Equal(a.Bytes, x.Bytes) {
			o.echoed = true
			return false
		}
		began := w.LastRead.Add(-w.TimeOf(len(a.Bytes)))
		w.trace(a.Frame, Received, began, a.Bytes)
		o.Busy += w.TimeOf(len(a.Bytes))
		return x.Hear(a.Frame, began)
	}
}

func (w *Wire[F]) trace(frame F, passage Passage, at time.Time, wire []byte) {
	if w.Host.Tracing() {
		f := w.Describe(frame)
		f.Passage = passage
		f.Time = at
		f.Bytes = wire
		mayTell := passage == Received && w.MayTell != nil && w.MayTell(frame)
		if w.secret || mayTell {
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
