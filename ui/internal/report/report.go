// Package report writes a range of history as a PDF: a view's charts and figures, and the site's alarms, notes, gaps
// and availability. It has no Fyne in it, so the window, the command and a schedule share it.
package report

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"strings"
	"time"

	"flipdeck/engine/availability"
	"flipdeck/storage"
	"flipdeck/storage/safefile"
)

// Order says what a report is of.
type Order struct {
	Title    string            // the view's name, or else "Report", if it is ""
	View     storage.SavedView // only its name, signals and comparison count; it may have no signals
	From, To time.Time         // [From, To). A zero To is now, and a zero From is the beginning of history
	Zone     *time.Location    // time.Local if nil
	Progress func(done float64)
}

// contents is all that a report tells.
type contents struct {
	Order
	site     string
	made     time.Time
	catalog  *storage.Catalog
	titles   map[string]int // how many devices have each
	cautions []string
	signals  signals
	alarms   alarms
	notes    []storage.Note
	gaps     gaps
	uptime   availability.Site
}

// write writes a report of history as it is when the call begins.
func write(ctx context.Context, history *storage.Reader, w io.Writer, o Order) (*contents, error) {
	c := &contents{Order: o, made: time.Now()}
	c.Title = cmp.Or(o.Title, o.View.Name, "Report")
	c.Zone = cmp.Or(o.Zone, time.Local)
	if c.Progress == nil {
		c.Progress = func(float64) {}
	}
	if err := history.Consistent(ctx, func(r *storage.Reader) error { return c.read(ctx, r) }); err != nil {
		return nil, err
	}
	s := newSheet(c.fullTitle(), c.made)
	for _, section := range []func(*sheet){
		c.drawHead, c.drawCharts, c.drawFigures, c.drawAlarms, c.drawNotes, c.drawGaps, c.drawAvailability,
	} {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		section(s)
	}
	s.numberPages()
	return c, s.Write(w)
}

func (c *contents) fullTitle() string { return named(c.site) + ": " + named(c.Title) + ", " + c.span() }

// CheckName returns an error unless a file's name says PDF.
func CheckName(path string) error {
	if !strings.EqualFold(filepath.Ext(path), ".pdf") {
		return fmt.Errorf("%q must end in .pdf", path)
	}
	return nil
}

// ToFile writes a report to a file, whole or not at all.
func ToFile(ctx context.Context, history *storage.Reader, path string, o Order) error {
	if err := cmp.Or(CheckName(path), history.CheckNotOwn(path)); err != nil {
		return err
	}
	return safefile.Write(path, safefile.Ordinary, func(w io.Writer) error {
		_, err := write(ctx, history, w, o)
		return err
	})
}

func (c *contents) read(ctx context.Context, r *storage.Reader) error {
	steps := []func(context.Context, *storage.Reader) error{
		c.readSite, c.readSignals, c.readAlarms, c.readNotes, c.readGaps, c.readAvailability, c.readCautions,
	}
	for i, step := range steps {
		if err := step(ctx, r); err != nil {
			return err
		}
		c.Progress(float64(i+1) / float64(len(steps)+1))
	}
	return nil
}

func (c *contents) readSite(ctx context.Context, r *storage.Reader) error {
	settings, err := r.Settings(ctx)
	if err != nil {
		return err
	}
	c.site = cmp.Or(settings[storage.SiteName], strings.TrimSuffix(filepath.Base(r.Path()), storage.Extension))
	c.catalog, err = r.Catalog(ctx)
	if err != nil {
		return err
	}
	if c.To.IsZero() {
		c.To = c.made
	}
	if c.From.IsZero() {
		first, _ := storage.Extent(c.catalog.Series)
		c.From = earlier(cmp.Or(first, c.To), c.To.Add(-time.Minute))
	}
	c.From, c.To = c.From.In(c.Zone), c.To.In(c.Zone)
	if !c.From.Before(c.past()) {
		return errors.New("that range has not begun yet")
	}
	return nil
}

// past returns the end of as much of the range as has been.
func (c *contents) past() time.Time { return earlier(c.To, c.made) }

func earlier(a, b time.Time) time.Time {
	if b.Before(a) {
		return b
	}
	return a
}

// span returns the range in full. It names the zone at both ends if the clocks changed.
func (c *contents) span() string {
	layout := "Mon 2 Jan 2006, 15:04"
	if c.To.Sub(c.From) < 10*time.Minute {
		layout += ":05"
	}
	from := c.From.Format(layout)
	if c.changesClocks() {
		from += c.From.Format(" MST")
	}
	return from + " to " + c.To.Format(layout+" MST")
}

func (c *contents) changesClocks() bool { return c.From.Format("-07:00") != c.To.Format("-07:00") }

// when returns a time as the tables give it: with its year if that is not the range's, and with its zone if the clocks
// showed it twice.
func (c *contents) when(t time.Time) string {
	t = t.In(c.Zone)
	layout := "2 Jan 15:04:05"
	if t.Year() != c.From.Year() || t.Year() != c.To.Add(-time.Millisecond).Year() {
		layout = "2 Jan 2006 15:04"
	}
	if isRepeated(t) {
		layout += " MST"
	}
	return t.Format(layout)
}
