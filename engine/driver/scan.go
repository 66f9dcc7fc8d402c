package driver

import (
	"time"

	"flipdeck/engine/line"
)

// garbledTries is how often an address is asked in one round, if only garbled bytes come back.
const garbledTries = 4

// Scanner is a Searcher for devices whose addresses are fixed, which a driver embeds. It asks each address in turn, at least twice
// and until a round has found nothing new. On a noisy line it takes one round more.
type Scanner struct {
	Host        Host
	First, Last int
	// Alone, if set, is an address that is asked only when a whole round has heard nothing.
	Alone *int
	// Ask asks one address, and returns the device's version, if it gives one.
	Ask func(port line.Port, address int) (version string, p Poll, heard Heard, err error)

	search       *Search // nil unless there is one
	glance       bool
	next, tries  int
	quiet        int
	gaveWay      bool
	reported     time.Time
	noisy, empty bool
}

// Search implements Searcher.
func (s *Scanner) Search(o SearchOptions) {
	s.search, s.glance, s.next, s.quiet, s.noisy = &Search{Round: 1, Scan: true}, o.Glance, s.First, 0, false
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
	if search := s.search; search != nil {
		search.Over, search.Err, s.search = true, why, nil
		s.Host.Searched(search)
	}
}

// Share does one step of any scan or one poll, each in its turn, and returns when there is more to do.
func (s *Scanner) Share(port line.Port, poll func(line.Port) (time.Time, error)) (time.Time, error) {
	if s.search == nil {
		return poll(port)
	}
	if s.gaveWay = !s.gaveWay; s.gaveWay {
		_, err := poll(port)
		return time.Time{}, err
	}
	if now := time.Now(); now.Sub(s.reported) > 100*time.Millisecond {
		report := *s.search
		report.Done, s.reported = float64(s.next-s.First)/float64(s.Last-s.First+1), now
		s.Host.Searched(&report)
	}
	if s.next > s.Last {
		return time.Time{}, s.endRound(port)
	}
	again, err := s.ask(port, s.next)
	if s.tries++; !again || s.tries == garbledTries {
		s.next, s.tries = s.next+1, 0
	}
	return time.Time{}, err
}

func (s *Scanner) ask(port line.Port, address int) (again bool, err error) {
	finding := &s.search.Addresses[address]
	if finding.Standing != Free {
		return false, nil
	}
	version, p, heard, err := s.Ask(port, address)
	if s.noisy = s.noisy || p.Damaged; p.Answered {
		*finding, heard = Finding{Standing: Verified, Round: s.search.Round, ReplyTime: p.Took, Version: version}, Claims
		s.quiet, s.empty = -1, false
	}
	s.search.Heard = max(s.search.Heard, heard)
	return p.Damaged && !p.Answered, err
}

func (s *Scanner) endRound(port line.Port) (err error) {
	needed := 1
	if s.quiet++; s.noisy {
		needed++
	}
	last := s.quiet >= needed && s.search.Round > needed || s.glance && s.empty
	if last && s.empty && s.Alone != nil {
		for range garbledTries {
			if _, err = s.ask(port, *s.Alone); err != nil {
				return err
			}
		}
	}
	if last {
		s.StopSearch(nil)
		return nil
	}
	s.search.Round, s.next = s.search.Round+1, s.First
	return nil
}
