package typeset

import "github.com/go-text/typesetting/segmenter"

// clusters cuts a text into what a reader takes for single letters: each with its marks.
func clusters(text []rune) (all [][]rune) {
	var s segmenter.Segmenter
	s.Init(text)
	for graphemes := s.GraphemeIterator(); graphemes.Next(); {
		all = append(all, graphemes.Grapheme().Text)
	}
	return all
}

// Shorten returns a text less its last tenth or so. It never parts a letter from its marks.
func Shorten(text string) string {
	letters := []rune(text)
	end := 0
	for _, cluster := range clusters(letters) {
		if end+len(cluster) > len(letters)*9/10 {
			break
		}
		end += len(cluster)
	}
	return string(letters[:end])
}
