package flipflop

import (
	"time"

	"flipdeck/engine/driver"
	"flipdeck/engine/line"
	"flipdeck/protocol/flipflop"
)

// wire sends requests and hears replies, in link frames or, on UDP, as bare payloads.
type wire struct {
	settings driver.Settings
	dialect  flipflop.Dialect
	bare     bool
	patience time.Duration // how long to wait for a reply to begin
	byteTime time.Duration
	scanner  flipflop.Scanner
	tracer   tracer

	to       uint8 // the address of the last request
	out      []byte
	in       [2 * flipflop.MaxFrame]byte
	sent     time.Time // when the last request had left the wire
	lastRead time.Time
	echoed   bool
	padding  int // bytes of the last reply's padding that are still to come
}

// reply is a frame from a server.
type reply struct {
	flipflop.Frame
	cipher *flipflop.Cipher
	began  time.Time
	size   int // on the wire
}

func newWire(s driver.Settings, keys func(flipflop.Header) []*flipflop.Cipher) *wire {
	w := &wire{settings: s, dialect: flipflop.Dialect(s.Dialect), bare: s.Line.Medium() == line.UDP}
	w.byteTime = s.TimeOf(1)
	w.patience = s.Patience(max(40, s.FrameSize), flipflop.MaxPayload)
	w.scanner = flipflop.Scanner{Dialect: w.dialect, Keys: keys}
	return w
}

func (w *wire) timeOf(bytes int) time.Duration { return time.Duration(bytes) * w.byteTime }

// turnAround waits until the line is ours: the last reply's padding has passed, and any delay that is set.
func (w *wire) turnAround(port line.Port) error {
	deadline := w.lastRead.Add(w.timeOf(w.padding) + driver.BatchPause)
	for w.padding > 0 && time.Now().Before(deadline) {
		if _, err := w.read(port, deadline); err != nil {
			return err
		}
	}
	w.padding = 0
	if w.settings.Turnaround > 0 {
		time.Sleep(time.Until(w.lastRead.Add(w.settings.Turnaround)))
	}
	return nil
}

func (w *wire) send(port line.Port, cipher *flipflop.Cipher, f flipflop.Frame) error {
	if w.bare {
		w.out = append(w.out[:0], f.Payload...)
	} else {
		w.out = flipflop.Pad(w.dialect.AppendFrame(w.out[:0], cipher, f), w.settings.FrameSize)
	}
	began := time.Now()
	err := port.Write(w.out)
	w.sent = driver.Left(began, w.timeOf(len(w.out)))
	w.to = f.Address
	w.tracer.sent(f, w.out, w.sent.Add(time.Second))
	return err
}

func (w *wire) read(port line.Port, deadline time.Time) (int, error) {
	n, err := port.Read(w.in[:], deadline)
	if n > 0 {
		w.lastRead = time.Now()
		w.padding -= n
		if !w.bare {
			w.scanner.Feed(w.in[:n])
		}
	}
	return n, err
}

// listen passes each reply to hear, until hear returns true or the deadline passes. It stays on while bytes
// keep coming, for as long as the largest frame can take.
func (w *wire) listen(port line.Port, deadline time.Time, hear func(reply) bool) error {
	limit := deadline.Add(w.timeOf(flipflop.MaxFrame) + 2*driver.BatchPause)
	heard := func(r reply, wire []byte) bool {
		w.tracer.received(r, wire)
		return hear(r)
	}
	for {
		if w.hearAll(heard) {
			return nil
		}
		n, err := w.read(port, deadline)
		if err != nil {
			return err
		}
		if n > 0 && w.bare {
			datagram := w.in[:n]
			if heard(reply{Frame: bareFrame(datagram), began: w.lastRead}, datagram) {
				return nil
			}
		}
		timedOut := n == 0 && !time.Now().Before(deadline)
		if timedOut || w.lastRead.After(limit) {
			return nil
		}
		if more := w.lastRead.Add(driver.BatchPause + w.timeOf(4)); n > 0 && more.After(deadline) {
			deadline = more
		}
	}
}

// hearAll passes on the replies that have been read, and reports whether hear returned true for any.
func (w *wire) hearAll(hear func(reply, []byte) bool) (done bool) {
	for found, ok := w.scanner.Next(); ok; found, ok = w.scanner.Next() {
		if !found.FromServer { // a two-wire adapter's echo
			w.echoed = true
			continue
		}
		w.padding = w.settings.FrameSize - len(found.Wire) - found.Behind
		r := reply{
			Frame:  found.Frame,
			cipher: found.Cipher,
			began:  w.lastRead.Add(-w.timeOf(len(found.Wire) + found.Behind)),
			size:   max(len(found.Wire), w.settings.FrameSize),
		}
		if hear(r, found.Wire) {
			done = true
		}
	}
	return done
}

// leftOver gives up on any frame that is cut short, and returns the bytes that have made no frame, or nil.
func (w *wire) leftOver() []byte {
	w.scanner.Abandon()
	return w.stray()
}

// stray returns the bytes that have been passed over since it was last asked, or nil.
func (w *wire) stray() []byte {
	bytes := w.scanner.Stray()
	w.tracer.stray(w.to, bytes)
	return bytes
}

// bareFrame wraps a datagram as if the one server that a UDP network has had sent it in a frame.
func bareFrame(datagram []byte) flipflop.Frame {
	return flipflop.Frame{
		Header:  flipflop.Header{FromServer: true, Address: 1},
		Payload: append([]byte(nil), datagram...),
	}
}
