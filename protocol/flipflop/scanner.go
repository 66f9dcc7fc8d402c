package flipflop

import (
	"errors"

	"flipdeck/protocol/framing"
)

var errNoKey = errors.New("no key opens the frame")

// Scanner finds frames in a stream of bytes by header, length and check value, and never by a pause.
type Scanner struct {
	Dialect Dialect
	// Keys returns the keys that a frame with this header may be under.
	Keys func(Header) []*Cipher

	frames framing.Scanner[Found]
}

// Found is a frame that a Scanner has opened.
type Found struct {
	Frame
	Cipher *Cipher
	Wire   []byte // the frame as it arrived
	Behind int    // how many bytes have arrived since its end
}

// Framing returns a scanner of the kind that all protocols share. It follows any change of Dialect, and its frames
// have no Wire or Behind.
func (s *Scanner) Framing() framing.Scanner[Found] {
	return framing.Scanner[Found]{Parse: s.open, Authentic: true, Padded: true}
}

func (s *Scanner) open(b []byte) (Found, int, error) {
	sealed, err := s.Dialect.ParseFrame(b)
	if errors.Is(err, ErrCutShort) {
		return Found{}, 0, framing.ErrCutShort
	}
	if err != nil {
		return Found{}, 0, err
	}
	for _, c := range s.Keys(sealed.Header) {
		if frame, err := sealed.Open(c); err == nil {
			return Found{Frame: frame, Cipher: c}, sealed.Size, nil
		}
	}
	return Found{}, 0, errNoKey
}

// Feed adds bytes as they arrive.
func (s *Scanner) Feed(b []byte) {
	if s.frames.Parse == nil {
		s.frames = s.Framing()
	}
	s.frames.Feed(b)
}

// Next returns the next whole frame, if there is one. It looks past a frame that is still cut short,
// since a false length must not hide a good frame behind it.
func (s *Scanner) Next() (Found, bool) {
	found, wire := s.frames.Next()
	if wire == nil {
		return Found{}, false
	}
	found.Wire = wire
	found.Behind = s.frames.Behind()
	return found, true
}

// Abandon gives up on a frame that was cut short, and counts its bytes as stray.
func (s *Scanner) Abandon() { s.frames.Discard() }

// Stray returns the bytes passed over since the last call, up to a limit. Padding alone gives nil.
func (s *Scanner) Stray() []byte { return s.frames.Stray() }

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
