// Package devicelist reads device lists: CSV or .xlsx with the columns address, name, location, profile and key.
package devicelist

import (
	"cmp"
	"encoding/csv"
	"errors"
	"fmt"
	"iter"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"golang.org/x/text/width"

	"flipdeck/engine/driver"
	"flipdeck/engine/internal/workbook"
	"flipdeck/engine/textfile"
)

// maxFaults is how many faults are told at once.
const maxFaults = 20

// List is a device list that has been read without fault.
type List struct {
	File    string
	Rows    []Row
	Ignored []string // the headings of columns that mean nothing to Flipdeck

	CodePage    textfile.CodePage // as in textfile.Text
	Guessed     bool
	Sheet       string   // the one that was read, of a workbook
	OtherSheets []string // those that have a list too, and were not read
}

// Row is one device.
type Row struct {
	Line                     int
	Address                  int
	Name, Location, Profiles string
	Key                      *driver.Secret
}

// Fault returns an error that names a row of the list.
func (l List) Fault(line int, cause error) error {
	if len(l.OtherSheets) > 0 {
		return fmt.Errorf("%s, sheet %s, row %d: %w", l.File, l.Sheet, line, cause)
	}
	return fmt.Errorf("%s, row %d: %w", l.File, line, cause)
}

// Load reads a device list from a text file or a workbook.
func Load(path string) (List, error) { return LoadAs(path, "") }

// LoadAs is Load with the name of a text file's code page, or "" to guess it. With a fault, the list still tells that.
func LoadAs(path, codePage string) (List, error) {
	if info, err := os.Stat(path); err == nil && info.Mode().IsRegular() && workbook.Is(path) { // a pipe is read once
		return loadWorkbook(path)
	}
	text, err := textfile.Load(path, codePage)
	list := List{File: filepath.Base(path)}
	if err == nil {
		list, err = Parse(list.File, text.Text)
	}
	list.CodePage = text.CodePage
	list.Guessed = text.Guessed
	return list, err
}

// Parse reads a device list. Its error names every faulty row, and never quotes a key.
func Parse(file, text string) (List, error) {
	list := List{File: file}
	h, found := findHeader(text)
	if !found {
		return list, list.noHeader()
	}
	return list.read(h, h.lines)
}

func (l List) noHeader() error {
	return fmt.Errorf("%s has no column headed “address”: its first row should be like "+
		"address,name,location,profile,key", l.File)
}

// line is a row's cells, or why it has none.
type line struct {
	number int
	cells  []string
	fault  error
}

// read returns the list with the rows that follow a header.
func (l List) read(h header, lines iter.Seq[line]) (List, error) {
	for i, name := range h.names {
		switch {
		case name == "":
		case !isColumn(name):
			l.Ignored = append(l.Ignored, name)
		case slices.Index(h.names, name) != i:
			return l, l.Fault(h.line, fmt.Errorf("two columns are headed %q", name))
		}
	}
	var faults []error
	lineOf := map[int]int{}
	for next := range lines {
		if len(faults) == maxFaults {
			break
		}
		if next.fault == nil && h.passesOver(next.cells) {
			continue
		}
		row, err := h.row(next.cells)
		err = cmp.Or(next.fault, err)
		if err == nil && lineOf[row.Address] != 0 {
			err = fmt.Errorf("address %d is in row %d too", row.Address, lineOf[row.Address])
		}
		if err != nil {
			faults = append(faults, l.Fault(next.number, err))
			continue
		}
		row.Line = next.number
		l.Rows = append(l.Rows, row)
		lineOf[row.Address] = row.Line
	}
	if len(faults) == 0 && len(l.Rows) == 0 {
		return l, fmt.Errorf("%s lists no devices", l.File)
	}
	return l, errors.Join(faults...)
}

// passesOver reports whether a row is empty, or is the header again.
func (h header) passesOver(cells []string) bool {
	return isEmpty(cells) || slices.Equal(headings(cells), h.names)
}

func isEmpty(cells []string) bool {
	return !slices.ContainsFunc(cells, func(c string) bool { return tidy(c) != "" })
}

var errQuote = errors.New(`a quotation mark is out of place: write it as "" inside a quoted cell`)

// lines yields those of the text after the header.
func (h header) lines(yield func(line) bool) {
	rows := newReader(h.rest, h.separator)
	for {
		cells, err := rows.Read()
		next := line{cells: cells}
		if broken, ok := errors.AsType[*csv.ParseError](err); ok {
			next = line{number: broken.StartLine, fault: errQuote}
		} else if err != nil {
			return
		} else {
			next.number, _ = rows.FieldPos(0)
		}
		next.number += h.line
		if !yield(next) {
			return
		}
	}
}

type header struct {
	line       int
	separator  rune
	names      []string
	rest       string // the text after it
	inWorkbook bool
}

func isColumn(name string) bool {
	return slices.Contains([]string{"address", "name", "location", "profile", "key"}, name)
}

func newReader(text string, separator rune) *csv.Reader {
	r := csv.NewReader(strings.NewReader(text))
	r.Comma = separator
	r.FieldsPerRecord = -1
	r.TrimLeadingSpace = separator != '\t'
	return r
}

// findHeader finds the first line that has a cell headed "address" under any separator.
// That passes over titles, and over Excel's "sep=" line.
func findHeader(text string) (h header, found bool) {
	h.rest = text
	for h.rest != "" {
		var line string
		line, h.rest, _ = strings.Cut(h.rest, "\n")
		h.line++
		if !strings.Contains(strings.ToLower(line), "address") {
			continue
		}
		for _, separator := range ",;\t|" {
			h.separator = separator
			cells, _ := newReader(line, h.separator).Read()
			h.names = headings(cells)
			if slices.Contains(h.names, "address") {
				return h, true
			}
		}
	}
	return h, false
}

func headings(cells []string) (names []string) {
	for _, c := range cells {
		name := strings.ToLower(tidy(c))
		if name == "profiles" {
			name = "profile"
		}
		names = append(names, name)
	}
	return names
}

// tidy puts a cell on one line, and takes off the ="…" with which spreadsheets keep digits as text.
func tidy(cell string) string {
	cell = strings.Join(strings.Fields(strings.NewReplacer("\ufeff", "", "\u200b", "").Replace(cell)), " ")
	if inner, ok := strings.CutPrefix(cell, `="`); ok && strings.HasSuffix(inner, `"`) {
		return inner[:len(inner)-1]
	}
	return cell
}

func (h header) row(cells []string) (row Row, err error) {
	if !isEmpty(cells[min(len(cells), len(h.names)):]) {
		return row, fmt.Errorf("it has more cells than there are headings: "+
			"put quotes around a name that holds %q", h.separator)
	}
	cell := func(name string) string {
		if i := slices.Index(h.names, name); i >= 0 && i < len(cells) {
			return cells[i]
		}
		return ""
	}
	row.Name = tidy(cell("name"))
	row.Location = tidy(cell("location"))
	row.Profiles = tidy(cell("profile"))
	row.Address, err = ParseAddress(tidy(cell("address")))
	if err != nil || tidy(cell("key")) == "" {
		return row, err
	}
	key, err := driver.ParseSecret(cell("key")) // as it stands first, since spaces count in an ASCII key
	if err != nil {
		key, err = driver.ParseSecret(strings.TrimPrefix(tidy(cell("key")), "'"))
	}
	if err == nil && h.inWorkbook {
		err = checkUnrounded(tidy(cell("key")))
	}
	row.Key = &key
	return row, err
}

// isWholeWithDecimals reports whether a number is written as a spreadsheet's 7.0 or 7,00, with its point at an index.
func isWholeWithDecimals(digits string, point int) bool {
	decimals := digits[point+1:]
	return point > 0 && len(decimals) <= 2 && strings.Trim(decimals, "0") == ""
}

// ParseAddress reads an address in decimal, such as 7 or 007, or in hex, such as 0x07.
func ParseAddress(text string) (int, error) {
	digits := strings.ToLower(strings.TrimSpace(width.Narrow.String(text)))
	digits = strings.TrimLeft(digits, "'#+")
	base := 10
	if hex, ok := strings.CutPrefix(digits, "0x"); ok {
		digits = hex
		base = 16
	} else if strings.Contains(digits, "e+") { // a spreadsheet's 1.9E+01
		if n, err := strconv.ParseFloat(strings.Replace(digits, ",", ".", 1), 64); err == nil {
			digits = strconv.FormatFloat(n, 'f', -1, 64)
		}
	} else if point := strings.IndexAny(digits, ".,"); isWholeWithDecimals(digits, point) {
		digits = digits[:point]
	}
	n, err := strconv.ParseUint(digits, base, 8)
	switch {
	case digits == "":
		return 0, errors.New("the address is missing")
	case len(text) >= len(driver.Secret{}) && err != nil:
		return 0, errors.New("the address is not a number up to 255: are the columns in the order of their headings?")
	case err != nil:
		return 0, fmt.Errorf("%q is not an address: use a whole number up to 255", text)
	}
	return int(n), nil
}
