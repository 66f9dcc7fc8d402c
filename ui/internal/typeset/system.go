package typeset

import (
	"io"
	"log"
	"os"
	"strings"
	"unicode"

	"github.com/go-text/typesetting/font"
	"github.com/go-text/typesetting/fontscan"
)

// system is the fonts that are installed.
type system struct {
	all     []fontscan.Footprint
	matcher *fontscan.FontMap
}

// need is a letter that the built-in font lacks.
type need struct {
	letter rune
	bold   bool
}

// scanSystem lists the system's fonts. fontscan gives up for good if it cannot save its index, so an account with no
// cache folder, such as a service's, gets one for the moment.
func scanSystem() *system {
	folder, err := os.UserCacheDir()
	if err != nil || !isWritable(folder) {
		folder, err = os.MkdirTemp("", "flipdeck-fonts")
		if err == nil {
			defer func() { _ = os.RemoveAll(folder) }()
		}
	}
	quiet := log.New(io.Discard, "", 0)
	s := &system{matcher: fontscan.NewFontMap(quiet)}
	// Both fail only where there are no fonts, and then what the built-in one lacks is drawn as boxes.
	s.all, _ = fontscan.SystemFonts(quiet, folder)
	_ = s.matcher.UseSystemFonts(folder)
	return s
}

func isWritable(folder string) bool {
	if os.MkdirAll(folder, 0o700) != nil {
		return false
	}
	probe, err := os.MkdirTemp(folder, "flipdeck")
	return err == nil && os.Remove(probe) == nil
}

// find returns a face that draws a letter, or nil. It prefers a sans-serif one of the right weight.
func (s *system) find(n need) *font.Face {
	usual := []string{notoSansFor(n.letter), fontscan.SansSerif}
	queries := []fontscan.Query{{Families: usual, Aspect: font.Aspect{Weight: font.WeightBold}}, {Families: usual}}
	if !n.bold {
		queries = queries[1:]
	}
	for _, f := range s.all {
		if f.Runes.Contains(n.letter) {
			queries = append(queries, fontscan.Query{Families: []string{f.Family}})
		}
	}
	for _, query := range queries {
		s.matcher.SetQuery(query)
		if face := s.matcher.ResolveFace(n.letter); face != nil && draws(face, n.letter) {
			return face
		}
	}
	return nil
}

// notoSansFor names the plain Noto family of a letter's script. Unasked, fontscan takes the first that it finds,
// such as Noto Looped Thai, some releases of which draw a tone mark over the vowel that it should stand on.
func notoSansFor(r rune) string {
	for script, letters := range unicode.Scripts {
		if unicode.Is(letters, r) {
			return "Noto Sans " + strings.ReplaceAll(script, "_", " ")
		}
	}
	return "Noto Sans"
}
