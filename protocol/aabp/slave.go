package aabp

import (
	"errors"
	"slices"
)

// ErrFull means that a slave's queue has no room for another message.
var ErrFull = errors.New("the queue of messages is full")

// Slave is the side that is polled.
type Slave struct {
	address uint8
	fib     bool
	last    []byte // the message of its last reply
	queue   [][]byte
	room    int
}

// NewSlave returns a slave that has just started, and can queue some messages.
func NewSlave(address uint8, room int) *Slave { return &Slave{address: address, fib: true, room: room} }

// Queue adds a message of 1 to MaxPayload bytes for the master.
func (s *Slave) Queue(message []byte) error {
	if len(s.queue) >= s.room {
		return ErrFull
	}
	s.queue = append(slices.Clip(s.queue), message)
	return nil
}

// Answer returns the reply to a frame that has passed its CRC, and the master's message if that is new.
// A slave stays silent on any other frame: after a bad CRC it cannot trust the address.
func (s *Slave) Answer(poll Frame) (reply Frame, message []byte, ok bool) {
	if poll.FromSlave || poll.Address != s.address {
		return reply, nil, false
	}
	if poll.FIB == s.fib {
		s.fib = !s.fib
		s.last = nil
		if len(s.queue) > 0 {
			s.last, s.queue = s.queue[0], s.queue[1:]
		}
		if len(poll.Payload) > 0 {
			message = poll.Payload
		}
	}
	return Frame{FromSlave: true, Address: s.address, FIB: s.fib, Payload: s.last}, message, true
}
