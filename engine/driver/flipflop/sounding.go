package flipflop

import (
	"time"

	"flipdeck/engine/driver"
	"flipdeck/engine/line"
	"flipdeck/protocol/flipflop"
)

const (
	// A question that may well go unanswered is given twice the longest reply time so far, and this much more.
	soundingMargin = 20 * time.Millisecond
	// Late replies follow each other as their questions did, give or take lateBy.
	lateBy = 300 * time.Millisecond
	// soundAgainAfter is how often a server of the wrong dialect is sounded, in case it has been replaced.
	soundAgainAfter = 2 * time.Second
)

// sounder keeps polls and commands from a server on UDP until its dialect is known. A 2023 poll holds a command
// for a 2022 server, and the replies of each dialect can pass for those of the other.
type sounder struct {
	*flipflop.Sounding // nil unless one is under way

	agreed    bool          // the last one found the dialect that is set
	doubted   bool          // the stream was in doubt at its last turn
	overdue   bool          // a reply to an earlier question may still come
	longest   time.Duration // of the replies in this one; 0 until there is one
	ephemeral []reply       // heard meanwhile, and not to be had again
}

// mustSound reports whether a stream's turn goes to a sounding. One is due at first, after an outage and at a
// surprise, since another server may have taken the address.
func (d *Driver) mustSound(s *stream) bool {
	if !d.wire.bare {
		return false
	}
	o := &d.sounder
	doubt := s.client.InDoubt() && s.client.Position().Valid
	surprised := doubt && !o.doubted
	if surprised || s.Misses() >= driver.OfflineMisses {
		o.agreed = false
	}
	o.doubted = doubt
	return !o.agreed
}

// sound asks one question.
func (d *Driver) sound(port line.Port, s *stream) error {
	o := &d.sounder
	d.listenUntil = time.Time{}
	d.wire.tracer.sounding = true
	defer func() { d.wire.tracer.sounding = false }()
	if o.Sounding == nil {
		*o = sounder{Sounding: flipflop.NewSounding(d.wire.dialect, s.profile.Events.Size), doubted: o.doubted}
		if d.misspoken != nil {
			o.Distrust()
		}
	}
	if err := d.clearBare(port); err != nil {
		return err
	}
	began := time.Now()
	question := o.Next()
	answer, err := d.ask(port, o.Payload(), o.patience(d.patience(s)))
	switch {
	case err != nil:
		return err
	case answer == nil:
		d.unanswered(s, began)
	case question == flipflop.AskEither && flipflop.Empty(answer.Payload) && d.nothingAtStake(s):
		o.Sounding = nil
		d.answeredSounding(s, began, false)
		driver.Complete(d.host, s.id, s.completeThrough(began))
		return nil
	default:
		if err := d.timeReply(port, s, began); err != nil {
			return err
		}
		o.Answered(answer.Payload)
		d.rota.Answered(s, began, true)
	}
	speaks, known := o.Verdict()
	if !known {
		return nil
	}
	err = d.clearBare(port)
	d.endSounding(s, began, speaks)
	return err
}

// patience returns how long to wait for the answer to the next question, given how long a poll waits.
func (o *sounder) patience(usual time.Duration) time.Duration {
	enough := 2*o.longest + soundingMargin
	if o.longest > 0 && o.Next() == flipflop.Ask2022 {
		return enough
	}
	return max(usual, enough)
}

func (d *Driver) unanswered(s *stream, began time.Time) {
	o := &d.sounder
	mustAnswer := o.Next() == flipflop.AskEither
	o.overdue = o.overdue || mustAnswer || o.longest == 0
	o.Missed()
	if mustAnswer {
		d.rota.Missed(s, began, time.Now())
		d.wire.tracer.missed(s.device.address)
		d.host.Polled(s.device.id, driver.Poll{})
	}
}

// timeReply notes how long the server takes. After a question that went unanswered, the reply may have been to that
// one, so the rest are waited for.
func (d *Driver) timeReply(port line.Port, s *stream, asked time.Time) error {
	o := &d.sounder
	if o.overdue {
		o.overdue = false
		quiet := d.patience(s) + lateBy
		if _, err := d.hearBare(port, time.Now().Add(quiet), false); err != nil {
			return err
		}
	}
	o.longest = max(o.longest, d.wire.LastRead.Sub(asked), time.Microsecond)
	s.slowest = max(s.slowest, o.longest)
	return nil
}

// nothingAtStake reports whether the dialect can wait for the server's first event. In 2022 it cannot, since a poll
// with 0 does not get the event at offset 0.
func (d *Driver) nothingAtStake(s *stream) bool {
	waiting := s.client.Position().Valid || d.host.HasCommand(s.id) || d.sounder.longest > 0
	return d.wire.dialect == flipflop.Dialect2023 && d.misspoken == nil && !waiting
}

func (d *Driver) answeredSounding(s *stream, began time.Time, more bool) {
	d.rota.Answered(s, began, more)
	d.host.Polled(s.device.id, driver.Poll{Answered: true, Took: max(0, d.wire.LastRead.Sub(began))})
}

func (d *Driver) endSounding(s *stream, began time.Time, speaks flipflop.Dialect) {
	o := &d.sounder
	o.Sounding = nil
	o.agreed = speaks == d.wire.dialect
	if !o.agreed {
		d.accuse(s.device)
		d.answeredSounding(s, began, false)
		s.DueAt(time.Now().Add(soundAgainAfter))
		return
	}
	d.acquit()
	for _, r := range o.ephemeral {
		d.deliver(r)
	}
}

// ask sends a bare payload, and returns the first reply or nil.
func (d *Driver) ask(port line.Port, payload []byte, patience time.Duration) (answer *reply, err error) {
	if err := d.wire.turnAround(port); err != nil {
		return nil, err
	}
	frame := flipflop.Frame{Header: flipflop.Header{Address: 1}, Payload: payload}
	if err := d.wire.send(port, nil, frame); err != nil {
		return nil, err
	}
	return d.hearBare(port, d.wire.Sent.Add(patience), true)
}

// hearBare listens until a deadline, or only for one reply, and returns the last. It keeps the ephemeral events.
func (d *Driver) hearBare(port line.Port, deadline time.Time, justOne bool) (last *reply, err error) {
	err = d.wire.listen(port, deadline, func(r reply) bool {
		if parsed, err := d.wire.dialect.ParseReply(r.Payload); err == nil && parsed.Kind == flipflop.Ephemeral {
			d.sounder.ephemeral = append(d.sounder.ephemeral, r)
		}
		last = &r
		return justOne
	})
	return last, err
}

// clearBare takes what has already arrived, so that it does not pass for the answer to the next request.
func (d *Driver) clearBare(port line.Port) error {
	_, err := d.hearBare(port, time.Now().Add(time.Millisecond), false)
	return err
}
