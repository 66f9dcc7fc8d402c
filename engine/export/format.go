package export

import (
	"context"
	"errors"
	"io"
	"time"
)

// Format is a flavour of CSV, or a workbook.
type Format string

// The formats.
const (
	CSV      Format = "csv"      // RFC 4180, with ISO 8601 times
	Excel    Format = "excel"    // with a byte-order mark, and times that Excel reads as times
	ExcelEU  Format = "excel-eu" // the same, with semicolons and decimal commas
	Workbook Format = "xlsx"
)

// Extension returns how the name of a file in the format ends.
func (f Format) Extension() string {
	if f == Workbook {
		return ".xlsx"
	}
	return ".csv"
}

// look is what a format is told of a table besides its cells.
type look struct {
	zone              *time.Location
	title, timeFormat string // in a workbook
}

// write has fill write a table to w.
func (f Format) write(ctx context.Context, w io.Writer, l look, fill func(*sheet) error) (err error) {
	out := newSheet(w, f, l.zone)
	if f != Workbook {
		if err := fill(out); err != nil {
			return err
		}
		return out.flush()
	}
	book, err := newWorkbook(l.title, l.timeFormat)
	defer func() { err = errors.Join(err, book.file.Close()) }() // which removes its temporary files
	if err != nil {
		return err
	}
	out.table = book
	if err := fill(out); err != nil {
		return err
	}
	if out.err != nil {
		return out.err
	}
	return book.save(ctx, w)
}
