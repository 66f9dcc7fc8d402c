package flipflop

import (
	"errors"
	"fmt"
	"slices"

	"flipdeck/protocol/postcard"
)

// MaxCommand is the longest command that fits a request beside any offset.
const MaxCommand = MaxPayload - 6

// Request is a poll, with or without a command.
type Request struct {
	Last    uint32 // the offset of the last event received
	HasLast bool   // always true on the wire in 2022, where 0 stands in for none
	Command []byte
}

// AppendRequest appends the payload of a request.
func (d Dialect) AppendRequest(b []byte, r Request) []byte {
	switch {
	case !r.HasLast:
		b = append(b, 0)
	case d == Dialect2022:
		b = postcard.AppendVarint(b, uint64(r.Last))
	default:
		b = postcard.AppendVarint(append(b, 1), uint64(r.Last))
	}
	return append(b, r.Command...)
}

// ParseRequest reads the payload of a request.
func (d Dialect) ParseRequest(b []byte) (r Request, err error) {
	r.HasLast = true
	if d != Dialect2022 {
		if len(b) == 0 || b[0] > 1 {
			return Request{}, errors.New("the request does not begin with an optional offset")
		}
		r.HasLast = b[0] == 1
		b = b[1:]
	}
	if r.HasLast {
		r.Last, b, err = postcard.Varint32(b)
		if err != nil {
			return Request{}, fmt.Errorf("the request's offset: %w", err)
		}
	}
	r.Command = b
	return r, nil
}

// ReplyKind tells what a reply carries.
type ReplyKind uint8

// The kinds of reply. 2022 has only the first two.
const (
	NoEvent ReplyKind = iota
	Logged
	Ephemeral
	Recovery
)

// Reply is a server's answer.
type Reply struct {
	Kind  ReplyKind
	Delta uint64 // the event's age in ticks
	// Body is an ephemeral event, or a logged event followed by its offset.
	// Nothing marks where the one ends and the other begins: see Splits.
	Body       []byte
	Start, End uint32 // Recovery
}

// LoggedReply returns the reply that carries a logged event.
func LoggedReply(delta uint64, event []byte, offset uint32) Reply {
	return Reply{Kind: Logged, Delta: delta, Body: postcard.AppendVarint(slices.Clip(event), uint64(offset))}
}

// AppendReply appends the payload of a reply.
func (d Dialect) AppendReply(b []byte, r Reply) []byte {
	b = postcard.AppendVarint(b, r.Delta)
	if r.Kind != NoEvent && d != Dialect2022 {
		b = append(b, byte(r.Kind-Logged))
	}
	if r.Kind == Recovery {
		b = postcard.AppendVarint(b, uint64(r.Start))
		return postcard.AppendVarint(b, uint64(r.End))
	}
	return append(b, r.Body...)
}

// ParseReply reads the payload of a reply.
func (d Dialect) ParseReply(b []byte) (r Reply, err error) {
	r.Delta, b, err = postcard.Varint(b, 64)
	if err != nil {
		return Reply{}, fmt.Errorf("the reply's age: %w", err)
	}
	switch {
	case len(b) == 0:
		return r, nil
	case d == Dialect2022:
		r.Kind, r.Body = Logged, b
	case b[0] > byte(Recovery-Logged):
		return Reply{}, fmt.Errorf("there is no reply of kind %d", b[0])
	default:
		r.Kind, r.Body = Logged+ReplyKind(b[0]), b[1:]
	}
	switch {
	case r.Kind == Recovery:
		b = r.Body
		r.Body = nil
		r.Start, b, err = postcard.Varint32(b)
		if err == nil {
			r.End, _, err = postcard.Varint32(b)
		}
		if err != nil {
			return Reply{}, fmt.Errorf("the recovery's offsets: %w", err)
		}
	case r.Kind == Logged && len(r.Splits()) == 0:
		return Reply{}, errors.New("the logged event does not end in an offset")
	}
	return r, nil
}

// Split is one way to read the body of a logged reply.
type Split struct {
	Event  []byte
	Offset uint32
}

// Splits returns every way to read a logged reply as an event and an offset, longest offset first.
func (r Reply) Splits() []Split {
	var splits []Split
	for at := max(0, len(r.Body)-5); at < len(r.Body); at++ {
		offset, rest, err := postcard.Varint32(r.Body[at:])
		endsBody := err == nil && len(rest) == 0
		leavesEvent := at > 0 || len(r.Body) == 1 // or there is no room for one
		if endsBody && leavesEvent {
			splits = append(splits, Split{r.Body[:at], offset})
		}
	}
	// An offset that ends in a zero group is legal, but no server writes one: it is the offset 0 after an event.
	if n := len(splits); n > 1 && r.Body[len(r.Body)-1] == 0 {
		return splits[n-1:]
	}
	return splits
}
