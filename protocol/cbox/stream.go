// Package cbox is the bytes and rules of Cbox, the protocol of the Brewblox Spark.
package cbox

import (
	"bytes"
	"encoding/base64"
	"errors"
	"fmt"
	"strings"
)

// Limits on what a Stream holds while it waits for the end of something.
const (
	maxLine       = 1 << 20
	maxAnnotation = 4 << 10 // with all that are nested in it
)

// ErrTooLong is the fault of a line or an annotation that was dropped for passing its limit.
var ErrTooLong = errors.New("it is longer than the limit")

// Item is a line or an annotation. An annotation that begins with ! is an event.
type Item struct {
	Annotation bool
	Text       string
	Err        error
}

// Stream takes annotations out of a stream of bytes, and splits the rest into lines.
type Stream struct {
	line    []byte
	tooLong bool
	open    []byte // from the < of the outermost annotation that is open
}

// Feed takes a piece of any size, and returns what it completes, in order.
func (s *Stream) Feed(piece []byte) (items []Item) {
	for _, b := range piece {
		switch {
		case len(s.open) >= maxAnnotation: // its end has been lost, most likely
			items = append(items, Item{Annotation: true, Err: ErrTooLong})
			s.open = nil
			s.tooLong = true
			if b == '\n' {
				items = append(items, s.endLine())
			}
		case b == '>' && len(s.open) > 0:
			start := bytes.LastIndexByte(s.open, '<')
			items = append(items, Item{Annotation: true, Text: trim(s.open[start+1:])})
			s.open = s.open[:start]
		case b == '<' || len(s.open) > 0:
			s.open = append(s.open, b)
		case b == '\n':
			items = append(items, s.endLine())
		case len(s.line) >= maxLine:
			s.tooLong = true
		default:
			s.line = append(s.line, b)
		}
	}
	return items
}

// endLine returns the line that a line feed has ended, and begins the next.
func (s *Stream) endLine() Item {
	if s.tooLong {
		s.line = nil
		s.tooLong = false
		return Item{Err: ErrTooLong}
	}
	item := Item{Text: trim(s.line)}
	s.line = s.line[:0]
	return item
}

func trim(b []byte) string { return string(bytes.TrimRight(b, " \t\r\n")) }

// Join decodes each base-64 chunk of a line by itself, and joins their bytes.
func Join(line string) (message []byte, err error) {
	for chunk := range strings.SplitSeq(line, ",") {
		message, err = base64.StdEncoding.AppendDecode(message, []byte(chunk))
		if err != nil {
			return nil, fmt.Errorf("a chunk is not base-64: %w", err)
		}
	}
	return message, nil
}
