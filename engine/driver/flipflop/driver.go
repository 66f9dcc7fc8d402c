// Package flipflop polls flip-flop servers over a line.
package flipflop

import (
	"errors"
	"time"

	"flipdeck/engine/driver"
	"flipdeck/engine/line"
	"flipdeck/engine/profile"
	"flipdeck/protocol/flipflop"
	"flipdeck/storage"
)

const (
	// maxAgain is how many polls in a row one stream gets to settle a doubt.
	maxAgain = 8
	// After a missed poll, idle time is spent listening, so that a late reply gets its true time of arrival.
	listenAfterMiss = time.Second
	listenSlice     = 20 * time.Millisecond
	// counterWait is how soon to ask again for frame counts that are still being reserved.
	counterWait = 2 * time.Millisecond
	// guessAgainAfter is how often a port that a device seems not to have is tried again.
	guessAgainAfter = time.Minute
)

// Driver is the flip-flop client for one line.
type Driver struct {
	host      driver.Host
	wire      *wire
	rota      driver.Rota[*stream]
	devices   map[int64]*device
	byAddress [256]*device

	again       *stream // polled next, out of turn
	agains      int
	listenUntil time.Time
	asked       *stream // whose poll is out, or nil
	askedAt     time.Time
	update      *update // nil unless there is one
	search      *search // nil unless there is one
	verified    []int   // the addresses that have answered the last one

	probing   *flipflop.Cipher // of the probe that is out, or nil
	probed    uint8            // its address
	trying    bool             // a silent device has other keys to be tried
	tryAt     time.Time        // when the next may be
	lastTried uint8            // the address that had the last turn at that

	dialectCheck
}

func newDriver(s driver.Settings, host driver.Host) driver.Driver {
	d := &Driver{host: host, devices: map[int64]*device{}}
	d.wire = newWire(s, d.ciphers)
	d.rota.Interval = s.Interval
	d.wire.tracer = tracer{host: host, dialect: d.wire.dialect, profile: d.profileOf}
	return d
}

// profileOf returns the profile that explains a frame, or an empty one.
func (d *Driver) profileOf(h flipflop.Header) *profile.Profile {
	if dev := d.byAddress[h.Address]; dev != nil && dev.streams[h.Port] != nil {
		return dev.streams[h.Port].profile
	}
	return &profile.Profile{}
}

func (d *Driver) ciphers(h flipflop.Header) []*flipflop.Cipher {
	if u := d.update; u != nil && h.Address == 0 { // the echo of the frame just sent
		return []*flipflop.Cipher{u.cipher, d.devices[u.Devices[max(0, u.prepared-1)]].key.cipher}
	}
	var ciphers []*flipflop.Cipher
	if dev := d.byAddress[h.Address]; dev != nil {
		ciphers = dev.ciphers()
	} else if d.search != nil {
		ciphers = append(ciphers, d.search.key.cipher)
	}
	if d.probing != nil && h.Address == d.probed {
		ciphers = append(ciphers, d.probing)
	}
	return ciphers
}

// Wake implements driver.Driver.
func (d *Driver) Wake(device int64) {
	d.rota.Wake(func(s *stream) bool { return device == 0 || s.device.id == device })
	for id, dev := range d.devices {
		if device == 0 || id == device {
			dev.fallback = nil // it begins again, from the likeliest key
		}
	}
}

// Release implements driver.Driver. Each command is settled within its own Step.
func (d *Driver) Release() {
	if d.update != nil && d.update.ended.IsZero() {
		d.StopUpdate(errors.New("the line was lost before the whole image had been sent"))
	}
}

// Step implements driver.Driver.
func (d *Driver) Step(port line.Port) (time.Time, error) {
	if d.search != nil {
		return d.searchStep(port)
	}
	if d.update != nil {
		return d.updateStep(port)
	}
	now := time.Now()
	if tried, err := d.checkDialect(port, now); tried || err != nil {
		return now, err
	}
	if tried, err := d.fallBack(port, now); tried {
		return now, err
	}
	polled, wake, err := d.pollNext(port)
	if d.trying && d.tryAt.Before(wake) {
		wake = d.tryAt
	}
	if !polled && now.Before(d.listenUntil) {
		deadline := now.Add(min(wake.Sub(now), listenSlice))
		return now, d.wire.listen(port, deadline, func(r reply) bool { return d.deliver(r) != nil })
	}
	return wake, err
}

// pollNext polls whoever is next. If nobody is due, it returns when somebody will be.
func (d *Driver) pollNext(port line.Port) (polled bool, wake time.Time, err error) {
	s := d.again
	d.again = nil
	d.agains++
	if s == nil {
		s, wake, polled = d.rota.Pick(time.Now())
		if !polled {
			return false, wake, nil
		}
		d.agains = 0
	}
	if d.mustSound(s) {
		return true, wake, d.sound(port, s)
	}
	return true, wake, d.poll(port, s)
}

// header takes the next frame count for an address and port under a key. It fails if none is reserved yet.
func (d *Driver) header(k *key, address, port uint8) (flipflop.Header, bool) {
	h := flipflop.Header{Address: address, Port: port}
	if d.wire.bare {
		return h, true
	}
	counter := d.host.Counter(storage.CounterID{KeyTag: k.Tag, Address: int(address), Port: int(port)})
	if k.Used > 0 {
		counter.SkipTo(k.Used)
	}
	count, ok := counter.Next()
	h.Counter = uint16(count)
	return h, ok
}

// patience returns how long to wait for a stream's reply. Now and then a silent one gets longer, in case it is
// only slow.
func (d *Driver) patience(s *stream) time.Duration {
	usual := d.wire.patience
	switch {
	case d.wire.Timeout > 0:
		return usual
	case s.Misses()%16 == 4 && !s.guessed:
		return usual + 200*time.Millisecond
	}
	return max(usual, min(s.slowest*3/2, time.Second))
}

func (d *Driver) poll(port line.Port, s *stream) error {
	dev := s.device
	k := s.device.nextKey()
	header, ok := d.header(k, dev.address, uint8(s.id.Port))
	if !ok {
		s.DueAt(time.Now().Add(counterWait))
		return nil
	}
	if err := d.wire.turnAround(port); err != nil {
		return err
	}

	began := time.Now()
	d.askAgainIfDue(s, began)
	request := s.client.Poll()
	request.Command = d.offer(s, began)
	var command *driver.Command
	offered := request.Command != nil
	mayCommand := !offered && k == dev.key
	if mayCommand && s.ready() {
		command = d.host.TakeCommand(s.id)
	}
	if command != nil {
		request.Command = command.Bytes
	}

	var answer *reply
	d.asked = s
	d.askedAt = began
	frame := flipflop.Frame{Header: header, Payload: d.wire.dialect.AppendRequest(nil, request)}
	err := d.wire.send(port, k.cipher, frame)
	if err == nil {
		err = d.wire.listen(port, d.wire.Sent.Add(d.patience(s)), func(r reply) bool {
			if d.deliver(r) == s {
				answer = &r
			}
			return answer != nil
		})
	}
	d.asked = nil
	if command != nil {
		fate := driver.InDoubt
		if answer != nil {
			fate = driver.Delivered
		}
		d.host.Settle(command, driver.Outcome{Fate: fate})
	}
	if err != nil {
		s.client.Missed()
		return err
	}

	d.settleHandover(s, k, offered, answer)
	if answer == nil {
		d.missed(s, began)
		d.againIf(s, s.isMidHandover(began))
		return nil
	}
	d.answered(s, answer, began, request.Command != nil)
	return nil
}

// answered takes the end of a poll that had its reply.
func (d *Driver) answered(s *stream, answer *reply, began time.Time, carriedCommand bool) {
	dev := s.device
	hasMore := !s.client.CaughtUp() || carriedCommand || d.host.HasCommand(s.id)
	d.rota.Answered(s, began, hasMore || s.awaitsOffer())
	stray := d.wire.stray()
	poll := driver.Poll{
		Answered: true,
		Damaged:  stray != nil,
		Took:     d.wire.LastRead.Sub(began),
		Busy:     d.wire.TimeOf(len(d.wire.out) + answer.size),
	}
	if answer.cipher == dev.key.cipher {
		poll.KeyTag = dev.key.Tag
	}
	d.host.Polled(dev.id, poll)
	if s.client.CaughtUp() {
		driver.Complete(d.host, s.id, s.completeThrough(began))
	}
	d.againIf(s, s.client.InDoubt() || s.isMidHandover(began))
}

// againIf has a stream polled next, out of turn, unless it has had enough of that.
func (d *Driver) againIf(s *stream, wanted bool) {
	if wanted && d.agains < maxAgain {
		d.again = s
	}
}

func (d *Driver) missed(s *stream, began time.Time) {
	now := time.Now()
	s.client.Missed()
	s.missedAt = now
	if s.mayHaveNewKey() && d.agains < maxAgain {
		d.rota.Spent(began, now) // it has missed its turn only once it is silent under both keys
		d.again = s
	} else {
		d.rota.Missed(s, began, now)
	}
	d.listenUntil = now.Add(listenAfterMiss)
	damaged := d.wire.leftOver() != nil
	d.wire.tracer.missed(s.device.address)
	switch {
	case !s.guessed || !s.device.heard():
		d.host.Polled(s.device.id, driver.Poll{Damaged: damaged, Busy: d.wire.TimeOf(len(d.wire.out))})
	case s.Misses() >= 3:
		s.DueAt(now.Add(guessAgainAfter))
	}
}
