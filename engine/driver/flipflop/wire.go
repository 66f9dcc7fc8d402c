package flipflop

import (
	"slices"
	"time"

	"flipdeck/engine/driver"
	"flipdeck/engine/line"
	"flipdeck/protocol/flipflop"
)

// lull is how many bytes' time may pass inside a frame. A listener that waits longer slows a search.
const lull = 4

// wire sends requests and hears replies, in link frames or, on UDP, as bare payloads.
type wire struct {
	driver.Wire[flipflop.Found]
	opener   flipflop.Scanner
	dialect  flipflop.Dialect
	bare     bool
	patience time.Duration // how long to wait for a reply to begin
	tracer   tracer

	to       uint8 // the address of the last request
	out      []byte
	echoed   bool
	paddedTo int // the count of bytes received at which the last reply's padding ends
}

// reply is a frame from a server.
type reply struct {
	flipflop.Frame
	cipher *flipflop.Cipher
	began  time.Time
	size   int // on the wire
}

func newWire(s driver.Settings, keys func(flipflop.Header) []*flipflop.Cipher) *wire {
	w := &wire{dialect: flipflop.Dialect(s.Dialect), bare: s.Line.Medium() == line.UDP}
	w.Settings = s
	w.Lull = lull
	w.patience = s.Patience(max(40, s.FrameSize), flipflop.MaxPayload)
	w.opener = flipflop.Scanner{Dialect: w.dialect, Keys: keys}
	w.Scanner = w.opener.Framing()
	if w.bare {
		w.Scanner.Parse = parseDatagram
	}
	return w
}

// turnAround waits until the line is ours: the last reply's padding has passed, and any delay that is set.
func (w *wire) turnAround(port line.Port) error {
	deadline := w.LastRead.Add(w.TimeOf(w.paddedTo-w.Received) + driver.BatchPause)
	for w.Received < w.paddedTo && time.Now().Before(deadline) {
		if _, err := w.Read(port, deadline); err != nil {
			return err
		}
	}
	w.paddedTo = 0
	if w.Turnaround > 0 {
		time.Sleep(time.Until(w.LastRead.Add(w.Turnaround)))
	}
	return nil
}

func (w *wire) send(port line.Port, cipher *flipflop.Cipher, f flipflop.Frame) error {
	if w.bare {
		w.out = append(w.out[:0], f.Payload...)
	} else {
		w.out = flipflop.Pad(w.dialect.AppendFrame(w.out[:0], cipher, f), w.FrameSize)
	}
	err := w.Send(port, w.out)
	w.to = f.Address
	w.tracer.sent(f, w.out, w.Sent.Add(time.Second))
	return err
}

// listen passes each reply to hear, until hear returns true or the deadline passes.
func (w *wire) listen(port line.Port, deadline time.Time, hear func(reply) bool) error {
	_, err := w.Listen(port, deadline, w.replies(func(r reply, wire []byte) bool {
		w.tracer.received(r, wire)
		return hear(r)
	}))
	return err
}

// replies returns what passes the frames of servers on.
func (w *wire) replies(hear func(reply, []byte) bool) func(driver.Arrival[flipflop.Found]) bool {
	return func(a driver.Arrival[flipflop.Found]) bool {
		if !a.Frame.FromServer { // a two-wire adapter's echo
			w.echoed = true
			return false
		}
		r := reply{Frame: a.Frame.Frame, cipher: a.Frame.Cipher, began: w.LastRead}
		if !w.bare {
			sinceItBegan := len(a.Bytes) + a.Behind
			w.paddedTo = w.Received - sinceItBegan + w.FrameSize
			r.began = w.LastRead.Add(-w.TimeOf(sinceItBegan))
			r.size = max(len(a.Bytes), w.FrameSize)
		}
		return hear(r, a.Bytes)
	}
}

// leftOver gives up on any frame that is cut short, and returns the bytes that have made no frame, or nil.
func (w *wire) leftOver() []byte {
	w.Scanner.Discard()
	return w.stray()
}

// stray returns the bytes that have been passed over since it was last asked, or nil.
func (w *wire) stray() []byte {
	bytes := w.Scanner.Stray()
	w.tracer.stray(w.to, bytes)
	return bytes
}

// parseDatagram takes all that one read has brought as a frame of the one server that a UDP network has.
func parseDatagram(datagram []byte) (flipflop.Found, int, error) {
	frame := flipflop.Frame{Header: flipflop.Header{FromServer: true, Address: 1}, Payload: slices.Clone(datagram)}
	return flipflop.Found{Frame: frame}, len(datagram), nil
}
