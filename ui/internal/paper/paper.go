// Package paper draws the pages of a PDF, with text in any script. It measures in the pixels of a screen, 96 to the
// inch, from the top left of a page.
package paper

import (
	"encoding/binary"
	"image"
	"image/color"
	"io"
	"time"
	"unicode/utf16"

	"codeberg.org/go-pdf/fpdf"

	"flipdeck/assets"
	"flipdeck/ui/internal/typeset"
)

// The size of a page, which is A4.
const (
	Width  = 793.7
	Height = 1122.5
)

// point is how many of the PDF's units make a pixel.
const point = 0.75

const family = "inter"

// Point is a place on a page.
type Point struct{ X, Y float64 }

// Document is a PDF that is being drawn. It keeps its first error for Write.
type Document struct {
	pdf      *fpdf.Fpdf
	setter   typeset.Setter
	widths   advances
	pictures map[*image.RGBA]bool // those that it holds
	alpha    uint8                // that is in force on the page
	font     Style                // likewise, without its colour
}

// New returns a document with no pages.
func New(title string, made time.Time) *Document {
	pdf := fpdf.NewCustom(&fpdf.InitType{UnitStr: "pt", Size: fpdf.SizeType{Wd: Width * point, Ht: Height * point}})
	pdf.AddUTF8FontFromBytes(family, "", []byte(assets.PrintedRegularFont))
	pdf.AddUTF8FontFromBytes(family, "B", []byte(assets.PrintedBoldFont))
	pdf.SetAutoPageBreak(false, 0)
	pdf.SetTitle(string(inUTF16(title)), false) // its own conversion fails on an emoji
	pdf.SetCreator("Flipdeck", false)
	pdf.SetCreationDate(made)
	pdf.SetModificationDate(made)
	pdf.SetLineJoinStyle("round")
	return &Document{pdf: pdf, widths: newAdvances(), pictures: map[*image.RGBA]bool{}, alpha: 255}
}

func inUTF16(text string) (encoded []byte) {
	for _, unit := range utf16.Encode([]rune("\ufeff" + text)) {
		encoded = binary.BigEndian.AppendUint16(encoded, unit)
	}
	return encoded
}

// AddPage begins a page.
func (d *Document) AddPage() {
	d.leavePage()
	d.pdf.AddPage()
}

// TurnTo goes back to a page. The first is 1.
func (d *Document) TurnTo(page int) {
	d.leavePage()
	d.pdf.SetPage(page)
}

func (d *Document) leavePage() {
	d.setAlpha(255)
	d.font = Style{}
}

// Pages returns how many pages there are.
func (d *Document) Pages() int { return d.pdf.PageCount() }

// Bookmark lists a place on this page in the contents that a viewer shows. Its title must be plain text.
func (d *Document) Bookmark(title string, y float64) { d.pdf.Bookmark(title, 0, y*point) }

// Write ends the document, and writes it.
func (d *Document) Write(w io.Writer) error {
	d.TurnTo(d.Pages())
	return d.pdf.Output(w)
}

func (d *Document) setAlpha(alpha uint8) {
	if alpha != d.alpha {
		d.alpha = alpha
		d.pdf.SetAlpha(float64(alpha)/255, "Normal")
	}
}

func (d *Document) setFill(c color.NRGBA) {
	d.setAlpha(c.A)
	d.pdf.SetFillColor(int(c.R), int(c.G), int(c.B))
}

// Rect fills a rectangle.
func (d *Document) Rect(left, top, width, height float64, c color.NRGBA) {
	d.setFill(c)
	d.pdf.Rect(left*point, top*point, width*point, height*point, "F")
}

// Round fills a rectangle that has round corners.
func (d *Document) Round(left, top, width, height, radius float64, c color.NRGBA) {
	d.setFill(c)
	d.pdf.RoundedRect(left*point, top*point, width*point, height*point, radius*point, "1234", "F")
}

func (d *Document) trace(path []Point) {
	d.pdf.MoveTo(path[0].X*point, path[0].Y*point)
	for _, p := range path[1:] {
		d.pdf.LineTo(p.X*point, p.Y*point)
	}
}

// Fill fills an outline.
func (d *Document) Fill(outline []Point, c color.NRGBA) {
	d.setFill(c)
	d.trace(outline)
	d.pdf.DrawPath("F")
}

// Stroke draws a line through some points.
func (d *Document) Stroke(path []Point, width float64, c color.NRGBA) {
	if len(path) < 2 {
		return
	}
	d.setAlpha(c.A)
	d.pdf.SetDrawColor(int(c.R), int(c.G), int(c.B))
	d.pdf.SetLineWidth(width * point)
	d.trace(path)
	d.pdf.DrawPath("D")
}
