// Package exportform holds the dialogs that write history and alarms as CSV or as a workbook.
package exportform

import (
	"context"
	"time"

	"flipdeck/engine/export"
	"flipdeck/ui/internal/desk"
	"flipdeck/ui/internal/forms"
	"flipdeck/ui/internal/forms/fileform"
	"flipdeck/ui/internal/kit"
	"flipdeck/ui/internal/words"
)

// TimeText returns a time as it is shown in an entry, or "" for none. It has its offset where it would otherwise be
// ambiguous.
func TimeText(t time.Time) string {
	if t.IsZero() {
		return ""
	}
	text := t.Local().Format(time.DateTime)
	if _, err := words.ParseTime(text, time.Now()); err != nil {
		text += t.Local().Format("-07:00")
	}
	return text
}

// form is the dialog that exports history.
type form struct {
	desk      *desk.Desk
	chosen    export.Options // what the screen has chosen
	from, to  *kit.Entry
	intervals *intervals
	target    *fileform.Target
	preview   preview
	job       forms.Job
}

// Export opens the dialog that writes some history.
func Export(d *desk.Desk, what string, o export.Options) {
	if !o.To.IsZero() {
		o.To = o.To.Add(time.Second - 1) // the entry shows whole seconds, and must not cut the range short
	}
	name := what + " " + time.Now().Format(time.DateOnly) + exportFormat().value().Extension()
	e := &form{
		desk:      d,
		chosen:    o,
		from:      kit.NewEntry("From", TimeText(o.From), "The beginning"),
		to:        kit.NewEntry("To", TimeText(o.To), "Now"),
		intervals: newIntervals(o.Filter),
		target:    fileform.NewTarget(d.Window, name),
	}
	dialog := &kit.Dialog{Title: "Export " + what, Width: 900, Body: e.place, Busy: e.job.Running}
	dialog.OnClose = e.preview.query.Cancel
	dialog.Action("Export", func() error {
		o, err := e.options()
		if err != nil {
			return err
		}
		return e.target.Confirm(func(path string) { e.write(dialog, path, o) })
	})
	dialog.Show(e.target.Name)
}

func (e *form) place(f *kit.Form) {
	if e.job.Place(f) {
		f.Hint("Logging goes on meanwhile.")
		return
	}
	f.Columns(kit.In(e.from), kit.In(e.to), exportZone().place)
	f.Hint("Such as 2026-03-29 22:00, yesterday or -24h, in local time.")
	f.Columns(e.intervals.placeChoice, e.intervals.layout().place, formatOf(e.target))
	e.intervals.placeDetails(f)
	e.target.PlaceInRow(f)
	o, err := e.options()
	e.preview.place(f, e.desk, e.from.Text+"\n"+e.to.Text, o, err)
}

// options returns what the dialog is set to.
func (e *form) options() (o export.Options, err error) {
	o = e.chosen
	o.Format = exportFormat().value()
	o.Layout = e.intervals.layout().value()
	o.Zone = exportZone().value()
	o.From, o.To, err = words.ParseRange(e.from.Text, e.to.Text, time.Now())
	if err != nil {
		return o, err
	}
	o.Every, o.Stats, err = e.intervals.value()
	return o, err
}

func (e *form) write(dialog *kit.Dialog, path string, o export.Options) {
	e.preview.query.Cancel()
	e.job.Then = func() { fileform.OfferToOpen(e.desk, path) }
	e.job.Start(e.desk, dialog, "Exporting", func(ctx context.Context, progress func(float64)) (string, error) {
		o.Progress = progress
		count, err := export.ToFile(ctx, e.desk.History, path, o)
		return "Exported " + words.Count(count, o.Counted()) + " to " + path, err
	})
}
