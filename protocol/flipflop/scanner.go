package flipflop

import (
	"errors"
	"slices"
)

const maxStray = 2 * MaxFrame

// Scanner finds frames in a stream of bytes by header, length and check value, and never by a pause.
type Scanner struct {
	Dialect Dialect
	// Keys returns the keys that a frame with this header may be under.
	Keys func(Header) []*Cipher

	pending []byte // may yet turn out to hold a frame
	stray   []byte
}

// Found is a frame that a Scanner has opened.
type Found struct {
	Frame
	Cipher *Cipher
	Wire   []byte // the frame as it arrived
	Behind int    // how many bytes have arrived since its end
}

// Feed adds bytes as they arrive.
func (s *Scanner) Feed(b []byte) { s.pending = append(s.pending, b...) }

// Next returns the next whole frame, if there is one. It looks past a frame that is still cut short,
// since a false length must not hide a good frame behind it.
func (s *Scanner) Next() (Found, bool) {
	keep := len(s.pending)
	for i := range s.pending {
		sealed, err := s.Dialect.ParseFrame(s.pending[i:])
		if errors.Is(err, ErrCutShort) {
			keep = min(keep, i)
		}
		if err != nil {
			continue
		}
		for _, c := range s.Keys(sealed.Header) {
			if frame, err := sealed.Open(c); err == nil {
				s.discard(i)
				wire := slices.Clone(s.pending[:sealed.Size])
				s.pending = slices.Delete(s.pending, 0, sealed.Size)
				return Found{Frame: frame, Cipher: c, Wire: wire, Behind: len(s.pending)}, true
			}
		}
	}
	s.discard(keep)
	return Found{}, false
}

func (s *Scanner) discard(n int) {
	if !slices.ContainsFunc(s.stray, notZero) {
		s.stray = s.stray[max(0, len(s.stray)-4):] // padding, unless it begins a header
	}
	s.stray = append(s.stray, s.pending[:min(n, maxStray-len(s.stray))]...)
	s.pending = slices.Delete(s.pending, 0, n)
}

// Abandon gives up on a frame that was cut short, and counts its bytes as stray.
func (s *Scanner) Abandon() { s.discard(len(s.pending)) }

// Stray returns the bytes passed over since the last call, up to a limit. Padding alone gives nil.
func (s *Scanner) Stray() []byte {
	stray := s.stray
	s.stray = nil
	if !slices.ContainsFunc(stray, notZero) {
		return nil
	}
	return stray
}

func notZero(b byte) bool { return b != 0 }

// WellFormed reports whether stray bytes are whole frames of either dialect, which means that their key is not known.
func WellFormed(stray []byte) bool {
	for _, d := range []Dialect{Dialect2023, Dialect2022} {
		rest := stray
		frames := 0
		for len(rest) > 0 {
			if sealed, err := d.ParseFrame(rest); err == nil {
				rest = rest[sealed.Size:]
				frames++
			} else if rest[0] == 0 {
				rest = rest[1:]
			} else {
				break
			}
		}
		allFrames := frames > 0 && len(rest) == 0
		if allFrames || frames > 2 {
			return true
		}
	}
	return false
}
