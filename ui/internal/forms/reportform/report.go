// Package reportform holds the dialogs that make a report, and that schedule them.
package reportform

import (
	"cmp"
	"context"
	"time"

	"flipdeck/storage"
	"flipdeck/ui/internal/desk"
	"flipdeck/ui/internal/forms"
	"flipdeck/ui/internal/forms/exportform"
	"flipdeck/ui/internal/forms/fileform"
	"flipdeck/ui/internal/kit"
	"flipdeck/ui/internal/report"
	"flipdeck/ui/internal/views"
	"flipdeck/ui/internal/words"
)

// Shown is what History shows. The zero Shown is nothing.
type Shown struct {
	View     storage.SavedView // with no ID unless it is a saved one, unchanged
	From, To time.Time
}

// viewChoice is a choice among the saved views.
type viewChoice struct {
	desk    *desk.Desk
	saved   desk.Query[bool, storage.SavedViews]
	unsaved storage.SavedView // is offered too, if it has signals
	chosen  storage.SavedView
	then    func(storage.SavedView) // if set, is called with a saved one that is chosen
}

const (
	noCharts     = "No charts"
	signalsShown = "The signals in History"
)

func (c *viewChoice) place(f *kit.Form) {
	c.saved.Ask(c.desk, true, int64(c.desk.Revision), c.desk.History.Views)
	shown := noCharts
	if v, isSaved := c.saved.Answer.WithID(c.chosen.ID); isSaved {
		shown = v.Name
	} else if len(c.chosen.Signals) > 0 {
		shown = signalsShown
	}
	f.Dropdown("View", f.Labelled("View"), shown, func() (items []kit.Item) {
		add := func(label string, v storage.SavedView) {
			items = append(items, kit.Item{Label: label, Checked: label == shown, Do: func() { c.choose(v) }})
		}
		if len(c.unsaved.Signals) > 0 {
			add(signalsShown, c.unsaved)
		}
		for _, v := range c.saved.Answer {
			add(v.Name, v)
		}
		if len(c.saved.Answer) == 0 {
			items = append(items, kit.Item{Label: "Views that you save in History are listed here"})
		}
		add(noCharts, storage.SavedView{})
		return items
	})
}

func (c *viewChoice) choose(v storage.SavedView) {
	c.chosen = v
	if c.then != nil && v.ID != 0 {
		c.then(v)
	}
}

// Report opens the dialog that writes a report.
func Report(d *desk.Desk, shown Shown) {
	from := kit.NewEntry("From", cmp.Or(exportform.TimeText(shown.From), "-24h"), "The beginning")
	to := kit.NewEntry("To", exportform.TimeText(shown.To), "Now")
	setRange := func(fromText, toText string) {
		from.SetText(fromText)
		to.SetText(toText)
	}
	view := &viewChoice{desk: d, chosen: shown.View, then: func(v storage.SavedView) { setRange(v.From, v.To) }}
	if shown.View.ID == 0 {
		view.unsaved = shown.View
	}
	title := kit.NewEntry("Title", "", "The view's name, or “Report”")
	name := cmp.Or(shown.View.Name, d.Name) + " report " + time.Now().Format(time.DateOnly) + ".pdf"
	target := fileform.NewTarget(d.Window, name)

	var job forms.Job
	dialog := &kit.Dialog{Title: "Make a report", Width: 660, Busy: job.Running, Body: func(f *kit.Form) {
		if job.Place(f) {
			f.Hint("Logging goes on meanwhile.")
			return
		}
		f.Columns(view.place, kit.In(title))
		f.Hint(contents(view.chosen))
		usual := func(f *kit.Form) {
			f.Dropdown("Usual ranges", f.Labelled("Usual ranges"), "", func() []kit.Item { return ranges(setRange) })
		}
		f.Columns(kit.In(from), kit.In(to), usual)
		target.Place(f)
		f.Hint("Settings can have one saved or mailed after each shift, day or week.")
	}}
	dialog.Action("Save report", func() (err error) {
		o := report.Order{Title: title.Text, View: view.chosen}
		o.From, o.To, err = words.ParseRange(from.Text, to.Text, time.Now())
		if err != nil {
			return err
		}
		return target.Confirm(func(path string) {
			job.Then = func() { fileform.OfferToOpen(d, path) }
			job.Start(d, dialog, "Writing", func(ctx context.Context, progress func(float64)) (string, error) {
				o.Progress = progress
				return "Saved " + path, report.ToFile(ctx, d.History, path, o)
			})
		})
	})
	dialog.Show(target.Name)
}

func contents(v storage.SavedView) string {
	const rest = "the site's alarms, notes, gaps and availability."
	if len(v.Signals) == 0 {
		return "A PDF of " + rest
	}
	charts := "A PDF with the charts and figures of " + words.Count(len(v.Signals), "signal")
	if v.DaysBefore > 0 {
		charts += " beside " + views.Earlier(v.DaysBefore)
	}
	return charts + ", and " + rest
}

func ranges(set func(from, to string)) []kit.Item {
	item := func(label, from, to string) kit.Item { return kit.Item{Label: label, Do: func() { set(from, to) }} }
	now := time.Now()
	noon := time.Date(now.Year(), now.Month(), now.Day(), 12, 0, 0, 0, time.UTC)
	monday := noon.AddDate(0, 0, -(int(noon.Weekday())+6)%7)
	return []kit.Item{
		item("The last 8 hours", "-8h", ""),
		item("The last 24 hours", "-24h", ""),
		item("Today so far", "today", ""),
		item("Yesterday", "yesterday", "today"),
		item("Last week", monday.AddDate(0, 0, -7).Format(time.DateOnly), monday.Format(time.DateOnly)),
	}
}
