package export

import (
	"cmp"
	"io"
	"strings"
	"time"

	"flipdeck/storage/record"
)

const flushAt = 64 << 10

// sheet writes the cells of a format. Each cell is followed by a separator, and end replaces a row's last.
// It builds rows by appending, since encoding/csv would need a string for every cell of every row.
type sheet struct {
	w                io.Writer
	excel            bool
	separator, point byte
	zone             *time.Location
	buffer           []byte
	rows             int64
	err              error

	table table // if set, it takes the rows in place of w
	cells []cell
}

func newSheet(w io.Writer, format Format, zone *time.Location) *sheet {
	s := &sheet{
		w:         w,
		excel:     format == Excel || format == ExcelEU || format == Workbook,
		separator: ',',
		point:     '.',
		zone:      cmp.Or(zone, time.Local),
	}
	if format == ExcelEU {
		s.separator, s.point = ';', ','
	}
	if s.excel && format != Workbook {
		s.buffer = []byte("\ufeff")
	}
	return s
}

func (s *sheet) text(b []byte, text string) []byte {
	if s.table != nil {
		return s.tableText(b, text)
	}
	if s.excel && mistakable(text) {
		text = "'" + text
	}
	for i := range len(text) {
		c := text[i]
		needsQuotes := c == s.separator || c == '"' || c == '\r' || c == '\n'
		if needsQuotes {
			b = append(b, '"')
			b = append(b, strings.ReplaceAll(text, `"`, `""`)...)
			return append(b, '"', s.separator)
		}
	}
	return append(append(b, text...), s.separator)
}

func (s *sheet) value(b []byte, v record.Value) []byte {
	inDigits := v.Shape == record.Number && !v.None && v.Text[len(v.Text)-1] <= '9' // NaN and the infinities are words
	if !inDigits {
		return s.text(b, v.Text)
	}
	b = append(b, v.Text...)
	if i := strings.IndexByte(v.Text, '.'); i >= 0 {
		b[len(b)-len(v.Text)+i] = s.point
	}
	return append(b, s.separator)
}

func (s *sheet) time(b []byte, t time.Time) []byte {
	if s.table != nil {
		return s.tableTime(b, t)
	}
	const dateAndTime = len("2006-01-02T15:04:05")
	start := len(b)
	b = t.In(s.zone).AppendFormat(b, time.RFC3339) // the one layout that Go formats quickly
	var held [8]byte
	zone := held[:copy(held[:], b[start+dateAndTime:])]
	ms := t.Nanosecond() / 1e6
	b = append(b[:start+dateAndTime], s.point, byte('0'+ms/100), byte('0'+ms/10%10), byte('0'+ms%10))
	switch {
	case s.excel:
		b[start+len("2006-01-02")] = ' '
	case zone[0] == 'Z':
		b = append(b, "+00:00"...)
	default:
		b = append(b, zone...)
	}
	return append(b, s.separator)
}

// header writes the row of headings. Excel's times cannot hold their offset from UTC, so that gets a column at the end.
func (s *sheet) header(names ...string) {
	if s.excel {
		names = append(names, "zone")
	}
	if s.table != nil {
		s.err = s.table.heading(names)
		return
	}
	for _, name := range names {
		s.buffer = s.text(s.buffer, name)
	}
	s.buffer = append(s.buffer[:len(s.buffer)-1], "\r\n"...)
}

// end finishes the row of an event at a time.
func (s *sheet) end(t time.Time) {
	s.rows++
	if s.table != nil {
		if s.excel {
			s.buffer = s.tableText(s.buffer, t.In(s.zone).Format("UTC-07:00"))
		}
		s.endTableRow()
		return
	}
	if s.excel {
		s.buffer = append(s.buffer, "UTC"...)
		s.buffer = t.In(s.zone).AppendFormat(s.buffer, "-07:00")
		s.buffer = append(s.buffer, s.separator)
	}
	s.buffer = append(s.buffer[:len(s.buffer)-1], "\r\n"...)
	if len(s.buffer) >= flushAt {
		_ = s.flush() // kept in err
	}
}

func (s *sheet) flush() error {
	if s.err == nil {
		_, s.err = s.w.Write(s.buffer)
	}
	s.buffer = s.buffer[:0]
	return s.err
}
