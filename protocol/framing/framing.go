// Package framing finds frames in a stream of bytes by their length and check value, and never by a pause.
package framing

import (
	"errors"
	"slices"
)

// maxStray is how many of the bytes that made no frame are kept to be shown.
const maxStray = 528

// longestHeader is how many zeros before the first other stray byte may belong to it, and not be padding.
const longestHeader = 4

// ErrCutShort is a parser's answer for bytes that may yet become a frame.
var ErrCutShort = errors.New("the frame is cut short")

// Scanner finds frames of one type. Data may itself look like a frame, so it does not look inside one that is
// still arriving until it is told to Abandon that.
type Scanner[F any] struct {
	// Parse reads the frame at the start of some bytes, and returns its size.
	Parse func([]byte) (F, int, error)
	// Authentic means that data cannot pass for a frame. So a false length need not hide a good frame behind it.
	Authentic bool
	// Padded means that zeros may follow a frame, and are not stray.
	Padded bool

	pending   []byte
	abandoned int // no frame that is cut short begins in this many pending bytes
	stray     []byte
}

// Feed adds bytes as they arrive.
func (s *Scanner[F]) Feed(b []byte) { s.pending = append(s.pending, b...) }

// Next returns the next whole frame and its bytes, or nil bytes if there is none yet.
func (s *Scanner[F]) Next() (frame F, wire []byte) {
	hopeless := len(s.pending) // no frame can begin in this many bytes
	for i := range s.pending {
		found, size, err := s.Parse(s.pending[i:])
		if err == nil {
			s.passOver(i)
			return found, slices.Clone(s.take(size))
		}
		if errors.Is(err, ErrCutShort) && i >= s.abandoned {
			hopeless = min(hopeless, i)
			if !s.Authentic {
				break
			}
		}
	}
	s.passOver(hopeless)
	return frame, nil
}

// Behind returns how many bytes have arrived since the end of the last frame, and are still to be looked at.
func (s *Scanner[F]) Behind() int { return len(s.pending) }

func (s *Scanner[F]) passOver(n int) {
	if s.isOnlyPadding() {
		s.stray = s.stray[max(0, len(s.stray)-longestHeader):]
	}
	passed := s.take(n)
	s.stray = append(s.stray, passed[:min(n, maxStray-len(s.stray))]...)
}

func (s *Scanner[F]) isOnlyPadding() bool {
	return s.Padded && !slices.ContainsFunc(s.stray, func(b byte) bool { return b != 0 })
}

func (s *Scanner[F]) take(n int) (taken []byte) {
	taken = s.pending[:n]
	s.pending = s.pending[n:]
	s.abandoned = max(0, s.abandoned-n)
	return taken
}

// Discard gives up on all that has yet to make a frame, and counts it as stray.
func (s *Scanner[F]) Discard() { s.passOver(len(s.pending)) }

// Abandon gives up on any frame that is cut short. Next then finds the frames that a false length was hiding.
func (s *Scanner[F]) Abandon() { s.abandoned = len(s.pending) }

// Stray returns the bytes that have been passed over since the last call, or nil.
func (s *Scanner[F]) Stray() (stray []byte) {
	if !s.isOnlyPadding() {
		stray = s.stray
	}
	s.stray = nil
	return stray
}
