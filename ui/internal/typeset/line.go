package typeset

import (
	"strings"
	"unicode"

	"github.com/go-text/typesetting/di"
	"github.com/go-text/typesetting/font"
	"github.com/go-text/typesetting/language"
	"github.com/go-text/typesetting/shaping"
	"golang.org/x/image/math/fixed"
)

// shapingSize is the one size that text is shaped at, since the shaper takes only whole ones.
const shapingSize fixed.Int26_6 = 256 << 6

func ems(n fixed.Int26_6) float64 { return float64(n) / float64(shapingSize) }

// line is a text's glyphs from left to right. It is measured in ems.
type line struct {
	glyphs []glyph
	width  float64
}

type glyph struct {
	face *font.Face
	id   font.GID
	x, y float64 // y is upwards
}

// run is a stretch of text that is shaped as one.
type run struct {
	start, end int
	level      level
	script     language.Script
	face       *font.Face
}

// OneLine returns a text with a space in place of each control character, line break and whatever XML forbids.
func OneLine(text string) string {
	return strings.Map(func(r rune) rune {
		isUnprintable := unicode.In(r, unicode.Cc, unicode.Zl, unicode.Zp) || r == 0xfffe || r == 0xffff
		if isUnprintable {
			return ' '
		}
		return r
	}, text)
}

func (s *Setter) shape(key lineKey) (l line) {
	text := []rune(OneLine(key.text))
	var runs []run
	var before *font.Face
	for _, r := range byScript(text, levelsOf(text)) {
		runs = append(runs, byFace(text, r, s.fonts.choices(text[r.start:r.end], key.bold, before))...)
		before = runs[len(runs)-1].face
	}
	reorder(runs)
	for _, r := range runs {
		for _, g := range s.shaper.Shape(r.input(text)).Glyphs {
			l.add(r.face, g)
		}
	}
	return l
}

func (l *line) add(face *font.Face, g shaping.Glyph) {
	l.glyphs = append(l.glyphs, glyph{face: face, id: g.GlyphID, x: l.width + ems(g.XOffset), y: ems(g.YOffset)})
	l.width += ems(g.XAdvance)
}

func (r run) input(text []rune) shaping.Input {
	in := shaping.Input{Text: text, RunStart: r.start, RunEnd: r.end, Face: r.face, Script: r.script, Size: shapingSize}
	if r.level.isRightToLeft() {
		in.Direction = di.DirectionRTL
	}
	return in
}

// byScript cuts a text where its level or its script changes. Digits, marks and punctuation go with their neighbours.
func byScript(text []rune, levels []level) (runs []run) {
	for i, letter := range text {
		script := language.LookupScript(letter)
		if script == language.Inherited {
			script = language.Common
		}
		if i == 0 || !runs[len(runs)-1].takes(levels[i], script) {
			runs = append(runs, run{start: i, level: levels[i], script: script})
		}
		last := &runs[len(runs)-1]
		last.end = i + 1
		if script != language.Common {
			last.script = script
		}
	}
	return runs
}

func (r run) takes(l level, script language.Script) bool {
	return l == r.level && (script == r.script || script == language.Common || r.script == language.Common)
}

// byFace cuts a run where its face changes, which is never between a letter and its marks.
func byFace(text []rune, whole run, faces []*font.Face) (runs []run) {
	at := whole.start
	for _, cluster := range clusters(text[whole.start:whole.end]) {
		face := faceFor(cluster, faces)
		if len(runs) == 0 || runs[len(runs)-1].face != face {
			runs = append(runs, run{start: at, level: whole.level, script: whole.script, face: face})
		}
		at += len(cluster)
		runs[len(runs)-1].end = at
	}
	return runs
}
