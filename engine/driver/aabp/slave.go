package aabp

import (
	"time"

	"flipdeck/engine/driver"
	"flipdeck/engine/profile"
	"flipdeck/protocol/aabp"
	"flipdeck/storage"
	"flipdeck/storage/record"
)

// slave is the master's side of one slave.
//
// Its cursor is Valid, with the FIB as its offset, only while it is not being polled. A master that starts
// from such a cursor carries on in step. One that finds the cursor otherwise knows that the last run was cut off.
type slave struct {
	driver.Turn
	host    driver.Host
	network int64
	stream  storage.Stream
	address int
	profile *profile.Profile

	instance *aabp.Master    // nil while it is not being polled
	stored   func() bool     // whether all that has been recorded is on the disk
	command  *driver.Command // in the frame that is out
}

func (s *slave) source(kind record.Kind) record.Source {
	return record.Source{Network: s.network, Device: s.stream.Device, Port: record.NoPort, Kind: kind}
}

// sendsSecret reports whether the frame that is out carries a secret.
func (s *slave) sendsSecret() bool { return s.command != nil && s.command.Secret }

// bit returns a FIB as a number.
func bit(fib bool) uint32 {
	if fib {
		return 1
	}
	return 0
}

// resume returns an instance that carries on from a cursor, or else begins as a new master does.
func resume(address int, from storage.Cursor) *aabp.Master {
	return aabp.NewMaster(uint8(address), !from.Valid || from.Offset == 1)
}

func (s *slave) start(now time.Time) {
	cursor, known := s.host.Cursor(s.stream)
	s.instance = resume(s.address, cursor)
	var events []record.Event
	if known && !cursor.Valid {
		events = append(events, record.NewGap(s.source(record.Gap), cursor.Time, now, now, 0,
			"Flipdeck was cut off, so one message that the slave had just sent may be lost"))
	}
	s.stored = s.host.Commit(s.stream, storage.Cursor{Time: now}, events)
}

// rest ends the polling of the slave for now.
func (s *slave) rest() {
	if s.instance == nil {
		return
	}
	s.settle(driver.InDoubt)
	s.host.Record(s.stream, storage.Cursor{Valid: true, Offset: bit(s.instance.FIB()), Time: time.Now()}, nil)
	s.instance = nil
}

func (s *slave) settle(fate driver.Fate) {
	if s.command != nil {
		s.host.Settle(s.command, driver.Outcome{Fate: fate})
		s.command = nil
	}
}

// poll returns the next frame, unless that would acknowledge a message that is not on the disk yet.
func (s *slave) poll(now time.Time) (aabp.Frame, bool) {
	if s.instance == nil {
		s.start(now)
	}
	if !s.stored() {
		return aabp.Frame{}, false
	}
	if s.command != nil && s.command.Stale(now) {
		s.instance.Withdraw()
		s.settle(driver.InDoubt)
	}
	if s.instance.Ready() {
		s.command = s.host.TakeCommand(s.stream)
		if s.command != nil {
			s.instance.Send(s.command.Bytes)
		}
	}
	return s.instance.Poll(), true
}

func (s *slave) missed() {
	s.instance.Missed()
	if s.instance.Down() {
		s.settle(driver.InDoubt)
	}
}

func (s *slave) hear(f aabp.Frame, at time.Time) aabp.Outcome {
	o := s.instance.Receive(f)
	if o.Message != nil {
		e := record.Event{Source: s.source(record.Message), Time: at, Arrived: at, Raw: o.Message}
		e.Digest = s.profile.Digest
		if o.MayRepeat {
			e.Values = append(e.Values, record.TextValue(record.FieldNote, record.MayRepeat))
		}
		s.profile.Explain(&e)
		s.stored = s.host.Commit(s.stream, storage.Cursor{Time: at}, []record.Event{e})
	}
	if o.Acknowledged {
		s.settle(driver.Acknowledged)
	}
	return o
}
