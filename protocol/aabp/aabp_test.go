package aabp

import (
	"bytes"
	"errors"
	"fmt"
	"slices"
	"testing"

	"flipdeck/protocol/framing"
)

func TestTheFrame(t *testing.T) {
	if got := framing.CRC16(crcOfNone, []byte("123456789")); got != 0x29B1 {
		t.Errorf("the CRC's check value is %04X", got)
	}
	wire := Frame{true, 9, true, []byte{0, 100}}.Append(nil)
	if got := fmt.Sprintf("% X", wire[:6]); got != "A5 09 81 02 00 64" {
		t.Error(got)
	}
	for bit := range 8 * len(wire) {
		damaged := slices.Clone(wire)
		damaged[bit/8] ^= 1 << (bit % 8)
		if _, _, err := Parse(damaged); err == nil {
			t.Errorf("bit %d went unnoticed", bit)
		}
	}
}

// messages is how many each side sends in the exploration. They are numbered from 1.
const messages = 4

// world is a master, a slave, and the replies that are on their way. A master may time out before a reply arrives.
type world struct {
	master          Master
	slave           Slave
	replies         string // one byte each: the message, with the FIB on top
	sent, acked     byte   // by the master; acked is the last to be acknowledged
	atSlave, atHome byte   // the last message that each side has received
	broken          string
}

// cross sends a frame's bytes over a line that may damage them.
func cross(f Frame, damaged bool) (Frame, bool) {
	wire := f.Append(nil)
	if damaged {
		wire[2] ^= fibBit // the worst bit to lose
	}
	f, _, err := Parse(wire)
	return f, err == nil
}

func (w world) poll(withMessage, lost, damaged bool) world {
	canSend := w.master.Ready() && w.sent < messages
	if withMessage && canSend {
		w.sent++
		w.master.Send([]byte{w.sent})
	}
	poll, whole := cross(w.master.Poll(), damaged)
	if lost || !whole {
		return w
	}
	reply, message, _ := w.slave.Answer(poll)
	if message != nil {
		if message[0] <= w.atSlave {
			w.broken = "the slave got a message twice, or out of order"
		}
		w.atSlave = message[0]
	}
	code := append(reply.Payload, 0)[0]
	if reply.FIB {
		code |= 0x40
	}
	w.replies += string(rune(code))
	return w
}

func (w world) hear(lost, damaged bool) world {
	code := w.replies[0]
	w.replies = w.replies[1:]
	sent := Frame{FromSlave: true, Address: 1, FIB: code&0x40 != 0, Payload: bytes.Trim([]byte{code &^ 0x40}, "\x00")}
	reply, whole := cross(sent, damaged)
	if lost || !whole {
		return w
	}
	carried := w.master.message
	o := w.master.Receive(reply)
	if o.Acknowledged && carried != nil {
		w.acked = carried[0]
		if w.atSlave != w.acked {
			w.broken = "a message was acknowledged, and the slave does not have it"
		}
	}
	if o.Message != nil {
		w.atHome++
		if o.Message[0] != w.atHome {
			w.broken = "the master got a message twice, or missed one"
		}
	}
	return w
}

func (w world) next() (all []world) {
	for _, fate := range [][2]bool{{false, false}, {true, false}, {false, true}} {
		if w.replies != "" {
			all = append(all, w.hear(fate[0], fate[1]))
		}
		if len(w.replies) < 3 {
			again := w
			if again.master.out {
				again.master.Missed()
			}
			all = append(all, again.poll(true, fate[0], fate[1]), again.poll(false, fate[0], fate[1]))
		}
	}
	return all
}

// explore visits every state within a depth, and returns how many there were and the first fault.
func explore(first world, depth int) (states int, fault string) {
	for n := range byte(messages) {
		_ = first.slave.Queue([]byte{n + 1}) // it has room for all
	}
	seen := map[string]bool{}
	front := []world{first}
	for ; depth > 0 && len(front) > 0; depth-- {
		var reached []world
		for _, from := range front {
			for _, w := range from.next() {
				if w.broken != "" {
					return len(seen), w.broken
				}
				if key := fmt.Sprint(w); !seen[key] {
					seen[key] = true
					reached = append(reached, w)
				}
			}
		}
		for _, w := range reached { // from anywhere, a line that comes good finishes the job
			for range 4 * messages {
				for w = w.poll(true, false, false); w.replies != ""; {
					w = w.hear(false, false)
				}
			}
			finished := w.atHome == messages && w.sent == messages && w.master.message == nil
			if w.broken != "" || !finished {
				return len(seen), "it does not recover: " + w.broken
			}
		}
		front = reached
	}
	return len(seen), ""
}

func TestEveryInterleavingDeliversOnceAndInOrder(t *testing.T) {
	const depth = 40
	states, fault := explore(world{master: *NewMaster(1, true), slave: *NewSlave(1, messages)}, depth)
	t.Log(states, "states")
	if fault != "" || states < 1000 {
		t.Error(states, fault)
	}
	// The control: with the sides out of step and no fill-ins first, the first message is lost, as the specification
	// predicts.
	careless := world{master: Master{address: 1, inStep: true}, slave: *NewSlave(1, messages)}
	if _, fault := explore(careless, depth); fault == "" {
		t.Error("the exploration cannot fail")
	}
	careless.master.inStep = false
	if _, fault := explore(careless, depth); fault != "" {
		t.Error("with fill-ins first:", fault)
	}
}

func TestTheStartUpRules(t *testing.T) {
	m := NewMaster(1, true)
	s := NewSlave(1, 2)
	err := errors.Join(s.Queue([]byte{1}), s.Queue([]byte{2}))
	if err != nil || !errors.Is(s.Queue([]byte{3}), ErrFull) {
		t.Error("the queue is not bounded at 2:", err)
	}
	exchange := func() Outcome {
		reply, _, _ := s.Answer(m.Poll())
		return m.Receive(reply)
	}
	if m.Ready() || m.Receive(Frame{FromSlave: true, Address: 2}).Live {
		t.Errorf("before its slave has answered: %+v", m)
	}
	first := exchange()
	second := exchange()
	if !first.MayRepeat || second.MayRepeat {
		t.Errorf("only the first message may be a repeat: %+v, %+v", first, second)
	}
	if !m.Ready() {
		t.Errorf("%+v", m)
	}
	m.Send([]byte{9})
	for range downAfter {
		if m.Down() || !bytes.Equal(m.Poll().Payload, []byte{9}) {
			t.Fatalf("%+v", m)
		}
		m.Missed()
	}
	withdrawn := m.Down() && m.Poll().Payload == nil && !m.Ready()
	if !withdrawn {
		t.Errorf("while the slave is down: %+v", m)
	}
	recovered := exchange().Acknowledged && !m.Down() && m.Ready()
	if !recovered {
		t.Errorf("after the slave was down: %+v", m)
	}
}

func FuzzStream(f *testing.F) {
	f.Add(Frame{true, 9, true, []byte{0, 100}}.Append([]byte{start, 1, 0, 200}))
	f.Fuzz(func(t *testing.T, data []byte) {
		good := Frame{true, 7, false, []byte("behind the noise")}.Append(nil)
		s := framing.Scanner[Frame]{Parse: Parse}
		found := false
		s.Feed(append(data, good...))
		s.Abandon()
		for frame, wire := s.Next(); wire != nil; frame, wire = s.Next() {
			found = found || bytes.Contains(wire, good[:2])
			if !bytes.Equal(frame.Append(nil), wire) {
				t.Errorf("% X: %+v", wire, frame)
			}
		}
		if !found {
			t.Error("noise hid a frame")
		}
	})
}
