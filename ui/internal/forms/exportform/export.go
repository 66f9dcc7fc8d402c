// Package exportform holds the dialogs that write history and alarms as CSV.
package exportform

import (
	"context"
	"slices"
	"time"

	"fyne.io/fyne/v2"

	"flipdeck/engine/export"
	"flipdeck/ui/internal/desk"
	"flipdeck/ui/internal/forms"
	"flipdeck/ui/internal/forms/fileform"
	"flipdeck/ui/internal/kit"
	"flipdeck/ui/internal/words"
)

// remembered is a choice among words that each stand for a value. The next dialog starts from the last choice.
type remembered[T any] struct {
	label  string
	words  []string
	values []T
}

func (r remembered[T]) index() int {
	return max(0, slices.Index(r.words, fyne.CurrentApp().Preferences().String("export."+r.label)))
}

func (r remembered[T]) value() T { return r.values[r.index()] }

func (r remembered[T]) place(f *kit.Form) {
	f.Select(r.label, f.Labelled(r.label), r.words[r.index()], r.words, func(word string) {
		fyne.CurrentApp().Preferences().SetString("export."+r.label, word)
	})
}

func exportFormat() remembered[export.Format] {
	return remembered[export.Format]{
		label:  "Format",
		words:  []string{"Standard CSV", "Excel", "Excel, with decimal commas"},
		values: []export.Format{export.CSV, export.Excel, export.ExcelEU},
	}
}

func exportZone() remembered[*time.Location] {
	return remembered[*time.Location]{
		label:  "Times",
		words:  []string{"Local time", "UTC"},
		values: []*time.Location{time.Local, time.UTC},
	}
}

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

// Export opens the dialog that writes some history as CSV.
func Export(d *desk.Desk, what string, o export.Options) {
	if !o.To.IsZero() {
		o.To = o.To.Add(time.Second - 1) // the entry shows whole seconds, and must not cut the range short
	}
	from := kit.NewEntry("From", TimeText(o.From), "The beginning")
	to := kit.NewEntry("To", TimeText(o.To), "Now")
	format := exportFormat()
	zone := exportZone()
	layout := remembered[export.Layout]{
		label:  "Layout",
		words:  []string{"A row for each value", "A column for each signal"},
		values: []export.Layout{export.Long, export.Wide},
	}
	target := fileform.NewTarget(d.Window, what+" "+time.Now().Format(time.DateOnly)+".csv")

	var job forms.Job
	dialog := &kit.Dialog{Title: "Export " + what, Width: 660, Body: func(f *kit.Form) {
		if job.Place(f) {
			f.Hint("Logging goes on meanwhile.")
			return
		}
		f.Columns(kit.In(from), kit.In(to))
		f.Hint("Such as 2026-03-29 22:00, yesterday or -24h, in local time.")
		f.Columns(format.place, layout.place, zone.place)
		target.Place(f)
	}}
	write := func(path string) {
		o.Format = format.value()
		o.Layout = layout.value()
		o.Zone = zone.value()
		job.Start(d, dialog, "Exporting", func(ctx context.Context, progress func(float64)) (string, error) {
			o.Progress = progress
			events, err := export.ToFile(ctx, d.History, path, o)
			return "Exported " + words.Count(events, "event") + " to " + path, err
		})
	}
	dialog.Busy = job.Running
	dialog.Action("Export", func() (err error) {
		o.From, o.To, err = words.ParseRange(from.Text, to.Text, time.Now())
		if err != nil {
			return err
		}
		return target.Confirm(write)
	})
	dialog.Show(target.Name)
}
