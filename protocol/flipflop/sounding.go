package flipflop

import (
	"slices"

	"flipdeck/protocol/postcard"
)

// Other returns the dialect that d is not.
func (d Dialect) Other() Dialect {
	if d == Dialect2022 {
		return Dialect2023
	}
	return Dialect2022
}

// Question is a request that holds no command in either dialect.
type Question uint8

// The questions. There is none that only 2023 answers: a 2022 server would read its offset as a command.
const (
	AskEither  Question = iota // the single byte 0, which is a poll in both dialects
	Ask2022                    // a 2022 poll, which a 2023 server cannot read
	AskNeither                 // a byte that is a request in neither dialect
)

const (
	// A server speaks 2022 once it has answered this many 2022 polls in a row.
	enoughAnswers = 4
	// It speaks 2023 once it has passed over this many, each between two polls that it answered.
	fewSilences  = 5
	manySilences = 20 // to contradict the setting, or where replies are lost or late
)

// Sounding finds out the dialect of a server that exchanges bare payloads, where no frame tells it.
// Send the Payload of each Next question, and then call Answered or Missed, until there is a Verdict.
// A late reply to one question must not be given as the answer to the next.
type Sounding struct {
	set  Dialect
	size func(event []byte) (int, bool)

	next     Question
	verdict  Dialect
	asked    bool // AskEither has been sent, so a reply may be to that
	answers  int  // in a row, to questions that a 2023 server should pass over
	silences int
	troubled bool // something has been lost, late or repeated
}

// NewSounding begins to check the dialect that a network is set to. The function is as for Client.Describe.
func NewSounding(set Dialect, size func(event []byte) (int, bool)) *Sounding {
	s := &Sounding{set: set, size: size}
	if set == Dialect2022 {
		s.next = Ask2022
	}
	return s
}

// Distrust asks for as much proof of the setting as against it, for a server that has been found to contradict it.
func (s *Sounding) Distrust() { s.troubled = true }

// Next returns the question to ask now.
func (s *Sounding) Next() Question { return s.next }

// Payload returns the bytes of the next question.
func (s *Sounding) Payload() []byte {
	switch {
	case s.next == AskEither:
		return []byte{0}
	case s.next == AskNeither:
		return []byte{0x80}
	case s.set == Dialect2022: // a late reply to this is the oldest event, which misleads no Client
		return Dialect2022.AppendRequest(nil, Request{Last: farOffset, HasLast: true})
	}
	return []byte{2} // one byte, so that even a careless server finds no command in it
}

// Verdict returns the server's dialect, once that is known.
func (s *Sounding) Verdict() (Dialect, bool) { return s.verdict, s.verdict != 0 }

// Answered takes the reply that followed the last question.
func (s *Sounding) Answered(payload []byte) {
	switch s.next {
	case AskEither:
		s.asked = true
		s.next = Ask2022
		if s.explainsOnly(s.set, payload) {
			s.verdict = s.set
		} else if s.silences >= s.silencesNeeded() {
			s.verdict = Dialect2023
		}
	case Ask2022:
		s.answered2022()
	case AskNeither:
		s.answeredNeither(payload)
	}
}

// answeredNeither deals with a server that may answer anything, so that only what it says can tell against the setting.
func (s *Sounding) answeredNeither(payload []byte) {
	s.answers++
	if _, err := s.set.ParseReply(payload); err != nil {
		s.verdict = s.set.Other()
	} else if s.answers >= 2*enoughAnswers {
		s.verdict = s.set
	}
}

func (s *Sounding) answered2022() {
	s.troubled = true
	s.answers++
	if s.answers > 1 { // a single one may be the last reply again
		s.silences = 0
	}
	switch {
	case s.asked && s.answers < enoughAnswers:
	case s.set == Dialect2022:
		s.verdict = Dialect2022
	default:
		s.next = AskNeither
	}
}

// Missed records that no reply followed the last question.
func (s *Sounding) Missed() {
	switch s.next {
	case AskEither:
		s.asked = true
		s.troubled = true
	case Ask2022:
		s.next = AskEither
		s.answers = 0
		s.silences++
	case AskNeither:
		s.verdict = Dialect2022
	}
}

func (s *Sounding) silencesNeeded() int {
	if s.troubled || s.set != Dialect2023 {
		return manySilences
	}
	return fewSilences
}

// explainsOnly reports whether a reply is a known event and its offset in one dialect, and not in the other.
func (s *Sounding) explainsOnly(d Dialect, payload []byte) bool {
	return s.explains(d, payload) && !s.explains(d.Other(), payload)
}

func (s *Sounding) explains(d Dialect, payload []byte) bool {
	reply, err := d.ParseReply(payload)
	hasEvent := err == nil && reply.Kind != NoEvent
	if !hasEvent || s.size == nil {
		return false
	}
	if reply.Kind != Logged {
		return d != s.set // it may be that, which is enough for a doubt
	}
	size, known := s.size(reply.Body)
	return known && slices.ContainsFunc(reply.Splits(), func(split Split) bool { return len(split.Event) == size })
}

// Empty reports whether a reply carries no event, which reads the same in both dialects.
func Empty(payload []byte) bool {
	_, rest, err := postcard.Varint(payload, 64)
	return err == nil && len(rest) == 0
}
