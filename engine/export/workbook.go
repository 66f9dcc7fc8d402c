package export

import (
	"archive/zip"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"strconv"

	"github.com/klauspost/compress/flate"
	"github.com/xuri/excelize/v2"
)

const (
	// SheetRows is how many rows a sheet holds below its heading.
	SheetRows = excelize.TotalRows - 1
	// SheetColumns is how many columns it holds.
	SheetColumns = excelize.MaxColumns
	// MostSheets is how many sheets a workbook may have. Each holds some memory until the workbook is finished.
	MostSheets = 20
	// sheetBytes keeps the XML of a sheet well below 4 GB, beyond which spreadsheets may not read it.
	sheetBytes = 2 << 30
	// Each sheet of a table that is too wide for one has its first column, and the last two: the time, gap and zone.
	leading, trailing = 1, 2
)

// ErrTooLarge means that there is too much to put in a workbook.
var ErrTooLarge = errors.New("that is too much for a workbook: choose a shorter range, longer intervals, or CSV")

// workbook is a table in an .xlsx file. Its rows wait in temporary files until it is saved.
type workbook struct {
	file                *excelize.File
	title               string
	styles              styles
	mostRows, mostCells int // of a sheet, and of one of its rows

	names       []string
	sheets      []*excelize.StreamWriter // that are being written: those side by side
	pages       int                      // how many times they have been begun
	rows, bytes int                      // in them
	values      []any
}

func newWorkbook(title, timeFormat string) (*workbook, error) {
	b := &workbook{file: excelize.NewFile(), title: title, mostRows: SheetRows, mostCells: SheetColumns}
	var err error
	b.styles, err = newStyles(b.file, timeFormat)
	return b, errors.Join(err, b.file.SetDocProps(&excelize.DocProperties{Creator: "Flipdeck"}))
}

func (b *workbook) heading(names []string) error {
	b.names = names
	return nil
}

// across returns how many sheets the columns need.
func (b *workbook) across() int {
	const shared = leading + trailing
	return 1 + max(0, len(b.names)-shared-1)/(b.mostCells-shared)
}

// onSheet returns those of a row's values that go on one of the sheets that are side by side.
func onSheet[T any](row []T, sheet, mostCells int) []T {
	if len(row) <= mostCells {
		return row
	}
	own := mostCells - leading - trailing
	from, end := leading+sheet*own, len(row)-trailing
	return slices.Concat(row[:leading], row[from:min(from+own, end)], row[end:])
}

func (b *workbook) row(cells []cell) error {
	const markup = 64 // the bytes of XML around a cell
	if b.pages == 0 || b.rows == b.mostRows || b.bytes > sheetBytes {
		if err := b.turnPage(cells); err != nil {
			return err
		}
	}
	b.values = b.values[:0]
	for _, c := range cells {
		b.values = append(b.values, b.styles.valueOf(c))
		if c.kind != emptyCell {
			b.bytes += markup + len(c.text)
		}
	}
	b.rows++
	for i, sheet := range b.sheets {
		if err := sheet.SetRow("A"+strconv.Itoa(b.rows+1), onSheet(b.values, i, b.mostCells)); err != nil {
			return fmt.Errorf("cannot keep the workbook's rows in a temporary file: %w", err)
		}
	}
	return nil
}

// turnPage ends the sheets that are being written, and begins others with columns that suit their first row.
func (b *workbook) turnPage(first []cell) error {
	if err := b.endSheets(); err != nil {
		return err
	}
	b.pages++
	if b.pages*b.across() > MostSheets {
		return ErrTooLarge
	}
	for i := range b.across() {
		sheet, err := b.addSheet(i)
		if err != nil {
			return err
		}
		b.sheets = append(b.sheets, sheet)
		err = b.styles.begin(sheet, onSheet(b.names, i, b.mostCells), onSheet(first, i, b.mostCells))
		if err != nil {
			return err
		}
	}
	return nil
}

func (b *workbook) addSheet(across int) (_ *excelize.StreamWriter, err error) {
	name := b.title
	if b.pages > 1 {
		name += fmt.Sprint(" ", b.pages)
	}
	if across > 0 {
		name += fmt.Sprint(", columns ", across+1)
	}
	if name == b.title {
		err = b.file.SetSheetName(b.file.GetSheetName(0), name)
	} else {
		_, err = b.file.NewSheet(name)
	}
	widths := excelize.SheetPropsOptions{
		DefaultColWidth:  new(float64(signalWidth + margin)),
		DefaultRowHeight: new(float64(lineHeight)),
	}
	if err := cmp.Or(err, b.file.SetSheetProps(name, &widths)); err != nil {
		return nil, err
	}
	return b.file.NewStreamWriter(name)
}

func (b *workbook) endSheets() (err error) {
	for _, sheet := range b.sheets {
		err = cmp.Or(err, sheet.Flush())
	}
	b.sheets = nil
	b.rows, b.bytes = 0, 0
	return err
}

// save packs the workbook straight into w. Left to itself, excelize would first pack all of it in memory.
func (b *workbook) save(ctx context.Context, w io.Writer) error {
	if b.pages == 0 {
		if err := b.turnPage(make([]cell, len(b.names))); err != nil {
			return err
		}
	}
	if err := b.endSheets(); err != nil {
		return err
	}
	b.file.SetZipWriter(func(io.Writer) excelize.ZipWriter {
		archive := zip.NewWriter(cancellable{ctx, w})
		archive.RegisterCompressor(zip.Deflate, func(w io.Writer) (io.WriteCloser, error) {
			return flate.NewWriter(w, flate.DefaultCompression)
		})
		return archive
	})
	return b.file.Write(io.Discard)
}

// cancellable is a writer that fails once its context has ended.
type cancellable struct {
	ctx context.Context
	w   io.Writer
}

func (c cancellable) Write(p []byte) (int, error) {
	if err := c.ctx.Err(); err != nil {
		return 0, err
	}
	return c.w.Write(p)
}
