package flipflop

import (
	"bytes"
	"testing"
)

func TestDiscoveryVectors(t *testing.T) {
	type vector struct {
		linkVector
		Message   string
		Addresses []int
		Claimed   uint8 `json:"server_address"`
		Ports     uint8 `json:"server_ports"`
	}
	eachVector(t, "discovery", func(d Dialect, v vector) {
		v.check(t, d)
		var set Addresses
		for _, address := range v.Addresses {
			set.Add(uint8(address))
		}
		payload := set[:]
		if v.Message == "identified" {
			want := Claim{v.Claimed, v.Ports}
			if got, err := d.ParseClaim(v.Payload); got != want || err != nil {
				t.Errorf("%d: %x read as %v, %v", d, v.Payload, got, err)
			}
			payload = d.AppendClaim(nil, want)
		}
		if !bytes.Equal(payload, v.Payload) {
			t.Errorf("%d: wrote %x; want %x", d, payload, v.Payload)
		}
		if !WellFormed(v.Frame) || WellFormed(append([]byte{0xff}, v.Frame...)) {
			t.Errorf("%d: %x is not told from the same after a stray byte", d, v.Frame)
		}
	})
}

func TestIdentifyFitsTheBufferOfA2022Server(t *testing.T) {
	frame := Frame{Header{Counter: Dialect2022.IdentifyCounter(65535)}, NewSearch(Addresses{}, 0).Identify()}
	if wire := Dialect2022.AppendFrame(nil, NewCipher(Key{}), frame); len(wire) > 41 || frame.Payload[0] != 1 {
		t.Errorf("%d bytes, payload %x", len(wire), frame.Payload)
	}
}

func TestAnAddressIsTakenOnlyIfExactlyOneServerAnswersThere(t *testing.T) {
	type result struct {
		answers int
		garbled bool
	}
	for name, c := range map[string]struct {
		claims []Claim
		byPort map[uint8]result
		want   Standing
	}{
		"one server":            {[]Claim{{9, 2}}, map[uint8]result{1: {1, false}}, Verified},
		"two claims":            {[]Claim{{9, 2}, {9, 2}}, map[uint8]result{1: {1, false}}, Shared},
		"two answers":           {[]Claim{{9, 2}}, map[uint8]result{1: {2, false}}, Shared},
		"a collision":           {[]Claim{{9, 2}}, map[uint8]result{1: {0, true}}, Shared},
		"another on a port":     {[]Claim{{9, 2}, {8, 16}}, map[uint8]result{1: {1, false}, 4: {1, false}}, Shared},
		"its own key":           {[]Claim{{9, 2}}, nil, Unverified},
		"a port it did not say": {[]Claim{{9, 0}}, map[uint8]result{7: {1, false}}, Verified},
	} {
		s := NewSearch(Addresses{}, 1)
		s.Identify()
		for _, claim := range c.claims {
			s.Claimed(claim)
		}
		for check, ok := s.NextCheck(); ok; check, ok = s.NextCheck() {
			s.Checked(check, c.byPort[check.Port].answers, c.byPort[check.Port].garbled)
		}
		s.EndRound()
		got := s.Addresses[9].Standing
		if next := Addresses(s.Identify()); got != c.want || next.Has(9) != (c.want != Shared) {
			t.Errorf("%s: standing %d, bit %v", name, got, next.Has(9))
		}
	}
}

func TestASearchEndsWhateverTheLineDoes(t *testing.T) {
	for name, c := range map[string]struct {
		round  func(*Search)
		rounds int
	}{
		"silence":       {func(*Search) {}, 2},
		"endless noise": {(*Search).Garbled, maxBarren},
		"two want one address": {func(s *Search) {
			s.Claimed(Claim{9, 2})
			s.Claimed(Claim{9, 2})
		}, maxStalled},
	} {
		s := NewSearch(Addresses{}, 1)
		for over := false; !over && s.Round < 1000; over = s.EndRound() {
			s.Identify()
			c.round(s)
		}
		if s.Round != c.rounds || s.Addresses[9].Standing >= Verified {
			t.Errorf("%s: %d rounds", name, s.Round)
		}
	}
}
