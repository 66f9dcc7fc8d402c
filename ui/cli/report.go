package cli

import (
	"cmp"
	"errors"
	"time"

	"github.com/spf13/cobra"

	"flipdeck/storage"
	"flipdeck/ui/internal/report"
)

func (a *app) report() *cobra.Command {
	var subject subjectFlags
	var output, title string
	c := leaf("report", "Write a report of a range as a PDF", cobra.NoArgs, func([]string) error {
		if err := errors.Join(subject.check(), report.CheckName(output)); err != nil {
			return usage{err}
		}
		return a.readAtOnce(func(r *storage.Reader) error {
			catalog, err := r.Catalog(a.ctx)
			if err != nil {
				return err
			}
			s, err := a.subject(r, catalog, subject)
			if err != nil {
				return err
			}
			o := report.Order{Title: title, View: s.view, From: s.from, To: s.to, Zone: s.zone}
			o.View.DaysBefore = s.daysBefore
			o.Progress = a.progress("Writing")
			hasViewsRange := subject.view != "" && subject.to == ""
			if o.From.IsZero() && !hasViewsRange {
				o.From = cmp.Or(o.To, time.Now()).In(s.zone).AddDate(0, 0, -1)
			}
			if err := report.ToFile(a.ctx, r, output, o); err != nil {
				return err
			}
			a.say("Wrote %s.", output)
			return nil
		})
	})
	subject.add(c)
	c.Flags().StringVar(&title, "title", "", "the report's `TITLE` (default: the view's name)")
	c.Flags().StringVarP(&output, "output", "o", "", "the `FILE` to write, ending in .pdf")
	return required(c, "output")
}
