package export

import (
	"cmp"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"
	"unicode/utf16"
	"unicode/utf8"

	"github.com/xuri/excelize/v2"
)

// How a workbook shows times.
const (
	toMilliseconds = "yyyy-mm-dd hh:mm:ss.000"
	toSeconds      = "yyyy-mm-dd hh:mm:ss"
	toMinutes      = "yyyy-mm-dd hh:mm"
)

// The columns of signals have a sheet's default width: for each cell, excelize goes through all that have their own.
const (
	signalWidth = 24
	margin      = 2
	lineHeight  = 15
)

// styles gives the cells of a workbook their types and looks.
type styles struct {
	heading, overNumbers, time, whole, text int
	timeWidth                               int
}

func newStyles(file *excelize.File, timeFormat string) (s styles, err error) {
	const wholeFormat, textFormat = 1, 49 // Excel's own "0" and "@"
	add := func(style excelize.Style) int {
		id, addErr := file.NewStyle(&style)
		err = cmp.Or(err, addErr)
		return id
	}
	heading := func(side string) excelize.Style {
		return excelize.Style{
			Font:      &excelize.Font{Bold: true, Family: "Calibri", Size: 11},
			Fill:      excelize.Fill{Type: "pattern", Pattern: 1, Color: []string{"E8ECF1"}},
			Alignment: &excelize.Alignment{WrapText: true, Vertical: "top", Horizontal: side},
		}
	}
	s.heading = add(heading("left"))
	s.overNumbers = add(heading("right"))
	s.time = add(excelize.Style{CustomNumFmt: &timeFormat, Alignment: &excelize.Alignment{Horizontal: "left"}})
	s.whole = add(excelize.Style{NumFmt: wholeFormat})
	s.text = add(excelize.Style{NumFmt: textFormat})
	s.timeWidth = len(timeFormat)
	return s, err
}

// begin gives a sheet its widths, and a heading that stays in view with the first column.
func (s styles) begin(sheet *excelize.StreamWriter, names []string, first []cell) error {
	const mostLines = 6
	err := sheet.SetPanes(&excelize.Panes{
		Freeze: true, XSplit: 1, YSplit: 1, TopLeftCell: "B2", ActivePane: "bottomRight",
	})
	heading := make([]any, len(names))
	widths := make([]int, len(names))
	lines := 1
	for i, name := range names {
		title := excelize.Cell{StyleID: s.heading, Value: forWorkbook(name)}
		hasUnit := strings.HasSuffix(name, ")")
		if first[i].kind == numberCell || hasUnit {
			title.StyleID = s.overNumbers
		}
		heading[i] = title
		widths[i] = s.widthOf(name, first[i])
		lines = max(lines, linesOf(name, widths[i]))
	}
	for i, width := range slices.Backward(widths) {
		if width != signalWidth {
			err = cmp.Or(err, sheet.SetColWidth(i+1, i+1, float64(width+margin)))
		}
	}
	height := excelize.RowOpts{Height: float64(lineHeight * min(lines, mostLines))}
	return cmp.Or(err, sheet.SetRow("A1", heading, height))
}

// widthOf returns how many characters a column has room for.
func (s styles) widthOf(name string, first cell) int {
	const remark, word, number = 40, 14, 8
	switch {
	case strings.Contains(name, "/"):
		return signalWidth
	case first.kind == timeCell, name == "time", name == "acknowledged", name == "cleared", name == "shelved_until":
		return s.timeWidth
	case name == "gap", name == "text":
		return remark
	case name == "address", name == "port", name == "unit":
		return number
	}
	return min(max(word, utf8.RuneCountInString(first.text)), remark)
}

// linesOf returns about how many lines text takes when it is wrapped to a width.
func linesOf(text string, width int) int {
	lines, used := 1, 0
	for word := range strings.FieldsSeq(text) {
		length := utf8.RuneCountInString(word)
		if used > 0 && used+length > width {
			lines++
			used = 0
		}
		lines += (length - 1) / width
		used += (length-1)%width + 2
	}
	return lines
}

// valueOf returns a cell as excelize takes it.
func (s styles) valueOf(c cell) any {
	switch c.kind {
	case timeCell:
		_, east := c.time.Zone()
		return excelize.Cell{StyleID: s.time, Value: c.time.UTC().Add(time.Duration(east) * time.Second)}
	case numberCell:
		return s.numberOf(c.text)
	case textCell:
		if mistakable(c.text) { // or it would become a formula or a date on being edited
			return excelize.Cell{StyleID: s.text, Value: forWorkbook(c.text)}
		}
		return forWorkbook(c.text)
	}
	return nil
}

// numberOf returns a number, or its digits as text if it is a 64-bit integer that a spreadsheet would round.
func (s styles) numberOf(digits string) any {
	const keptDigits, large, shownWithExponent = 15, 1e12, 1e11
	n, err := strconv.ParseFloat(digits, 64)
	hasExponent := strings.ContainsAny(digits, "eE")
	significant := len(strings.Trim(strings.Replace(digits, ".", "", 1), "-0"))
	wouldBeRounded := significant > keptDigits && math.Abs(n) >= large && !hasExponent
	switch {
	case err != nil, wouldBeRounded:
		return excelize.Cell{StyleID: s.text, Value: digits}
	case math.Abs(n) >= shownWithExponent && n == math.Trunc(n) && !hasExponent:
		return excelize.Cell{StyleID: s.whole, Value: n}
	}
	return n
}

// forWorkbook returns text as a cell can hold it: with a picture of each control character that XML forbids, such as
// ␀, and with a word of warning where it is too long.
func forWorkbook(text string) string {
	const pictures, cut = '␀', "… (cut short)"
	text = strings.Map(func(r rune) rune {
		if r < ' ' && !strings.ContainsRune("\t\r\n", r) {
			return pictures + r
		}
		return r
	}, text)
	if len(text) <= excelize.TotalCellChars {
		return text
	}
	units := utf16.Encode([]rune(text))
	if len(units) <= excelize.TotalCellChars {
		return text
	}
	return string(utf16.Decode(units[:excelize.TotalCellChars-len(cut)])) + cut
}
