package typeset

import (
	"bytes"
	"slices"
	"unicode"

	"github.com/go-text/typesetting/font"
	"github.com/go-text/typesetting/harfbuzz"

	"flipdeck/assets"
)

// fonts finds faces: the built-in ones, and else the system's.
type fonts struct {
	builtIn   memo[bool, *font.Face] // by whether it is bold
	fallbacks memo[need, *font.Face]
	system    *system // nil until it is needed
}

func (f *fonts) own(bold bool) *font.Face { return f.builtIn.get(bold, parseBuiltIn) }

func parseBuiltIn(bold bool) *font.Face {
	file := assets.RegularFont
	if bold {
		file = assets.BoldFont
	}
	face, _ := font.ParseTTF(bytes.NewReader(file)) // the tests draw with both
	return face
}

// choices returns the faces to try for some letters of one script, best first. One that has all that the built-in face
// lacks comes before the others, so that a word does not change its font halfway. The face of the letters before them
// is kept if it will do, since Japanese mixes its scripts.
func (f *fonts) choices(letters []rune, bold bool, before *font.Face) []*font.Face {
	own := f.own(bold)
	lacking := slices.DeleteFunc(slices.Clone(letters), func(r rune) bool { return has(own, r) })
	faces := []*font.Face{own}
	if before != nil && has(before, lacking...) {
		return append(faces, before)
	}
	for _, r := range lacking {
		face := f.fallbacks.get(need{r, bold}, f.fallback)
		switch {
		case face == nil || slices.Contains(faces, face):
		case has(face, lacking...):
			return slices.Insert(faces, 1, face)
		default:
			faces = append(faces, face)
		}
	}
	return faces
}

func (f *fonts) fallback(n need) *font.Face {
	if f.system == nil {
		f.system = scanSystem()
	}
	return f.system.find(n)
}

// has reports whether a face can draw all of some letters.
func has(face *font.Face, letters ...rune) bool {
	return !slices.ContainsFunc(letters, func(r rune) bool { return !needsNoGlyph(r) && !draws(face, r) })
}

// draws does not trust a font's own list: some Korean fonts have an empty glyph for each Chinese character.
func draws(face *font.Face, r rune) bool {
	id, listed := face.NominalGlyph(r)
	if !listed {
		return false
	}
	box, _ := face.GlyphExtents(id)
	return box.Width != 0 || box.Height != 0
}

func needsNoGlyph(r rune) bool { return unicode.IsSpace(r) || harfbuzz.IsDefaultIgnorable(r) }

// faceFor returns the first of some faces that has a letter with its marks, or else the letter alone.
func faceFor(cluster []rune, faces []*font.Face) *font.Face {
	for _, letters := range [][]rune{cluster, cluster[:1]} {
		if i := slices.IndexFunc(faces, func(f *font.Face) bool { return has(f, letters...) }); i >= 0 {
			return faces[i]
		}
	}
	return faces[0]
}
