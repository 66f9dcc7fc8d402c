// Package export writes history as CSV.
package export

import (
	"context"
	"io"
	"slices"
	"time"

	"flipdeck/storage"
	"flipdeck/storage/record"
	"flipdeck/storage/safefile"
)

// Layout is the arrangement of the rows.
type Layout string

// The layouts.
const (
	Long Layout = "long" // a row for each field of each event
	Wide Layout = "wide" // a row for each moment, and a column for each signal
)

// Options choose what is written, and how. The zero Options write everything in the default layout and format.
type Options struct {
	From, To time.Time // [From, To); a zero time leaves that end open
	Signals  []string  // only these signals, and their gaps and outages
	Devices  []int64   // if any, only these devices
	Filter   storage.Filter
	Layout   Layout
	Format   Format
	Zone     *time.Location // time.Local if nil
	Progress func(done float64)
}

// layout writes events as rows.
type layout interface {
	write(*record.Event)
	finish()
}

// Write streams history to w, as it is when the call begins, and returns how many events it wrote.
func Write(ctx context.Context, history *storage.Reader, w io.Writer, o Options) (events int64, err error) {
	err = history.Consistent(ctx, func(history *storage.Reader) error {
		events, err = write(ctx, history, w, o)
		return err
	})
	return events, err
}

func write(ctx context.Context, history *storage.Reader, w io.Writer, o Options) (events int64, err error) {
	catalog, err := history.Catalog(ctx)
	if err != nil {
		return 0, err
	}
	span := storage.Span{From: o.From, To: o.To}
	catalog.Series, span.Matching = catalog.Select(o.Filter)
	signals, err := o.narrow(catalog)
	if err != nil {
		return 0, err
	}

	out := newSheet(w, o.Format, o.Zone)
	var rows layout
	if o.Layout == Wide {
		rows = newWide(out, catalog, signals)
	} else {
		rows = newLong(out, catalog, signals)
	}
	progress := o.progress(catalog.Series)
	for e, err := range history.Scan(ctx, catalog.Series, span) {
		if err != nil {
			return events, err
		}
		rows.write(e)
		if out.err != nil {
			break
		}
		events++
		if events%4096 == 0 {
			progress(e.Time)
		}
	}
	rows.finish()
	return events, out.flush()
}

// narrow leaves in a catalog the series that are to be written, and returns the signals that were asked for, if any.
func (o Options) narrow(catalog *storage.Catalog) (signals []storage.Signal, err error) {
	ofDevices := *catalog
	if len(o.Devices) > 0 {
		ofDevices.Series = catalog.Where(func(s *storage.Series) bool { return slices.Contains(o.Devices, s.Device) })
	}
	if len(o.Signals) == 0 {
		catalog.Series = ofDevices.Series
		return nil, nil
	}
	signals, err = ofDevices.Find(o.Signals...)
	if err != nil {
		return nil, err
	}
	catalog.Series = catalog.Where(func(s *storage.Series) bool {
		return slices.ContainsFunc(signals, func(signal storage.Signal) bool {
			return slices.Contains(signal.Series, s) || signal.TellsOfGaps(s) || signal.TellsOfOutages(s)
		})
	})
	return signals, nil
}

// progress returns a function that reports how far through the range a time is.
func (o Options) progress(series []*storage.Series) func(time.Time) {
	if o.Progress == nil || len(series) == 0 {
		return func(time.Time) {}
	}
	first, last := storage.Extent(series)
	if o.From.After(first) {
		first = o.From
	}
	if !o.To.IsZero() && o.To.Before(last) {
		last = o.To
	}
	return func(at time.Time) { o.Progress(float64(at.Sub(first)) / float64(last.Sub(first)+1)) }
}

// ToFile writes history to a file, whole or not at all.
func ToFile(ctx context.Context, history *storage.Reader, path string, o Options) (events int64, err error) {
	if err := history.CheckNotOwn(path); err != nil {
		return 0, err
	}
	err = safefile.Write(path, safefile.Ordinary, func(w io.Writer) error {
		events, err = Write(ctx, history, w, o)
		return err
	})
	return events, err
}
