package chart

import (
	"fmt"
	"image"
	"image/png"
	"io"
	"math"
	"path/filepath"
	"strings"
	"time"

	"flipdeck/assets"
	"flipdeck/storage"
	"flipdeck/storage/record"
	"flipdeck/storage/safefile"
)

// Style is how much is drawn around the data.
type Style uint8

// The styles.
const (
	Full     Style = iota // titles, legends and figures
	Compact               // one lane with its axes, for a side panel
	Overview              // one lane as a bare outline
)

// Options say how a chart is drawn.
type Options struct {
	Width, Height int
	Scale         float64 // device pixels to one of the chart's; 1 if 0
	Palette       assets.Palette
	Zone          *time.Location // time.Local if nil
	Style         Style
	Notes         []storage.Note
	Dated         bool // write the range above the lanes, for a picture that will be seen by itself
}

// Picture is a chart that has been drawn, and where things are in it.
type Picture struct {
	Data
	Image *image.RGBA
	Plot  Box           // around all the lanes
	Tags  map[int64]Box // of the notes that are shown, by ID
	lanes []placed
}

type placed struct {
	Box
	axis valueAxis
}

// X returns where a time is.
func (p *Picture) X(t time.Time) float64 {
	since := float64(t.UnixMicro() - p.From.UnixMicro())
	length := float64(max(1, p.To.UnixMicro()-p.From.UnixMicro()))
	return p.Plot.Left + (p.Plot.Right-p.Plot.Left)*since/length
}

// Time returns the time at an x.
func (p *Picture) Time(x float64) time.Time {
	return p.From.Add(time.Duration(float64(p.To.Sub(p.From)) * (x - p.Plot.Left) / (p.Plot.Right - p.Plot.Left)))
}

// Y returns where a value is in a lane. In a lane that has no numbers, that is its middle.
func (p *Picture) Y(lane int, value float64) float64 {
	l := p.lanes[lane]
	if p.Lanes[lane].Shape != record.Number || math.IsNaN(value) {
		return (l.Top + l.Bottom) / 2
	}
	return l.Bottom - (l.Bottom-l.Top)*l.axis.share(value)
}

// Draw draws a chart on an image.
func Draw(d Data, o Options) *Picture {
	c := newCanvas(d, o)
	r := newRaster(o.Width, o.Height, c.faces)
	c.surface = r
	c.Image = r.image
	c.draw()
	return c.Picture
}

// Save writes a chart to a file, whole or not at all, as PNG or SVG by the file's name.
func Save(path string, d Data, o Options) error {
	if err := CheckName(path); err != nil {
		return err
	}
	return safefile.Write(path, safefile.Ordinary, func(w io.Writer) error {
		if strings.EqualFold(filepath.Ext(path), ".png") {
			return (&png.Encoder{CompressionLevel: png.BestSpeed}).Encode(w, Draw(d, o).Image)
		}
		c := newCanvas(d, o)
		v := newVector(o.Width, o.Height, c.faces)
		c.surface = v
		c.draw()
		return v.write(w)
	})
}

// CheckName returns an error unless a file's name says PNG or SVG.
func CheckName(path string) error {
	if ext := strings.ToLower(filepath.Ext(path)); ext != ".png" && ext != ".svg" {
		return fmt.Errorf("%q must end in .png or .svg", path)
	}
	return nil
}
