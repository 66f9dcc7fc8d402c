// Package framing finds frames in a stream of bytes by their length and check value, and never by a pause.
package framing

import (
	"errors"
	"slices"
)

// maxStray is how many of the bytes that made no frame are kept to be shown.
const maxStray = 512

// ErrCutShort is a parser's answer for bytes that may yet become a frame.
var ErrCutShort = errors.New("the frame is cut short")

// Scanner finds frames of one type. Data may itself look like a frame, so it does not look inside one that is
// still arriving until it is told to Abandon that.
type Scanner[F any] struct {
	// Parse reads the frame at the start of some bytes, and returns its size.
	Parse func([]byte) (F, int, error)

	pending   []byte
	abandoned int // no frame that is cut short begins in this many pending bytes
	stray     []byte
}

// Feed adds bytes as they arrive.
func (s *Scanner[F]) Feed(b []byte) { s.pending = append(s.pending, b...) }

// Next returns the next whole frame and its bytes, or nil bytes if there is none yet.
func (s *Scanner[F]) Next() (frame F, wire []byte) {
	for len(s.pending) > 0 {
		found, size, err := s.Parse(s.pending)
		if err == nil {
			return found, slices.Clone(s.take(size))
		}
		if errors.Is(err, ErrCutShort) && s.abandoned == 0 {
			break
		}
		passed := s.take(1)
		if len(s.stray) < maxStray {
			s.stray = append(s.stray, passed...)
		}
	}
	return frame, nil
}

func (s *Scanner[F]) take(n int) (taken []byte) {
	taken = s.pending[:n]
	s.pending = s.pending[n:]
	s.abandoned = max(0, s.abandoned-n)
	return taken
}

// Abandon gives up on any frame that is cut short. Next then finds the frames that a false length was hiding.
func (s *Scanner[F]) Abandon() { s.abandoned = len(s.pending) }

// Stray returns the bytes that have been passed over since the last call, or nil.
func (s *Scanner[F]) Stray() (stray []byte) {
	stray, s.stray = s.stray, nil
	return stray
}
