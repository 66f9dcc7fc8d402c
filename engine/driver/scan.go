package driver

import (
	"slices"
	"time"

	"flipdeck/engine/line"
)

const (
	// garbledTries is how often an address is asked in one round, if only garbled bytes come back.
	garbledTries = 4
	// reportEvery is how often the host is told how a scan stands.
	reportEvery = 100 * time.Millisecond
)

// Scanner is a Searcher for devices whose addresses are fixed, which a driver embeds. It asks each address in turn,
// at least twice and until a round has found nothing new. On a noisy line it takes one round more.
type Scanner struct {
	Host        Host
	First, Last int
	// Likely are the addresses to ask first, and the only ones in a quick search that finds nothing.
	Likely []int
	// Alone, if set, is an address that is asked only when a whole round has heard nothing.
	Alone *int
	// Ask asks one address, and returns the device's version, if it gives one.
	Ask func(port line.Port, address int) (version string, p Poll, heard Heard, err error)

	search   *Search // nil unless there is one
	glance   bool
	quick    bool
	order    []int // of the addresses in a round
	next     int   // the place in that of the one to ask
	hints    []int // addresses to ask out of turn
	tries    int   // how often it has been asked in this round
	quiet    int   // rounds that have ended since the last one that found something
	gaveWay  bool  // the last step was a poll
	reported time.Time
	noisy    bool // garbled bytes have come back
	empty    bool // no device is known or has answered
}

// Search implements Searcher.
func (s *Scanner) Search(o SearchOptions) {
	s.search = &Search{Round: 1, Scan: true}
	s.glance = o.Glance
	s.quick = o.Glance && o.Quick
	s.order = slices.Clone(s.Likely)
	for address := s.First; address <= s.Last; address++ {
		if !slices.Contains(s.Likely, address) {
			s.order = append(s.order, address)
		}
	}
	s.next, s.tries = 0, 0
	s.hints = nil
	s.quiet = 0
	s.noisy = false
	s.empty = len(o.Known) == 0
	for _, address := range o.Known {
		s.search.Addresses[address].Standing = Known
	}
	if s.Alone != nil && s.search.Addresses[*s.Alone].Standing == Known {
		s.StopSearch(nil)
	}
}

// StopSearch implements Searcher.
func (s *Scanner) StopSearch(why error) {
	search := s.search
	if search == nil {
		return
	}
	s.search = nil
	search.Over, search.Err = true, why
	s.Host.Searched(search)
}

// Round returns the round that the search is in, or 0 if there is none.
func (s *Scanner) Round() int {
	if s.search == nil {
		return 0
	}
	return s.search.Round
}

// Hint has an address asked next, since something like a late reply has come from it.
func (s *Scanner) Hint(address int) {
	if s.search != nil && slices.Contains(s.order, address) {
		s.hints = append(s.hints, address)
	}
}

// GiveUp ends the search, after something has been heard that makes asking pointless.
func (s *Scanner) GiveUp(heard Heard) {
	if s.search != nil {
		s.search.Heard = max(s.search.Heard, heard)
		s.StopSearch(nil)
	}
}

// Share does one step of any scan or one poll, each in its turn, and returns when there is more to do.
func (s *Scanner) Share(port line.Port, poll func(line.Port) (time.Time, error)) (time.Time, error) {
	if s.search == nil {
		return poll(port)
	}
	s.gaveWay = !s.gaveWay
	if s.gaveWay {
		_, err := poll(port)
		return time.Time{}, err
	}
	if now := time.Now(); now.Sub(s.reported) > reportEvery {
		s.reported = now
		report := *s.search
		report.Done = float64(s.next) / float64(len(s.order))
		s.Host.Searched(&report)
	}
	glancedInVain := s.quick && s.next >= len(s.Likely) && s.search.Heard != Claims
	switch {
	case len(s.hints) > 0:
		address := s.hints[0]
		s.hints = s.hints[1:]
		_, err := s.ask(port, address)
		return time.Time{}, err
	case glancedInVain:
		s.StopSearch(nil)
		return time.Time{}, nil
	case s.next == len(s.order):
		return time.Time{}, s.endRound(port)
	}
	again, err := s.ask(port, s.order[s.next])
	again = again || err != nil // the search goes on after a gateway's hang-up
	s.tries++
	if !again || s.tries == garbledTries {
		s.next++
		s.tries = 0
	}
	return time.Time{}, err
}

func (s *Scanner) ask(port line.Port, address int) (again bool, err error) {
	finding := &s.search.Addresses[address]
	if finding.Standing != Free {
		return false, nil
	}
	version, p, heard, err := s.Ask(port, address)
	s.noisy = s.noisy || p.Damaged
	if p.Answered {
		*finding = Finding{Standing: Verified, Round: s.search.Round, ReplyTime: p.Took, Version: version}
		heard = Claims
		s.quiet = -1 // the end of this round makes it 0
		s.empty = false
	}
	s.search.Heard = max(s.search.Heard, heard)
	return p.Damaged && !p.Answered, err
}

// searchedEnough reports whether the round that has just ended is the last.
func (s *Scanner) searchedEnough() bool {
	if s.glance && s.empty {
		return true
	}
	needed := 1
	if s.noisy {
		needed++
	}
	return s.quiet >= needed && s.search.Round > needed
}

func (s *Scanner) endRound(port line.Port) error {
	s.quiet++
	if !s.searchedEnough() {
		s.search.Round++
		s.next = 0
		return nil
	}
	if s.empty && s.Alone != nil {
		for range garbledTries {
			if _, err := s.ask(port, *s.Alone); err != nil {
				return err
			}
		}
	}
	s.StopSearch(nil)
	return nil
}
