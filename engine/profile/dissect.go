package profile

import (
	"errors"
	"fmt"

	"flipdeck/protocol/postcard"
)

// Dissection is a message's bytes, taken apart as far as a profile can follow them.
type Dissection struct {
	Message *Message // nil if the profile has none of its number
	Head    int      // how many bytes that number takes
	Ends    []int    // where each of its fields ends, up to the one at which decoding stops
	Stop    *Stop    // nil if every byte is explained
}

// Stop is where and why decoding stops. It holds no value of the event's, so like events stop alike.
type Stop struct {
	Event   string
	Field   string // "" for an event that is not known, or has no fields
	Problem string
}

func (s Stop) String() string {
	if s.Field == "" {
		return s.Event + " " + s.Problem
	}
	return fmt.Sprintf("%s stops at %s: %s", s.Event, s.Field, s.Problem)
}

// Dissect takes a message apart.
func (ms Messages) Dissect(b []byte) Dissection {
	index, rest, err := postcard.Varint32(b)
	if err != nil {
		return Dissection{Stop: &Stop{Event: "An event", Problem: "does not begin with a number"}}
	}
	d := Dissection{Message: ms.at(index), Head: len(b) - len(rest)}
	if d.Message == nil {
		d.Stop = &Stop{Event: fmt.Sprint("Event", index), Problem: "is not in the profile"}
		return d
	}
	last := ""
	for _, f := range d.Message.body.fields {
		_, after, err := postcard.Decode(f.shape.wire, rest)
		if err != nil {
			d.Stop = &Stop{Event: d.Message.Name, Field: f.shape.innermostFault(f.name, rest), Problem: problemOf(err)}
			return d
		}
		rest = after
		last = f.name
		d.Ends = append(d.Ends, len(b)-len(rest))
	}
	switch {
	case len(rest) > 0 && last == "":
		d.Stop = &Stop{Event: d.Message.Name, Problem: "has bytes, and no fields for them"}
	case len(rest) > 0:
		d.Stop = &Stop{Event: d.Message.Name, Field: last, Problem: "more bytes follow it"}
	}
	return d
}

// innermostFault returns the dotted name of the field, within structs, that some bytes do not decode as.
func (s *shape) innermostFault(name string, b []byte) string {
	for _, f := range s.fields {
		_, rest, err := postcard.Decode(f.shape.wire, b)
		if err != nil {
			return f.shape.innermostFault(join(name, f.name), b)
		}
		b = rest
	}
	return name
}

func problemOf(err error) string {
	switch {
	case errors.Is(err, postcard.ErrShort), errors.Is(err, postcard.ErrLimit):
		return "the bytes end too soon"
	case errors.Is(err, postcard.ErrRange):
		return "the number is too large for its type"
	}
	return "its type has no such value"
}
