// Package typeset lays out and draws a line of text in any script: it orders right-to-left text, finds a font of the
// system's for what the built-in one lacks, and has HarfBuzz join and place the letters.
package typeset

import (
	"image"
	"image/color"
	"image/draw"
	"math"
	"slices"
	"sync"

	"github.com/go-text/typesetting/shaping"
)

// mostKept is how many lines are kept, and how many drawn glyphs. Each takes under a kilobyte or so.
const mostKept = 4096

// Style is how text is set.
type Style struct {
	Pixels float64 // to the em
	Bold   bool
}

// Setter sets text, and keeps its fonts, lines and glyphs for the next time. Its zero value is ready, and reads no font
// until one is needed. It is safe for concurrent use.
type Setter struct {
	mu     sync.Mutex
	fonts  fonts
	shaper shaping.HarfbuzzShaper
	lines  memo[lineKey, line]
	stamps memo[stampKey, stamp]
}

type lineKey struct {
	text string
	bold bool
}

// Width returns how many pixels a text takes.
func (s *Setter) Width(text string, style Style) float64 {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.lines.get(lineKey{text, style.Bold}, s.shape).width * style.Pixels
}

// Draw draws a text from the left end of its baseline, whichever way it reads.
func (s *Setter) Draw(on draw.Image, text string, at image.Point, style Style, colour color.Color) {
	s.mu.Lock()
	defer s.mu.Unlock()
	ink := image.NewUniform(colour)
	for _, g := range s.lines.get(lineKey{text, style.Bold}, s.shape).glyphs {
		x := math.Round(g.x*style.Pixels*phases) / phases
		pixel := image.Pt(int(math.Floor(x)), -int(math.Round(g.y*style.Pixels)))
		key := stampKey{face: g.face, id: g.id, pixels: style.Pixels, phase: x - math.Floor(x)}
		s.stamps.get(key, newStamp).press(on, at.Add(pixel), ink)
	}
}

// Families names the system's fonts that a text is set in, so that another program can set it alike.
func (s *Setter) Families(text string, style Style) (families []string) {
	s.mu.Lock()
	defer s.mu.Unlock()
	for _, g := range s.lines.get(lineKey{text, style.Bold}, s.shape).glyphs {
		if g.face == s.fonts.own(style.Bold) {
			continue
		}
		if family := g.face.Describe().Family; !slices.Contains(families, family) {
			families = append(families, family)
		}
	}
	return families
}

// memo keeps what has been worked out, and starts afresh when it is full.
type memo[K comparable, V any] map[K]V

func (m *memo[K, V]) get(key K, work func(K) V) V {
	if value, known := (*m)[key]; known {
		return value
	}
	if *m == nil || len(*m) == mostKept {
		*m = memo[K, V]{}
	}
	value := work(key)
	(*m)[key] = value
	return value
}
