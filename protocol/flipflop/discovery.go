package flipflop

import (
	"errors"
	"time"
)

// ClaimWindow is the time within which a server answers Identify, at a moment of its choosing.
const ClaimWindow = 900 * time.Millisecond

// ListenWindow is how long the spec has a client listen after Identify.
const ListenWindow = time.Second

// Addresses is a set of addresses. Its bytes are the payload of Identify.
type Addresses [32]byte

// Add puts an address in the set.
func (s *Addresses) Add(address uint8) { s[address/8] |= 1 << (address % 8) }

// Has reports whether an address is in the set.
func (s *Addresses) Has(address uint8) bool { return s[address/8]>>(address%8)&1 != 0 }

// Free returns the addresses that are not in the set.
func (s *Addresses) Free() (free []uint8) {
	for address := range 256 {
		if !s.Has(uint8(address)) {
			free = append(free, uint8(address))
		}
	}
	return free
}

// IdentifyCounter returns the frame counter that Identify is sent with.
// In 2022 a larger one would make the frame outgrow the reference server's buffer.
func (d Dialect) IdentifyCounter(count uint16) uint16 {
	if d == Dialect2022 {
		return count % 4096
	}
	return count
}

// Claim is the Identified message: the address that a server has picked.
type Claim struct {
	Address uint8
	Ports   uint8 // a bit for each port; 2022 does not say
}

// AppendClaim appends the payload of Identified.
func (d Dialect) AppendClaim(b []byte, c Claim) []byte {
	b = append(b, c.Address)
	if d != Dialect2022 {
		b = append(b, c.Ports)
	}
	return b
}

// ParseClaim reads the payload of Identified.
func (d Dialect) ParseClaim(b []byte) (Claim, error) {
	switch {
	case len(b) == 1 && d == Dialect2022:
		return Claim{Address: b[0]}, nil
	case len(b) == 2 && d != Dialect2022:
		return Claim{b[0], b[1]}, nil
	}
	return Claim{}, errors.New("the payload is not an Identified message of this dialect")
}
