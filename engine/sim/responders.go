package sim

import (
	"time"

	"flipdeck/protocol/aabp"
	"flipdeck/protocol/framing"
	"flipdeck/protocol/scrap"
)

// forgetAfter is the silence after which a device drops a request that was cut short.
const forgetAfter = 50 * time.Millisecond

// Responder is a simulated device that finds its own requests in the bytes on a bus.
type Responder interface {
	// Hear takes bytes that have ended at a time, and returns the bytes to answer with, or nil.
	Hear(bytes []byte, now time.Time) []byte
}

func (b *Bus) tellOthers(request *burst) {
	if len(b.Others) == 0 || b.chance(b.Faults.Loss) {
		return
	}
	for _, device := range b.Others {
		if reply := device.Hear(request.bytes, request.end); len(reply) > 0 {
			b.reply(request.end.Add(b.timeOf(1+b.rng.IntN(3))), reply)
		}
	}
}

// ear finds a device's requests.
type ear[F any] struct {
	// Silent cuts the device off from the line.
	Silent  bool
	scanner framing.Scanner[F]
	last    time.Time
}

func (e *ear[F]) hear(
	bytes []byte,
	now time.Time,
	parse func([]byte) (F, int, error),
	answer func(F, []byte) []byte,
) (reply []byte) {
	if e.scanner.Parse == nil || now.Sub(e.last) > forgetAfter+time.Duration(len(bytes))*10*time.Millisecond {
		e.scanner = framing.Scanner[F]{Parse: parse}
	}
	e.last = now
	if e.Silent {
		return nil
	}
	e.scanner.Feed(bytes)
	for frame, wire := e.scanner.Next(); wire != nil; frame, wire = e.scanner.Next() {
		reply = append(reply, answer(frame, wire)...)
	}
	return reply
}

// Node is a simulated SCRAP node.
type Node struct {
	scrap.Node
	ear[scrap.Frame]
	// Advance, if set, is called before each answer, so that the table can be brought up to date.
	Advance func(request scrap.Frame, now time.Time)
}

// Hear implements Responder.
func (n *Node) Hear(bytes []byte, now time.Time) []byte {
	return n.hear(bytes, now, scrap.Parse, func(request scrap.Frame, wire []byte) []byte {
		addressed := request.Node == n.ID || request.Node == scrap.AnyNode
		if n.Advance != nil && addressed {
			n.Advance(request, now)
		}
		return n.Answer(wire)
	})
}

// Slave is a simulated AABP slave.
type Slave struct {
	*aabp.Slave
	ear[aabp.Frame]
	// Advance, if set, is called before each answer, so that messages can be queued as they are needed.
	Advance func(poll aabp.Frame, now time.Time)
	// Obey, if set, is called with each new message from the master.
	Obey func(message []byte, now time.Time)
}

// Hear implements Responder.
func (s *Slave) Hear(bytes []byte, now time.Time) []byte {
	return s.hear(bytes, now, aabp.Parse, func(poll aabp.Frame, _ []byte) []byte {
		if s.Advance != nil {
			s.Advance(poll, now)
		}
		reply, message, ok := s.Answer(poll)
		if message != nil && s.Obey != nil {
			s.Obey(message, now)
		}
		if !ok {
			return nil
		}
		return reply.Append(nil)
	})
}
