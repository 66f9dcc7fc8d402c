// Package workbook reads the cells of an .xlsx file as a spreadsheet shows them, within limits.
package workbook

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"strings"

	"github.com/xuri/excelize/v2"
)

const (
	maxUnpacked = 16 << 20 // bytes, and so of the file too
	maxCells    = 1 << 20  // counting the empty ones to the left of each
	maxText     = 4 << 20  // bytes in all cells: one string can be shared by many
)

var (
	errTooLarge = errors.New("the workbook is over the limit of 16 MB unpacked, 4 MB of text or a million cells: " +
		"copy the list to a new one")
	errDamaged = errors.New("this is not an .xlsx workbook, or it is damaged: save it again as .xlsx or CSV")
	errOld     = errors.New("this is an .xls workbook, or one with a password: save it as .xlsx without one, or as CSV")
)

const zipMark, oldMark = "PK\x03\x04", "\xd0\xcf\x11\xe0"

// Uncalculated is the text of a formula whose result the file lacks, as when a script has written it.
const Uncalculated = "#UNCALCULATED"

// IsError reports whether a cell's text is what a spreadsheet shows for a formula that has failed.
func IsError(text string) bool {
	all := []string{"#N/A", "#REF!", "#VALUE!", "#NAME?", "#DIV/0!", "#NUM!", "#NULL!", "#SPILL!", "#CALC!"}
	return slices.Contains(all, text)
}

// Sheet is one that is not hidden.
type Sheet struct {
	Name string
	Rows []Row // those that have something in them
}

// Row is a row's cells, from column A to the last that has something in it.
type Row struct {
	Number int
	Cells  []string
}

// Is reports whether a file begins as workbooks do, whatever its name.
func Is(path string) bool {
	head, _ := readUpTo(path, int64(len(zipMark))) // whoever reads it next tells what is wrong
	return string(head) == zipMark || string(head) == oldMark
}

func readUpTo(path string, size int64) ([]byte, error) {
	f, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer func() { _ = f.Close() }() // it was only read
	return io.ReadAll(io.LimitReader(f, size))
}

// Load reads a workbook's sheets.
func Load(path string) ([]Sheet, error) { return load(path, false) }

// LoadUnrounded is Load, but a number that is shown rounded has all its digits.
func LoadUnrounded(path string) ([]Sheet, error) { return load(path, true) }

func load(path string, isExact bool) ([]Sheet, error) {
	data, err := readUpTo(path, maxUnpacked+1)
	if err != nil {
		return nil, err
	}
	sheets, err := parse(data, isExact)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return sheets, nil
}

func parse(data []byte, isExact bool) (sheets []Sheet, err error) {
	if bytes.HasPrefix(data, []byte(oldMark)) {
		return nil, errOld
	}
	found, err := survey(data)
	if err != nil {
		return nil, err
	}
	defer func() {
		if recover() != nil { // excelize trusts the indexes that a file has
			sheets, err = nil, errDamaged
		}
	}()
	// With these two the same, nothing is unpacked to the disk. A list may hold keys.
	limits := excelize.Options{UnzipSizeLimit: maxUnpacked, UnzipXMLSizeLimit: maxUnpacked}
	file, err := excelize.OpenReader(bytes.NewReader(data), limits)
	if err != nil {
		return nil, errDamaged
	}
	defer func() { _ = file.Close() }() // it was only read
	r := reader{file: file, findings: found, isExact: isExact}
	for _, name := range file.GetSheetList() {
		if visible, _ := file.GetSheetVisible(name); !visible {
			continue
		}
		rows, err := r.rows(name)
		if err != nil {
			return nil, err
		}
		sheets = append(sheets, Sheet{Name: name, Rows: rows})
	}
	if len(sheets) == 0 {
		return nil, errDamaged
	}
	return sheets, nil
}

type reader struct {
	findings
	file *excelize.File
	text int // bytes so far

	isExact bool
}

func (r *reader) rows(sheet string) (all []Row, _ error) {
	rows, err := r.file.Rows(sheet)
	if err != nil {
		return nil, errDamaged
	}
	defer func() { _ = rows.Close() }() // its error is read below
	for number := 1; rows.Next(); number++ {
		cells, err := rows.Columns()
		if err != nil {
			return nil, errDamaged
		}
		if err := r.count(cells...); err != nil {
			return nil, err
		}
		r.markUncalculated(sheet, number, cells)
		if strings.Join(cells, "") != "" {
			all = append(all, Row{Number: number, Cells: cells})
		}
	}
	if rows.Error() != nil {
		return nil, errDamaged
	}
	if err := r.unround(sheet, all); err != nil {
		return nil, err
	}
	if !r.hasMerges || len(all) == 0 {
		return all, nil
	}
	return all, r.fillMerged(sheet, all)
}

// unround reads a sheet again as it is stored, if that is wanted.
func (r *reader) unround(sheet string, shown []Row) error {
	if !r.isExact {
		return nil
	}
	rows, err := r.file.Rows(sheet)
	if err != nil {
		return errDamaged
	}
	defer func() { _ = rows.Close() }() // it has been read whole once
	for number := 1; len(shown) > 0 && rows.Next(); number++ {
		stored, err := rows.Columns(excelize.Options{RawCellValue: true})
		if err != nil {
			return errDamaged
		}
		if row := shown[0]; row.Number == number {
			for i := range min(len(stored), len(row.Cells)) {
				row.Cells[i] = unrounded(row.Cells[i], stored[i])
			}
			shown = shown[1:]
		}
	}
	return nil
}

func (r *reader) markUncalculated(sheet string, row int, cells []string) {
	for i, text := range cells {
		if text != "" || len(r.uncalculated) == 0 {
			continue
		}
		name, _ := excelize.CoordinatesToCellName(i+1, row) // the cell exists
		if !r.uncalculated[name] {
			continue
		}
		if formula, _ := r.file.GetCellFormula(sheet, name); formula != "" { // or else it is on another sheet
			cells[i] = Uncalculated
		}
	}
}

func (r *reader) count(cells ...string) error {
	for _, cell := range cells {
		r.text += len(cell)
	}
	if r.text > maxText {
		return errTooLarge
	}
	return nil
}

// fillMerged gives the text of a cell that is merged over several rows to each of them. What it covers is not shown,
// though LibreOffice keeps that.
func (r *reader) fillMerged(sheet string, rows []Row) error {
	merges, err := r.file.GetMergeCells(sheet, true)
	if err != nil {
		return errDamaged
	}
	numbered := map[int]*Row{}
	for i := range rows {
		numbered[rows[i].Number] = &rows[i]
	}
	for _, m := range merges {
		span, _ := spanOf(m.GetStartAxis() + ":" + m.GetEndAxis()) // the survey has checked it
		text := ""
		if first := numbered[span.top]; first != nil && len(first.Cells) >= span.left {
			text = first.Cells[span.left-1]
		}
		for number := span.top; number <= span.bottom; number++ {
			if row := numbered[number]; row != nil {
				row.Cells = append(row.Cells, make([]string, max(span.left-len(row.Cells), 0))...)
				clear(row.Cells[span.left:min(span.right, len(row.Cells))])
				row.Cells[span.left-1] = text
				r.text += len(text)
			}
		}
	}
	return r.count()
}
