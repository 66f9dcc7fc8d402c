package scrap

import (
	"bytes"
	"fmt"
	"strings"
	"time"

	"flipdeck/engine/driver"
	"flipdeck/engine/internal/secret"
	"flipdeck/engine/profile"
	"flipdeck/protocol/scrap"
)

// readBackTries is how often a write is read back before that is given up.
const readBackTries = 4

// job is a command on its way. Each of its requests is sent once, and each write is then read back.
type job struct {
	*driver.Command
	left     []step
	sent     bool
	checking bool // left[0] is a write that has been sent
	acked    bool // and the node has said that it took it
	tries    int
	said     []string

	others   byte      // what the node had in the byte of left[0], if that writes bits
	othersAt time.Time // zero until that has been read
}

func (n *node) takeCommand() {
	c := n.host.TakeCommand(n.stream)
	if c == nil {
		return
	}
	n.job = &job{Command: c, left: c.Plan.([]step)}
	if why := n.misfit(); why != "" && n.namesCells(c) {
		n.settle(driver.Refused, why+": choose another profile, or add the version to this one")
	}
}

func (n *node) settle(fate driver.Fate, says ...string) {
	answer := strings.Join(append(n.job.said, says...), "; ")
	n.host.Settle(n.job.Command, driver.Outcome{Fate: fate, Answer: answer})
	n.job = nil
}

// abandon ends any command that is under way.
func (n *node) abandon() {
	switch j := n.job; {
	case j == nil:
	case j.acked && len(j.left) == 1:
		n.settle(driver.Delivered, "it could not be read back")
	case j.sent:
		n.settle(driver.InDoubt)
	default:
		n.settle(driver.Expired)
	}
}

// next returns the job's next request, unless it has ended the job for being too old.
func (j *job) next(n *node, now time.Time) (query, bool) {
	request := j.left[0].Frame
	request.Node = n.id
	if j.checking {
		span, _ := request.Span()
		check := func(answer *scrap.Frame, _ time.Time) { j.checked(n, span, answer) }
		return query{Frame: scrap.ReadRequest(n.id, span), then: check}, true
	}
	if j.Stale(now) {
		n.abandon()
		return query{}, false
	}
	if j.left[0].mask != 0 {
		return j.nextForBits(n, now), true
	}
	return query{Frame: request, then: func(answer *scrap.Frame, _ time.Time) { j.answered(n, answer) }}, true
}

func (j *job) answered(n *node, answer *scrap.Frame) {
	request := j.left[0]
	span, _ := request.Span()
	j.sent = true
	switch {
	case answer != nil && answer.Err() != nil:
		n.settle(driver.Refused, answer.Err().Error())
	case request.Command == scrap.Write:
		j.checking = true
		j.acked = answer != nil
		j.tries = 0
		if !n.access(span.First).Readable() || !n.access(span.Last).Readable() {
			j.unchecked(n, span)
		}
	case answer == nil:
		n.settle(driver.InDoubt)
	case request.Command == scrap.Version:
		id, _ := scrap.ParseIdentity(answer.Data)
		n.identify(answer, time.Now())
		n.settle(driver.Delivered, "version "+id.String())
	default:
		n.settle(driver.Delivered, fmt.Sprintf("the reply is % X", answer.Data))
	}
}

// checked takes the read-back of a write. That also settles a write whose own reply was lost.
func (j *job) checked(n *node, span scrap.Span, answer *scrap.Frame) {
	j.tries++
	switch {
	case lost(answer) && j.tries < readBackTries:
	case answer == nil || answer.Err() != nil:
		j.unchecked(n, span)
	case j.left[0].mask != 0:
		j.checkedBits(n, answer.Data[0])
	case bytes.Equal(answer.Data, j.left[0].Data[1:]):
		j.advance(n, "read back "+n.spell(span, answer.Data))
	default:
		n.settle(driver.InDoubt, "it reads back as "+n.spell(span, answer.Data))
	}
}

func (j *job) unchecked(n *node, span scrap.Span) {
	if j.acked {
		j.advance(n, span.String()+" cannot be read back")
	} else {
		n.settle(driver.InDoubt)
	}
}

func (j *job) advance(n *node, says string) {
	j.othersAt = time.Time{}
	j.left = j.left[1:]
	j.said = append(j.said, says)
	j.checking, j.acked = false, false
	if len(j.left) == 0 {
		n.wholeAt = time.Time{}
		n.settle(driver.Delivered)
	}
}

// spell puts some cells into words: by their names if they are just the profile's values, and otherwise in hex.
func (n *node) spell(span scrap.Span, values []byte) string {
	if touchesSecret(n.profile, span) {
		return secret.Hidden
	}
	var parts []string
	for rest := values; len(rest) > 0; {
		first := span.Last - uint8(len(rest)-1)
		c := n.profile.CellAt(first)
		if c == nil || !beginsWith(c, first, rest) {
			return fmt.Sprintf("% X", values)
		}
		parts = append(parts, c.Decode(rest[:c.Size()]).String())
		rest = rest[c.Size():]
	}
	return strings.Join(parts, ", ")
}

// beginsWith reports whether some values, which begin at an index, begin with all the bytes of a cell that is no bit.
func beginsWith(c *profile.Cell, first uint8, values []byte) bool {
	return c.Mask == 0 && c.First == first && c.Size() <= len(values)
}
