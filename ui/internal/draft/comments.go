package draft

import (
	"slices"
	"strings"

	"github.com/pelletier/go-toml/v2/unstable"
)

// anchor is something in a text that a comment can belong to.
type anchor struct {
	offset int
	extras *Extras
	key    string
}

func (r *reader) noteStrings(n *unstable.Node) {
	if n.Kind == unstable.String || n.Kind == unstable.Key {
		r.strings = append(r.strings, n.Raw)
	}
	for children := n.Children(); children.Next(); {
		r.noteStrings(children.Node())
	}
}

// attachComments gives each comment to the last thing that begins on its line, or else to the next thing.
func (r *reader) attachComments(source string) {
	outside := []byte(source)
	for _, s := range r.strings {
		clear(outside[s.Offset : s.Offset+s.Length])
	}
	start := 0
	for line := range strings.Lines(string(outside)) {
		if column := strings.IndexByte(line, '#'); column >= 0 {
			r.attach(strings.TrimRight(line[column+1:], " \t\r\n"), start, start+column)
		}
		start += len(line)
	}
}

func (r *reader) attach(text string, lineStart, offset int) {
	next, _ := slices.BinarySearchFunc(r.anchors, offset, func(a anchor, offset int) int { return a.offset - offset })
	switch {
	case next > 0 && r.anchors[next-1].offset >= lineStart:
		r.anchors[next-1].extras.addBeside(r.anchors[next-1].key, text)
	case next == 0:
		r.profile.addAbove("", text)
	case next < len(r.anchors):
		r.anchors[next].extras.addAbove(r.anchors[next].key, text)
	default:
		r.profile.Closing = append(r.profile.Closing, text)
	}
}
