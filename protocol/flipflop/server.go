package flipflop

import "time"

// Server is the serving side of one stream: a short history of events, and the rules for answering from it.
type Server struct {
	dialect  Dialect
	tick     time.Duration
	capacity int

	next      uint32 // the offset of the next event
	history   []stamped
	ephemeral *stamped
}

type stamped struct {
	event []byte
	at    time.Time
}

// NewServer returns a server that keeps its last capacity events, and gives the first of them the offset first.
func NewServer(dialect Dialect, tick time.Duration, capacity int, first uint32) *Server {
	return &Server{dialect: dialect, tick: tick, capacity: capacity, next: first}
}

// Restart forgets all events, and gives the next one the offset first.
func (s *Server) Restart(first uint32) {
	s.next = first
	s.history = nil
	s.ephemeral = nil
}

// Log adds an event to the history, pushing out the oldest if it is full.
func (s *Server) Log(event []byte, at time.Time) {
	s.history = append(s.history, stamped{event, at})
	s.history = s.history[max(0, len(s.history)-s.capacity):]
	s.next++
}

// Offer sets the ephemeral event that is sent, once, when the client is caught up. 2022 has none.
func (s *Server) Offer(event []byte, at time.Time) {
	if s.dialect != Dialect2022 {
		s.ephemeral = &stamped{event, at}
	}
}

// Drained reports whether the client that sent r has every logged event.
func (s *Server) Drained(r Request) bool {
	return len(s.history) == 0 || r.HasLast && r.Last+1 == s.next
}

// Answer returns the reply to r. Carrying out its command is the caller's business.
func (s *Server) Answer(r Request, now time.Time) Reply {
	if s.Drained(r) {
		e := s.ephemeral
		if e == nil {
			return Reply{}
		}
		s.ephemeral = nil
		return Reply{Kind: Ephemeral, Delta: s.age(*e, now), Body: e.event}
	}
	oldest := s.next - uint32(len(s.history))
	index := r.Last + 1 - oldest
	switch {
	case r.HasLast && index < uint32(len(s.history)):
	case r.HasLast && s.dialect != Dialect2022:
		return Reply{Kind: Recovery, Start: oldest, End: s.next - 1}
	default:
		index = 0
	}
	e := s.history[index]
	return LoggedReply(s.age(e, now), e.event, oldest+index)
}

func (s *Server) age(e stamped, now time.Time) uint64 {
	return uint64(max(0, now.Sub(e.at)) / s.tick)
}
