package export

import (
	"bytes"
	"encoding/binary"
	"strconv"
	"time"
)

// table takes rows cell by cell, where CSV takes them as bytes. The cells are reused.
type table interface {
	heading(names []string) error
	row(cells []cell) error
}

type cellKind byte

// A row for a table is built as bytes like any other, with the kind of a text or a time as its first byte.
// A number is its digits, as in CSV.
const (
	emptyCell  cellKind = 0
	numberCell cellKind = 'N'
	textCell   cellKind = 'T' // then its length and its bytes
	timeCell   cellKind = '@' // then its milliseconds since 1970
)

type cell struct {
	kind cellKind
	text string // or a number's digits
	time time.Time
}

func (s *sheet) tableText(b []byte, text string) []byte {
	if text != "" {
		b = binary.AppendUvarint(append(b, byte(textCell)), uint64(len(text)))
	}
	return append(append(b, text...), s.separator)
}

func (s *sheet) tableTime(b []byte, t time.Time) []byte {
	return append(strconv.AppendInt(append(b, byte(timeCell)), t.UnixMilli(), 10), s.separator)
}

// endTableRow hands the table the row that has been built.
func (s *sheet) endTableRow() {
	s.cells = s.cells[:0]
	for rest := s.buffer; len(rest) > 0; {
		c, size := s.firstCell(rest)
		s.cells = append(s.cells, c)
		rest = rest[size+1:]
	}
	s.buffer = s.buffer[:0]
	if s.err == nil {
		s.err = s.table.row(s.cells)
	}
}

// firstCell returns the cell that some bytes begin with, and its size without its separator.
func (s *sheet) firstCell(b []byte) (c cell, size int) {
	if cellKind(b[0]) == textCell {
		length, used := binary.Uvarint(b[1:])
		size = 1 + used + int(length)
		return cell{kind: textCell, text: string(b[1+used : size])}, size
	}
	size = bytes.IndexByte(b, s.separator)
	switch {
	case size == 0:
		return cell{kind: emptyCell}, 0
	case cellKind(b[0]) == timeCell:
		ms, _ := strconv.ParseInt(string(b[1:size]), 10, 64) // as tableTime wrote it
		return cell{kind: timeCell, time: time.UnixMilli(ms).In(s.zone)}, size
	}
	return cell{kind: numberCell, text: string(b[:size])}, size
}
