package scrap

import (
	"fmt"
	"strings"
	"time"

	"flipdeck/engine/driver"
	"flipdeck/engine/internal/secret"
	"flipdeck/engine/profile"
	"flipdeck/protocol/scrap"
)

// SCRAP writes whole bytes, so a bit is written by reading its byte and sending that back changed, in the very next
// exchange. If the line is held up for longer than othersFreshFor between the two, the byte is read again.
const othersFreshFor = time.Second

func maskOf(p *profile.Profile, name string) byte {
	if c := p.CellNamed(name); c != nil {
		return c.Mask
	}
	return 0
}

func writeByte(node, index uint8, value byte) scrap.Frame {
	request, _ := scrap.WriteRequest(node, index, []byte{value}) // one byte fits anywhere
	return request
}

// index returns where a write begins.
func (s step) index() uint8 { return s.Data[0] }

// onto returns a byte with the step's bits in place of its own.
func (s step) onto(others byte) byte { return others&^s.mask | s.Data[1] }

// hasOtherBits reports whether the job has read a byte, and has yet to send it back.
func (j *job) hasOtherBits(now time.Time) bool {
	hasRead := !j.checking && !j.othersAt.IsZero()
	return hasRead && now.Sub(j.othersAt) < othersFreshFor
}

// nextForBits returns the read of a byte, or the write that follows it.
func (j *job) nextForBits(n *node, now time.Time) query {
	s := j.left[0]
	write := query{
		Frame: writeByte(n.id, s.index(), s.onto(j.others)),
		then:  func(answer *scrap.Frame, _ time.Time) { j.answered(n, answer) },
	}
	if n.master.ReadyAt(write.Frame, true).After(now) { // it is held back, and the read must come after that wait
		j.othersAt = time.Time{}
		return write
	}
	if j.hasOtherBits(now) {
		return write
	}
	return query{
		Frame: scrap.ReadRequest(n.id, scrap.SpanOf(s.index(), 1)),
		then:  func(answer *scrap.Frame, now time.Time) { j.readOthers(n, answer, now) },
	}
}

func (j *job) readOthers(n *node, answer *scrap.Frame, now time.Time) {
	switch {
	case lost(answer): // it is asked again until the command expires
	case answer.Err() != nil:
		why := fmt.Sprintf("the other bits of %02X cannot be read: %v", j.left[0].index(), answer.Err())
		n.settle(driver.Refused, why)
	default:
		j.others, j.othersAt = answer.Data[0], now
	}
}

// checkedBits takes the read-back of a write of bits.
func (j *job) checkedBits(n *node, got byte) {
	s := j.left[0]
	says := n.spellBits(s, got)
	if changed := (got ^ j.others) &^ s.mask; changed != 0 {
		says += fmt.Sprintf(", and other bits of %02X have changed (%08b)", s.index(), changed)
	}
	if got == s.onto(got) {
		j.advance(n, "read back "+says)
	} else {
		n.settle(driver.InDoubt, "it reads back as "+says)
	}
}

func (n *node) spellBits(s step, got byte) string {
	if touchesSecret(n.profile, scrap.SpanOf(s.index(), 1)) {
		return secret.Hidden
	}
	var parts []string
	for _, c := range n.profile.Cells {
		if c.First == s.index() && c.Mask&s.mask != 0 {
			parts = append(parts, c.Name+" "+c.Decode([]byte{got}).String())
		}
	}
	return strings.Join(parts, ", ")
}
