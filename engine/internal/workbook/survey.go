package workbook

import (
	"archive/zip"
	"bytes"
	"cmp"
	"encoding/xml"
	"errors"
	"io"
	"path"
	"strings"

	"github.com/xuri/excelize/v2"
)

// findings are what a survey has met.
type findings struct {
	cells     int
	hasMerges bool
	// uncalculated has the names of the cells, on any sheet, that have a formula and no result.
	uncalculated map[string]bool
}

// survey checks a workbook before excelize gets it. That passes over a wrong checksum, takes broken XML for the end of
// a sheet, and makes room for every cell up to the furthest.
func survey(data []byte) (found findings, _ error) {
	if len(data) > maxUnpacked {
		return found, errTooLarge
	}
	archive, err := zip.NewReader(bytes.NewReader(data), int64(len(data)))
	if err != nil {
		return found, errDamaged
	}
	found.uncalculated = map[string]bool{}
	left := uint64(maxUnpacked)
	for _, part := range archive.File {
		if part.UncompressedSize64 > left { // archive/zip holds a part to the size that it claims
			return found, errTooLarge
		}
		left -= part.UncompressedSize64
		if err := found.readPart(part); err != nil {
			return found, err
		}
	}
	return found, nil
}

func (f *findings) readPart(part *zip.File) error {
	r, err := part.Open()
	if err != nil {
		return errDamaged
	}
	content, err := io.ReadAll(r)
	if errors.Join(err, r.Close()) != nil {
		return errDamaged
	}
	isXML := strings.EqualFold(path.Ext(part.Name), ".xml") && !strings.HasPrefix(part.Name, "customXml")
	if !isXML && !bytes.Contains(content, []byte("sheetData")) {
		return nil
	}
	decoder := xml.NewDecoder(bytes.NewReader(content))
	column := 0
	var cell xml.StartElement
	for f.cells <= maxCells {
		token, err := decoder.Token()
		if errors.Is(err, io.EOF) {
			return nil
		}
		if err != nil {
			return errDamaged
		}
		element, _ := token.(xml.StartElement)
		switch element.Name.Local {
		case "row":
			column = 0
		case "c":
			named, _, _ := excelize.CellNameToCoordinates(attribute(element, "r")) // without one, it is the next
			next := max(named, column+1)
			f.cells += next - column
			column = next
			cell = element.Copy()
		case "f":
			if !hasResult(decoder, attribute(cell, "t") == "str") {
				f.uncalculated[attribute(cell, "r")] = true
			}
		case "mergeCell":
			s, err := spanOf(attribute(element, "ref"))
			if err != nil {
				return errDamaged
			}
			f.cells += s.right * (s.bottom - s.top + 1)
			f.hasMerges = true
		}
	}
	return errTooLarge
}

// hasResult reads on from the start of a formula, and reports whether its result follows. Only a text can be empty.
// A fault in the XML is left for the decoder to tell again.
func hasResult(decoder *xml.Decoder, isText bool) bool {
	_ = decoder.Skip()
	for {
		token, err := decoder.Token()
		if _, ends := token.(xml.EndElement); ends || err != nil {
			return false
		}
		if element, ok := token.(xml.StartElement); ok {
			var result string
			_ = decoder.DecodeElement(&result, &element)
			return isText || result != ""
		}
	}
}

func attribute(e xml.StartElement, name string) string {
	for _, a := range e.Attr {
		if a.Name.Local == name {
			return a.Value
		}
	}
	return ""
}

// span is a block of cells, counted from 1.
type span struct{ left, top, right, bottom int }

func spanOf(reference string) (span, error) {
	first, last, _ := strings.Cut(reference, ":")
	x1, y1, err1 := excelize.CellNameToCoordinates(first)
	x2, y2, err2 := excelize.CellNameToCoordinates(cmp.Or(last, first))
	return span{left: min(x1, x2), top: min(y1, y2), right: max(x1, x2), bottom: max(y1, y2)}, cmp.Or(err1, err2)
}
