package flipflop

import (
	"fmt"
	"slices"
	"time"

	"flipdeck/engine/driver"
	"flipdeck/engine/profile"
	"flipdeck/protocol/flipflop"
)

// headerSize is how much of a frame that carries a key is shown. The rest is withheld even though it is encrypted:
// under the well-known key, that would hide nothing.
const headerSize = 4

// tracer tells the host what passes on the line, for the Traffic screen.
type tracer struct {
	host    driver.Host
	dialect flipflop.Dialect
	profile func(flipflop.Header) *profile.Profile
	// secretUntil is how long stray bytes may be the damaged echo of a frame that carried a key.
	secretUntil time.Time
	chunk       bool // the update's frame that is being sent is a chunk, and no prepare
	sounding    bool // the exchange is to find out the dialect, so its bytes are not to be read in either
}

func (t *tracer) sent(f flipflop.Frame, wire []byte, until time.Time) {
	if !t.host.Tracing() {
		return
	}
	out := driver.Frame{
		Time:    time.Now(),
		Passage: driver.Sent,
		Address: int(f.Address),
		Bytes:   slices.Clone(wire),
		Meaning: "Poll for the oldest event",
	}
	request, _ := t.dialect.ParseRequest(f.Payload) // the driver has just written it
	if request.HasLast {
		out.Meaning = fmt.Sprint("Poll after offset ", request.Last)
	}
	commands := t.profile(f.Header).Commands
	name, _ := commands.Decode(request.Command)
	isUpdate := f.Address == 0 && f.Port == flipflop.UpdatePort
	secret := false
	switch {
	case t.sounding:
		out.Meaning = "Check of the dialect"
	case isUpdate && t.chunk:
		c, _ := flipflop.ParseChunk(f.Payload)
		out.Meaning = fmt.Sprint("Image from byte ", c.Offset)
		out.Idle = c.Offset%flipflop.UpdateBlock != 0
	case isUpdate:
		out.Meaning = "Prepare for an update"
		secret = true
	case f.Address == 0:
		out.Meaning = "Identify"
	case len(request.Command) == 0:
		out.Idle = true
	case commands.Named(name) == nil || commands.Named(name).Role == profile.RoleSetKey:
		out.Meaning = out.Meaning + ", with a new key"
		secret = true
	default:
		says, hid := commands.DescribeCommand(request.Command)
		out.Meaning = out.Meaning + ", with " + says
		secret = hid
	}
	if secret {
		out.Bytes = slices.Clone(wire[:headerSize])
		out.Masked = len(wire) - headerSize
		t.secretUntil = until
	}
	t.host.Trace(out)
}

func (t *tracer) received(r reply, wire []byte) {
	if !t.host.Tracing() {
		return
	}
	out := driver.Frame{Time: r.began, Passage: driver.Received, Address: int(r.Address), Bytes: slices.Clone(wire)}
	p := t.profile(r.Header)
	switch reply, err := t.dialect.ParseReply(r.Payload); {
	case t.sounding:
		out.Meaning = "Answer to the check of the dialect"
	case r.Address == 0:
		claim, _ := t.dialect.ParseClaim(r.Payload)
		out.Meaning = fmt.Sprint("Claims address ", claim.Address)
	case err != nil:
		out.Meaning = "Cannot be read: " + err.Error()
	case reply.Kind == flipflop.NoEvent:
		out.Meaning = "No event"
		out.Idle = true
	case reply.Kind == flipflop.Ephemeral:
		out.Meaning = p.Ephemeral.Describe(reply.Body) + " (ephemeral)"
	case reply.Kind == flipflop.Recovery:
		out.Meaning = fmt.Sprintf("Recovery: it holds offsets %d to %d", reply.Start, reply.End)
	default:
		splits := reply.Splits()
		size, _ := p.Events.Size(reply.Body)
		fits := slices.IndexFunc(splits, func(s flipflop.Split) bool { return len(s.Event) == size })
		split := splits[max(0, fits)]
		out.Meaning = fmt.Sprintf("%s (offset %d)", p.Events.Describe(split.Event), split.Offset)
	}
	t.host.Trace(out)
}

func (t *tracer) stray(address uint8, bytes []byte) {
	if bytes == nil || !t.host.Tracing() {
		return
	}
	out := driver.Frame{
		Time:    time.Now(),
		Passage: driver.Damaged,
		Address: int(address),
		Bytes:   bytes,
		Meaning: "Bytes that make no frame",
	}
	if flipflop.WellFormed(bytes) {
		out.Meaning = "A frame that is damaged, or under another key"
	}
	if out.Time.Before(t.secretUntil) {
		out.Bytes = nil
		out.Masked = len(bytes)
	}
	t.host.Trace(out)
}

func (t *tracer) missed(address uint8) {
	if t.host.Tracing() {
		t.host.Trace(driver.Frame{
			Time:    time.Now(),
			Passage: driver.NoReply,
			Address: int(address),
			Meaning: "No answer in time",
		})
	}
}
