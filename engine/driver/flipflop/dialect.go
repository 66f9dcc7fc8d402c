package flipflop

import (
	"fmt"
	"slices"
	"time"

	"flipdeck/engine/driver"
	"flipdeck/engine/line"
	"flipdeck/protocol/flipflop"
)

const (
	// The first tries of the other dialect are quick, and enough for each port of a device.
	quickDialectTries = flipflop.Ports
	quickDialectPause = 500 * time.Millisecond
	slowDialectPause  = 30 * time.Second
)

// dialectCheck is what the driver does to notice that the network is set to the wrong dialect.
type dialectCheck struct {
	misspoken    *device // the one that has answered in the other dialect, or nil
	sounder      sounder
	dialectTries int
	dialectTryAt time.Time
}

func (d *Driver) accuse(dev *device) {
	d.misspoken = dev
	d.host.Show(dev.id, driver.WrongDialect{Speaks: int(d.wire.dialect.Other()), Set: int(d.wire.dialect)})
}

func (d *Driver) acquit() {
	if d.misspoken != nil {
		d.host.Show(d.misspoken.id, nil)
		d.misspoken = nil
	}
}

// checkDialect tries the other dialect on a line of frames that has never answered, and reports whether it has
// used the line. It refuses the commands of a device that is known to speak that.
func (d *Driver) checkDialect(port line.Port, now time.Time) (tried bool, err error) {
	if dev := d.misspoken; dev != nil {
		isGone := d.byAddress[dev.address] != dev
		if isGone || d.answersInFrames(dev) {
		} else {
			d.refuseCommands(dev)
		}
		return false, nil
	}
	if d.wire.bare || !d.neverAnswered() {
		return false, nil
	}
	if d.dialectTryAt.IsZero() {
		d.dialectTryAt = now.Add(d.dialectPause())
	}
	if now.Before(d.dialectTryAt) {
		return false, nil
	}
	return d.tryOtherDialect(port, d.rota.Members[d.dialectTries%len(d.rota.Members)])
}

// answersInFrames reports whether a device answers frames of the dialect that is set.
func (d *Driver) answersInFrames(dev *device) bool {
	return !d.wire.bare && slices.ContainsFunc(dev.polled, answering)
}

func answering(s *stream) bool { return s.Heard() && s.Misses() == 0 }

func (d *Driver) refuseCommands(dev *device) {
	for _, s := range dev.polled {
		if command := d.host.TakeCommand(s.id); command != nil {
			why := fmt.Sprintf("the device speaks the %d dialect: set its network to that", d.wire.dialect.Other())
			d.host.Settle(command, driver.Outcome{Fate: driver.Refused, Answer: why})
		}
	}
}

// neverAnswered reports whether every stream has been polled in vain, and more often than noise explains.
func (d *Driver) neverAnswered() bool {
	misses := 0
	for _, s := range d.rota.Members {
		if s.Heard() || s.Misses() == 0 {
			return false
		}
		misses += s.Misses()
	}
	return misses >= driver.OfflineMisses
}

func (d *Driver) dialectPause() time.Duration {
	if d.dialectTries >= quickDialectTries {
		return slowDialectPause
	}
	return quickDialectPause
}

// tryOtherDialect polls a stream once in a frame of the other dialect. A reply whose check value holds is proof.
// The poll has no offset and no command, and the reply is not stored.
func (d *Driver) tryOtherDialect(port line.Port, s *stream) (tried bool, err error) {
	dev := s.device
	header, ok := d.header(dev.key, dev.address, uint8(s.id.Port))
	if !ok {
		return false, nil
	}
	if err := d.wire.turnAround(port); err != nil {
		return false, err
	}
	d.dialectTries++
	d.dialectTryAt = time.Time{}

	answered := false
	set := d.wire.dialect
	d.wire.speak(set.Other())
	d.wire.tracer.sounding = true
	frame := flipflop.Frame{Header: header, Payload: d.wire.dialect.AppendRequest(nil, flipflop.Request{})}
	err = d.wire.send(port, dev.key.cipher, frame)
	if err == nil {
		err = d.wire.listen(port, d.wire.Sent.Add(d.patience(s)), func(r reply) bool {
			answered = answered || r.Address == dev.address
			return answered
		})
	}
	d.wire.tracer.sounding = false
	d.wire.speak(set)
	if answered {
		d.accuse(dev)
	}
	return true, err
}

// speak changes the dialect of the frames that are sent and looked for.
func (w *wire) speak(dialect flipflop.Dialect) {
	w.leftOver()
	w.dialect = dialect
	w.opener.Dialect = dialect
}
