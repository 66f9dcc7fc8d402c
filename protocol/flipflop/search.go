package flipflop

import "math/bits"

// Standing is what a Search knows of an address.
type Standing uint8

// The standings.
const (
	Free       Standing = iota
	Known               // listed before the search
	Checking            // claimed once in this round
	Shared              // claimed or answered by two servers, which will both pick again
	Verified            // one server has it
	Unverified          // claimed, but its server does not answer polls under the discovery key
)

// Bounds on a search.
const (
	maxRounds = 60
	// maxBarren rounds may bring bytes but no claim, and maxStalled may bring claims but settle none.
	maxBarren  = 5
	maxStalled = 16
	maxChecks  = 16 // polls of one address on its own port
)

// Search is the client's side of discovery. Each round is Identify, Claimed and Garbled while the client listens,
// NextCheck and Checked until no check is left, and then EndRound.
//
// The spec sets the bit of any address that was claimed once. But if a second claim to it was lost in a collision,
// both servers then keep it. So an address is polled first, and its bit is set only if exactly one server answers.
type Search struct {
	Addresses [256]Finding
	Round     int
	Crowded   bool // the search ended with servers still unplaced

	taken    Addresses
	suspects []*suspect
	next     int
	likely   uint8 // a port that servers here are likely to have
	ports    uint8 // every port that any server has announced
	noisy    bool  // one server's answers have been lost or damaged

	claimed, garbled       bool // in this round
	quiet, barren, stalled int  // rounds in a row
}

// Finding is what is known of one address.
type Finding struct {
	Standing Standing
	Round    int
	Ports    uint8
}

// suspect is an address that is being checked.
type suspect struct {
	address        uint8
	port           uint8 // the one to poll
	guessing       bool  // it announced no port, and none has answered yet
	untried        uint8 // the other ports to guess
	foreign        uint8 // ports that it has not announced, on which only a second server could answer
	clean, garbled int
	silent         int
}

// Check is a poll that a Search needs.
type Check struct {
	Address, Port uint8
	Linger        bool // keep listening well after the first answer, for a slower second one
}

// NewSearch starts a search in which the known addresses stay as they are.
func NewSearch(known Addresses, likelyPort uint8) *Search {
	s := &Search{taken: known, likely: likelyPort}
	s.taken.Add(0) // or a 2023 server may take it
	for address := range s.Addresses {
		if known.Has(uint8(address)) {
			s.Addresses[address].Standing = Known
		}
	}
	return s
}

// Identify starts a round, and returns the payload to send.
func (s *Search) Identify() []byte {
	s.Round++
	s.claimed = false
	s.garbled = false
	s.suspects = nil
	for address, f := range s.Addresses {
		if f.Standing == Shared {
			s.Addresses[address] = Finding{}
		}
	}
	return s.taken[:]
}

// Claimed records an Identified message.
func (s *Search) Claimed(c Claim) {
	s.claimed = true
	s.ports |= c.Ports
	switch f := &s.Addresses[c.Address]; {
	case s.taken.Has(c.Address):
	case f.Standing != Free:
		f.Standing = Shared
	default:
		*f = Finding{Checking, s.Round, c.Ports}
		s.suspects = append(s.suspects, &suspect{address: c.Address, port: Ports})
	}
}

// Garbled records that bytes which made no frame were heard while listening.
func (s *Search) Garbled() { s.garbled = true }

// NextCheck returns the next poll to make. Addresses take turns, so that a burst of noise does not decide any one.
func (s *Search) NextCheck() (Check, bool) {
	for range s.suspects {
		s.next = (s.next + 1) % len(s.suspects)
		u := s.suspects[s.next]
		if u.port == Ports {
			s.choosePort(u)
		}
		switch verdict := s.verdict(u); {
		case verdict == Checking:
			return Check{u.address, u.port, u.clean == 0}, true
		case verdict == Verified && u.foreign != 0:
			return Check{Address: u.address, Port: lowest(u.foreign)}, true
		}
	}
	return Check{}, false
}

// choosePort picks the port on which to poll a suspect: the first that it announced, or else a guess.
func (s *Search) choosePort(u *suspect) {
	if announced := s.Addresses[u.address].Ports; announced != 0 {
		u.port = lowest(announced)
		u.foreign = s.ports &^ announced
		return
	}
	u.port = s.likely
	u.guessing = true
	u.untried = ^uint8(1 << s.likely)
}

func lowest(ports uint8) uint8 { return uint8(bits.TrailingZeros8(ports)) }

// Checked records what came of the last check: how many answers, and whether there were other bytes too.
func (s *Search) Checked(c Check, answers int, garbled bool) {
	u := s.suspects[s.next]
	switch {
	case answers > 1, c.Port != u.port && answers > 0:
		s.Addresses[u.address].Standing = Shared
	case c.Port != u.port:
		u.foreign &^= 1 << c.Port
	case garbled:
		u.garbled++
	case answers == 1:
		u.clean++
		u.guessing = false
		s.likely = c.Port
	case u.guessedWrong():
		u.guessAgain(s.likely)
	default:
		u.silent++
	}
	if u.clean > 0 && u.garbled+u.silent > 0 {
		s.noisy = true
	}
}

// guessedWrong reports whether another silence shows that the port which is being tried is not the server's.
func (u *suspect) guessedWrong() bool { return u.guessing && u.garbled == 0 && u.silent > 0 }

// guessAgain moves on to another port. After every one has been tried, the likely one gets the last word: its silence
// may have been bad luck.
func (u *suspect) guessAgain(likely uint8) {
	u.port = lowest(u.untried)
	u.guessing = u.untried != 0
	likelyIsUntried := u.untried>>likely&1 != 0
	if !u.guessing || likelyIsUntried {
		u.port = likely
	}
	u.untried &^= 1 << u.port
	u.silent = 0
}

// verdict weighs the evidence on an address. Two servers nearly always garble each other, and one seldom is garbled,
// so clean answers count for it and garbled ones against. On a noisy line it takes more of either.
func (s *Search) verdict(u *suspect) Standing {
	enough, tooMany := 2, 1
	if s.noisy {
		enough, tooMany = 5, 3
	}
	switch {
	case s.Addresses[u.address].Standing == Shared, u.garbled-u.clean >= tooMany:
		return Shared
	case u.clean-u.garbled >= enough:
		return Verified
	case u.clean+u.garbled == 0 && u.silent >= 2+enough:
		return Unverified
	case u.clean+u.garbled+u.silent >= maxChecks:
		return Shared
	}
	return Checking
}

// Outlook returns the findings as they would be if the round ended now, and the share of its addresses that are
// decided.
func (s *Search) Outlook() (findings [256]Finding, decided float64) {
	findings = s.Addresses
	open := 0
	for _, u := range s.suspects {
		if f := &findings[u.address]; f.Standing == Checking {
			f.Standing = s.verdict(u)
			if f.Standing == Checking {
				open++
			}
		}
	}
	return findings, 1 - float64(open)/float64(len(s.suspects)+1)
}

// EndRound settles the round's addresses, and reports whether the search is over.
func (s *Search) EndRound() (over bool) {
	settled := false
	for _, u := range s.suspects {
		f := &s.Addresses[u.address]
		f.Standing = s.verdict(u)
		if f.Standing != Shared {
			s.taken.Add(u.address)
			settled = true
		}
	}
	count := func(n int, goesOn bool) int {
		if goesOn {
			return n + 1
		}
		return 0
	}
	s.quiet = count(s.quiet, !s.claimed && !s.garbled)
	s.barren = count(s.barren, !s.claimed)
	s.stalled = count(s.stalled, !settled)

	quietEnough := 2 // Identify itself can be lost
	if s.noisy {
		quietEnough = 4
	}
	nothingMoreComes := s.quiet >= quietEnough || s.barren >= maxBarren
	if len(s.taken.Free()) == 0 || nothingMoreComes {
		return true
	}
	s.Crowded = s.stalled >= maxStalled || s.Round >= maxRounds
	return s.Crowded
}
