package flipflop

import (
	"time"

	"flipdeck/engine/driver"
	"flipdeck/engine/line"
	"flipdeck/protocol/flipflop"
)

const (
	// reportEvery is how often a search tells how it stands, and so how long it holds the line's goroutine.
	reportEvery = 100 * time.Millisecond
	// Checks give way to the known devices this often, and those then have at most interludeFor.
	checkFor     = 500 * time.Millisecond
	interludeFor = time.Second
)

// search runs a flipflop.Search over the line.
type search struct {
	*flipflop.Search
	key    *key
	glance bool
	heard  driver.Heard
	took   [256]time.Duration

	inRound      bool
	window       time.Duration
	listenUntil  time.Time
	pollUntil    time.Time // the known devices have the line until then, or until none is due
	checksSince  time.Time
	check        flipflop.Check
	checkWaiting bool // check is waiting for a frame count
	reported     time.Time
	recognition  recognition
}

// Search implements driver.Searcher.
func (d *Driver) Search(o driver.SearchOptions) {
	var known flipflop.Addresses
	for _, address := range o.Known {
		known.Add(uint8(address))
	}
	d.search = &search{
		Search:      flipflop.NewSearch(known, o.LikelyPort),
		key:         newKey(o.Key),
		glance:      o.Glance,
		recognition: recognition{keys: o.Kept, likelyPort: o.LikelyPort, found: map[int]int64{}},
		window:      max(flipflop.ListenWindow, flipflop.ClaimWindow+d.wire.patience),
	}
	d.wire.echoed = false
}

// StopSearch implements driver.Searcher.
func (d *Driver) StopSearch(why error) {
	if d.search != nil {
		report := d.search.report(time.Now(), true)
		report.Err = why
		d.search = nil
		d.verified = report.With(driver.Verified)
		d.host.Searched(report)
	}
}

// report tells how the search stands. Once it is over, only addresses whose round has ended count as found.
func (s *search) report(now time.Time, over bool) *driver.Search {
	findings, decided := s.Outlook()
	r := &driver.Search{
		Round:     s.Round,
		Listening: now.Before(s.listenUntil),
		Heard:     s.heard,
		Crowded:   s.Crowded,
		Over:      over,
		Done:      decided,
	}
	if over {
		findings = s.Addresses
	} else if r.Listening {
		r.Done = 1 - float64(s.listenUntil.Sub(now))/float64(s.window)
	}
	standings := [...]driver.Standing{
		flipflop.Known:      driver.Known,
		flipflop.Checking:   driver.Checking,
		flipflop.Shared:     driver.Shared,
		flipflop.Verified:   driver.Verified,
		flipflop.Unverified: driver.Unverified,
	}
	for address, f := range findings {
		r.Addresses[address] = driver.Finding{
			Standing:  standings[f.Standing],
			Round:     f.Round,
			Ports:     f.Ports,
			ReplyTime: s.took[address],
		}
	}
	s.recognition.mark(r)
	return r
}

// giveWay lets the known devices have the line for a while.
func (s *search) giveWay(now time.Time) {
	s.pollUntil = now.Add(interludeFor)
	s.checksSince = time.Time{}
}

// searchStep does a little of the search, or one poll of a known device.
func (d *Driver) searchStep(port line.Port) (next time.Time, err error) {
	s := d.search
	now := time.Now()
	if now.Sub(s.reported) >= reportEvery {
		s.reported = now
		d.host.Searched(s.report(now, false))
	}
	if now.Before(s.pollUntil) {
		if polled, _, err := d.pollNext(port); polled {
			return now, err
		}
		s.pollUntil = time.Time{}
	}
	switch {
	case !s.inRound:
		return d.identify(port)
	case !s.listenUntil.IsZero():
		return now, d.hearClaims(port)
	case s.checksSince.IsZero():
		s.checksSince = now
	case now.Sub(s.checksSince) > checkFor:
		s.giveWay(now)
		return now, nil
	}
	if s.recognition.underWay() {
		return d.recognise(port, now)
	}
	if !s.checkWaiting {
		s.check, s.checkWaiting = s.NextCheck()
	}
	if s.checkWaiting {
		return d.check(port)
	}
	s.inRound = false
	s.giveWay(now)
	wasLastRound := s.EndRound()
	glancedInVain := s.glance && s.heard != driver.Claims
	if wasLastRound || glancedInVain {
		s.inRound = true
		s.recognition.until = now.Add(recogniseFor)
		return d.recognise(port, now)
	}
	return now, nil
}

// broadcast sends a frame under the discovery key. It sends nothing, and returns false, if no frame count is
// reserved yet.
func (d *Driver) broadcast(port line.Port, address, to uint8, payload func() []byte) (bool, error) {
	header, ok := d.header(d.search.key, address, to)
	if !ok {
		return false, nil
	}
	if address == 0 {
		header.Counter = d.wire.dialect.IdentifyCounter(header.Counter)
	}
	if err := d.wire.turnAround(port); err != nil {
		return false, err
	}
	return true, d.wire.send(port, d.search.key.cipher, flipflop.Frame{Header: header, Payload: payload()})
}

func (d *Driver) identify(port line.Port) (time.Time, error) {
	s := d.search
	if sent, err := d.broadcast(port, 0, 0, s.Identify); !sent || err != nil {
		return time.Now().Add(counterWait), err
	}
	s.inRound = true
	s.listenUntil = d.wire.Sent.Add(s.window)
	return time.Now(), nil
}

func (d *Driver) hearClaims(port line.Port) error {
	s := d.search
	deadline := time.Now().Add(min(time.Until(s.listenUntil), reportEvery))
	err := d.wire.listen(port, deadline, func(r reply) bool {
		if claim, err := d.wire.dialect.ParseClaim(r.Payload); r.Address == 0 && err == nil {
			s.Claimed(claim)
			s.heard = driver.Claims
		} else {
			d.deliver(r)
		}
		return false
	})
	if err != nil || time.Now().Before(s.listenUntil) {
		return err
	}
	s.listenUntil = time.Time{}
	s.pollUntil = time.Now().Add(interludeFor)
	switch stray := d.wire.leftOver(); {
	case flipflop.WellFormed(stray):
		s.heard = max(s.heard, driver.OtherKey)
	case stray != nil:
		s.heard = max(s.heard, driver.Garbage)
		s.Garbled()
	case d.wire.echoed:
		s.heard = max(s.heard, driver.OwnEcho)
	}
	return nil
}

// check polls a claimed address, and counts who answers. Its events are left for later: a poll takes nothing away.
func (d *Driver) check(port line.Port) (time.Time, error) {
	s := d.search
	began := time.Now()
	emptyPoll := func() []byte { return d.wire.dialect.AppendRequest(nil, flipflop.Request{}) }
	sent, err := d.broadcast(port, s.check.Address, s.check.Port, emptyPoll)
	if !sent || err != nil {
		return time.Now().Add(counterWait), err
	}
	answers := 0
	hear := func(r reply) bool {
		if r.Address != s.check.Address {
			d.deliver(r)
			return false
		}
		answers++
		return true
	}
	err = d.wire.listen(port, d.wire.Sent.Add(d.wire.patience), hear)
	if err == nil && answers == 1 {
		s.took[s.check.Address] = d.wire.LastRead.Sub(began)
		linger := d.wire.TimeOf(16)
		if s.check.Linger {
			linger += driver.USBBatch
		}
		err = d.wire.listen(port, time.Now().Add(linger), hear)
	}
	s.checkWaiting = false
	s.Checked(s.check, answers, d.wire.leftOver() != nil)
	return time.Now(), err
}
