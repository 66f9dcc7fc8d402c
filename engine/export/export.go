// Package export writes history as CSV or as a workbook: event by event, or as figures for each interval.
package export

import (
	"context"
	"errors"
	"io"
	"slices"
	"strings"
	"time"

	"flipdeck/engine/figures"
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

	// Every, if set, gives figures for each whole interval that the range touches, in place of events.
	Every figures.Every
	Stats []Stat // the mean if none

	// SignalIDs take the place of Signals. They tell a removed device's signals from those of the one that has its
	// address now, which have the same names.
	SignalIDs []storage.SignalID

	most int64 // if set, the count of events at which to stop
}

// Counted returns what the count of an export is of: "event" or "interval".
func (o Options) Counted() string {
	if o.Every.IsZero() {
		return "event"
	}
	return "interval"
}

func (o Options) look() look {
	switch {
	case o.Every.IsZero():
		return look{o.Zone, "History", toMilliseconds}
	case o.Every.HasSeconds():
		return look{o.Zone, "Figures", toSeconds}
	}
	return look{o.Zone, "Figures", toMinutes}
}

// layout writes events as rows.
type layout interface {
	write(*record.Event)
	finish()
}

// Write streams history to w, as it is when the call begins, and returns how many events or intervals it wrote.
func Write(ctx context.Context, history *storage.Reader, w io.Writer, o Options) (events int64, err error) {
	err = o.Format.write(ctx, w, o.look(), func(out *sheet) error {
		return history.Consistent(ctx, func(history *storage.Reader) error {
			chosen, err := o.choose(ctx, history)
			if err == nil {
				events, err = o.writeTo(ctx, history, chosen, out)
			}
			return err
		})
	})
	return events, err
}

// selection is the history that some options choose.
type selection struct {
	catalog *storage.Catalog // with only the series that are to be written
	all     []*storage.Series
	signals []storage.Signal // nil unless some were asked for
	span    storage.Span
}

func (o Options) choose(ctx context.Context, history *storage.Reader) (s selection, err error) {
	s.catalog, err = history.Catalog(ctx)
	if err != nil {
		return s, err
	}
	s.all = s.catalog.Series
	s.span = storage.Span{From: o.From, To: o.To}
	s.catalog.Series, s.span.Matching = s.catalog.Select(o.Filter)
	if s.span.Matching != nil && !o.Every.IsZero() {
		return s, errSearch
	}
	s.signals, err = o.narrow(s.catalog)
	return s, err
}

func (o Options) writeTo(ctx context.Context, history *storage.Reader, chosen selection, out *sheet,
) (events int64, err error) {
	catalog, signals, span := chosen.catalog, chosen.signals, chosen.span
	if !o.Every.IsZero() {
		return newIntervals(out, chosen, o).write(ctx, history, catalog, o)
	}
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
		if events == o.most {
			break
		}
		if events%4096 == 0 {
			progress(e.Time)
		}
	}
	rows.finish()
	return events, out.err
}

// narrow leaves in a catalog the series that are to be written, and returns the signals that were asked for, if any.
func (o Options) narrow(catalog *storage.Catalog) (signals []storage.Signal, err error) {
	ofDevices := *catalog
	if len(o.Devices) > 0 {
		ofDevices.Series = catalog.Where(func(s *storage.Series) bool { return slices.Contains(o.Devices, s.Device) })
	}
	if len(o.Signals)+len(o.SignalIDs) == 0 {
		catalog.Series = ofDevices.Series
		return nil, nil
	}
	signals, err = o.find(&ofDevices)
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

// find returns the signals that were asked for.
func (o Options) find(catalog *storage.Catalog) ([]storage.Signal, error) {
	if len(o.SignalIDs) == 0 {
		return catalog.Find(o.Signals...)
	}
	signals, losses := catalog.Resolve(o.SignalIDs)
	if len(signals) < len(o.SignalIDs) && len(losses) > 0 {
		return nil, errors.New(strings.Join(losses, " "))
	}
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
