package cli

import (
	"errors"
	"fmt"
	"time"

	"github.com/spf13/cobra"

	"flipdeck/assets"
	"flipdeck/storage"
	"flipdeck/ui/chart"
)

func (a *app) chart() *cobra.Command {
	var subject subjectFlags
	var size, output string
	c := leaf("chart", "Draw signals as a PNG or SVG", cobra.NoArgs, func([]string) error {
		o := chart.Options{Palette: assets.Light(), Dated: true}
		_, err := fmt.Sscanf(size+"\n", "%dx%d\n", &o.Width, &o.Height)
		isInRange := min(o.Width, o.Height) >= 150 && max(o.Width, o.Height) <= 10_000
		if err != nil || !isInRange {
			return usagef("%q is not a size: write it as 1200x500, with each from 150 to 10000", size)
		}
		err = errors.Join(subject.check(), chart.CheckName(output))
		if err != nil {
			return usage{err}
		}
		return a.readAtOnce(func(r *storage.Reader) error {
			catalog, err := r.Catalog(a.ctx)
			if err != nil {
				return err
			}
			s, err := a.chartable(r, catalog, subject)
			if err != nil {
				return err
			}
			from, to := closeRange(s.from, s.to, s.signals)
			data, err := chart.Load(a.ctx, r, catalog, s.signals, from, to, o.Width)
			if err == nil {
				err = data.Compare(a.ctx, r, catalog, s.daysBefore, s.zone, o.Width)
			}
			if err != nil {
				return err
			}
			if least := data.LeastHeight() + 24; o.Height < least {
				return usagef("these signals need a height of at least %d", least)
			}
			o.Notes, err = r.Notes(a.ctx)
			if err != nil {
				return err
			}
			o.Zone = s.zone
			return chart.Save(output, data, o)
		})
	})
	subject.add(c)
	c.MarkFlagsOneRequired("signal", "view")
	c.Flags().StringVar(&size, "size", "1200x500", "width and height in pixels")
	c.Flags().StringVarP(&output, "output", "o", "", "the `FILE` to write, ending in .png or .svg")
	return required(c, "output")
}

// closeRange gives each open end of a range the end of the signals' history.
func closeRange(from, to time.Time, signals []storage.Signal) (time.Time, time.Time) {
	first, last := chart.Whole(signals)
	isAfterHistory := from.After(last) && time.Since(from) > time.Minute
	switch {
	case from.IsZero() && to.IsZero():
		return first, last
	case from.IsZero():
		return to.Add(-max(to.Sub(first), time.Minute)), to
	case to.IsZero() && isAfterHistory: // a value that holds may reach so far
		return from, time.Now()
	case to.IsZero():
		return from, from.Add(max(last.Sub(from), time.Minute))
	}
	return from, to
}
