package typeset

import (
	"image"
	"image/color"
	"math"
	"math/rand/v2"
	"os"
	"os/exec"
	"slices"
	"strings"
	"testing"

	"github.com/go-text/typesetting/font"
)

// The tests need the fonts of `.ci/packages fonts`, or others for the same scripts.

const (
	chinese = "水泵"
	arabic  = "مضخة"
	hebrew  = "משאבה"
	korean  = "펌프"
	thai    = "ปั๊มน้ำ"
	hindi   = "टंकी"
)

func (s *Setter) ids(text string) (ids []font.GID) {
	for _, g := range s.shape(lineKey{text: text}).glyphs {
		ids = append(ids, g.id)
	}
	return ids
}

// inked draws a text at the origin, and returns the box around its pixels.
func (s *Setter) inked(text string, style Style) (box image.Rectangle) {
	on := image.NewRGBA(image.Rect(-50, -50, 300, 50))
	s.Draw(on, text, image.Point{}, style, color.Black)
	for y := on.Rect.Min.Y; y < on.Rect.Max.Y; y++ {
		for x := on.Rect.Min.X; x < on.Rect.Max.X; x++ {
			if on.RGBAAt(x, y).A > 0 {
				box = box.Union(image.Rect(x, y, x+1, y+1))
			}
		}
	}
	return box
}

func TestAWordOfEachScriptIsDrawnInOneFontWithinItsWidth(t *testing.T) {
	var s Setter
	for _, word := range []string{chinese, arabic, hebrew, korean, thai, hindi, "給水ポンプ", Isolate(arabic)} {
		for _, style := range []Style{{Pixels: 13, Bold: true}, {Pixels: 27.5}} {
			glyphs := s.shape(lineKey{word, style.Bold}).glyphs
			if slices.ContainsFunc(glyphs, func(g glyph) bool { return g.id == 0 }) {
				t.Errorf("%s has a box", word)
			}
			isolated := strings.HasPrefix(word, "\u2068")
			if !isolated && slices.ContainsFunc(glyphs, func(g glyph) bool { return g.face != glyphs[0].face }) {
				t.Errorf("%s changes its font", word)
			}
			box := s.inked(word, style)
			width := s.Width(word, style)
			slack := style.Pixels / 4
			spansWidth := math.Abs(float64(box.Min.X)) <= slack && math.Abs(float64(box.Max.X)-width) <= slack
			standsOnBaseline := float64(box.Min.Y) < -style.Pixels/2 && float64(box.Max.Y) < style.Pixels/2
			if !spansWidth || !standsOnBaseline {
				t.Errorf("%s at %v is %.1f wide, and drawn in %v", word, style, width, box)
			}
		}
	}
}

func TestLettersAreJoinedReorderedAndStacked(t *testing.T) {
	var s Setter
	if got := s.ids("ببب"); slices.Equal(got, slices.Repeat(s.ids("ب"), 3)) {
		t.Error("Arabic letters are not joined")
	}
	if got, want := s.ids("אב"), append(s.ids("ב"), s.ids("א")...); !slices.Equal(got, want) {
		t.Errorf("Hebrew is set as %v; want %v", got, want)
	}
	if got := s.ids("कि"); len(got) != 2 || got[1] != s.ids("क")[0] {
		t.Errorf("the Hindi i is not before its consonant: %v", got)
	}
	if got := s.ids("क्ष"); len(got) != 1 {
		t.Errorf("a Hindi conjunct is %v", got)
	}
	if got, want := s.ids("\u1112\u1161\u11ab"), s.ids("한"); !slices.Equal(got, want) {
		t.Errorf("Korean letters make %v; want the syllable %v", got, want)
	}
	style := Style{Pixels: 26}
	one := s.inked("นั", style)
	two := s.inked("นั้", style)
	if two.Min.Y >= one.Min.Y || s.Width("นั้", style) != s.Width("น", style) {
		t.Errorf("Thai marks are not stacked: %v and %v", one, two)
	}
	if got := s.ids("א(ב)"); got[0] != s.ids("(")[0] {
		t.Errorf("brackets are not mirrored: %v", got)
	}
}

func TestAnEmojiIsDrawnInLineWithTheText(t *testing.T) {
	var s Setter
	box := s.inked("🔥", Style{Pixels: 20})
	isInLine := box.Dy() >= 12 && box.Dy() <= 30 && box.Min.Y <= -10
	if slices.Contains(s.ids("🔥"), 0) || !isInLine {
		t.Errorf("it is drawn in %v", box)
	}
}

func TestWhatTheBuiltInFontHasNeedsNoOther(t *testing.T) {
	var s Setter
	if got, want := s.ids("Cafe\u0301\t1"), s.ids("Café 1"); !slices.Equal(got, want) || s.fonts.system != nil {
		t.Errorf("got %v; want %v, and the system's fonts unread", got, want)
	}
}

func TestALetterThatNoFontHasIsABox(t *testing.T) {
	var s Setter
	if box := s.inked("\U000e1234", Style{Pixels: 13}); box.Empty() {
		t.Error("nothing is drawn")
	}
}

func TestFontsAreFoundWithNoCacheFolder(t *testing.T) {
	const homeless = "FLIPDECK_TEST_HOMELESS"
	if os.Getenv(homeless) != "" {
		if ids := new(Setter).ids(chinese); slices.Contains(ids, 0) {
			t.Error("there are boxes:", ids)
		}
		return
	}
	child := exec.Command(os.Args[0], "-test.run", t.Name()) // fontscan looks only once in a process
	child.Env = append(os.Environ(), homeless+"=1", "HOME=", "XDG_CACHE_HOME=", "LocalAppData=")
	if out, err := child.CombinedOutput(); err != nil {
		t.Errorf("%v: %s", err, out)
	}
}

func TestShorteningKeepsMarksOnTheirLettersAndEnds(t *testing.T) {
	var steps []string
	for text := "aปั๊e\u0301"; text != ""; text = Shorten(text) {
		steps = append(steps, text)
	}
	if want := []string{"aปั๊e\u0301", "aปั๊", "a"}; !slices.Equal(steps, want) {
		t.Errorf("got %q; want %q", steps, want)
	}
}

func TestAnyMixtureIsSetWithEveryLetterInOneRun(t *testing.T) {
	var s Setter
	letters := []rune(chinese + arabic + hebrew + korean + thai + hindi +
		"a1٢ ()[].-%\n\x00\u0301\u200d\u200f\u202e\u202c\u2066\u2067\u2068\u2069\ufe0f\ufffd🔥")
	random := rand.New(rand.NewPCG(1, 2))
	for range 500 {
		text := make([]rune, random.IntN(20))
		for i := range text {
			text[i] = letters[random.IntN(len(letters))]
		}
		end := 0
		for _, r := range byScript(text, levelsOf(text)) {
			if r.start == end {
				end = r.end
			}
		}
		s.Draw(image.NewRGBA(image.Rect(0, 0, 9, 9)), string(text), image.Point{}, Style{Pixels: 12}, color.Black)
		if width := s.Width(string(text), Style{Pixels: 1}); end != len(text) || width < 0 || width > 40 {
			t.Fatalf("%+q has runs up to %d, and is %v ems wide", string(text), end, width)
		}
	}
}
