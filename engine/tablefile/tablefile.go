// Package tablefile reads the cells of a CSV file or an .xlsx workbook, whatever their columns mean.
package tablefile

import (
	"encoding/csv"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"flipdeck/engine/internal/workbook"
	"flipdeck/engine/textfile"
)

// File is a table, and how it was read.
type File struct {
	Name     string
	Sheets   []Sheet           // a text file has one, with no name
	CodePage textfile.CodePage // as in textfile.Text
	Guessed  bool
}

// Sheet is one that is not hidden.
type Sheet struct {
	Name string
	Rows []Row // those that have something in them
}

// Row is a row's cells, without the space around them. In a text file, its number is that of its first line.
type Row struct {
	Number int
	Cells  []string
}

// Cell returns the text in a column, or "" if the row has no such column.
func (r Row) Cell(column int) string {
	if column < 0 || column >= len(r.Cells) {
		return ""
	}
	return r.Cells[column]
}

// HasFailed reports whether a cell is a formula that has failed, or has not been worked out.
func HasFailed(cell string) bool { return cell == workbook.Uncalculated || workbook.IsError(cell) }

// Load reads a file. With "" for the name of a text file's code page, that is guessed if need be.
func Load(path, codePage string) (File, error) {
	if info, err := os.Stat(path); err == nil && info.Mode().IsRegular() && workbook.Is(path) { // a pipe is read once
		return loadWorkbook(path)
	}
	text, err := textfile.Load(path, codePage)
	if err != nil {
		return File{}, err
	}
	file, err := Parse(filepath.Base(path), text.Text)
	file.CodePage = text.CodePage
	file.Guessed = text.Guessed
	return file, err
}

func loadWorkbook(path string) (File, error) {
	sheets, err := workbook.LoadUnrounded(path)
	file := File{Name: filepath.Base(path)}
	for _, s := range sheets {
		sheet := Sheet{Name: s.Name}
		for _, r := range s.Rows {
			sheet.add(r.Number, r.Cells)
		}
		file.Sheets = append(file.Sheets, sheet)
	}
	return file, err
}

var invisible = strings.NewReplacer("\ufeff", "", "\u200b", "")

func (s *Sheet) add(number int, cells []string) {
	for i, cell := range cells {
		cell = strings.TrimSpace(invisible.Replace(cell))
		if inner, ok := strings.CutPrefix(cell, `="`); ok && strings.HasSuffix(inner, `"`) { // digits kept as text
			cell = inner[:len(inner)-1]
		}
		cells[i] = cell
	}
	if slices.ContainsFunc(cells, func(cell string) bool { return cell != "" }) {
		s.Rows = append(s.Rows, Row{Number: number, Cells: cells})
	}
}

// Parse reads CSV, with whichever separator makes the most of a table of it.
func Parse(name, text string) (File, error) {
	var best Sheet
	var fault error
	most := -1
	for _, separator := range ",;\t|" {
		sheet, err := split(text, separator)
		if n := sheet.regularity(); n > most {
			best, fault, most = sheet, err, n
		}
	}
	if fault != nil {
		return File{Name: name}, fmt.Errorf("%s, %w", name, fault)
	}
	return File{Name: name, Sheets: []Sheet{best}}, nil
}

// regularity returns the most separators that rows of one width have between them.
func (s Sheet) regularity() (most int) {
	separators := map[int]int{}
	for _, r := range s.Rows {
		separators[len(r.Cells)] += len(r.Cells) - 1
		most = max(most, separators[len(r.Cells)])
	}
	return most
}

func newReader(text string, separator rune) *csv.Reader {
	r := csv.NewReader(strings.NewReader(text))
	r.Comma = separator
	r.FieldsPerRecord = -1
	r.TrimLeadingSpace = separator != '\t'
	return r
}

// split forgives a quotation mark inside a cell, as in 2" pipe, but not one that may have swallowed other cells.
func split(text string, separator rune) (s Sheet, fault error) {
	rows := newReader(text, separator)
	for {
		start := rows.InputOffset()
		cells, err := rows.Read()
		broken, isBroken := errors.AsType[*csv.ParseError](err)
		switch {
		case err == nil:
			line, _ := rows.FieldPos(0)
			s.add(line, cells)
		case !isBroken:
			return s, fault
		case errors.Is(err, csv.ErrBareQuote):
			lenient := newReader(text[start:rows.InputOffset()], separator)
			lenient.LazyQuotes = true
			cells, _ = lenient.Read() // it finds no fault
			s.add(broken.StartLine, cells)
		case fault == nil:
			fault = fmt.Errorf(`row %d: a quotation mark is out of place: write it as "" inside a quoted cell`,
				broken.StartLine)
		}
	}
}
