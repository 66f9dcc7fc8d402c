package forms

import (
	"context"
	"errors"
	"flipdeck/engine"
	"flipdeck/engine/export"
	"flipdeck/storage"
	"flipdeck/ui/internal/desk"
	"flipdeck/ui/internal/kit"
	"flipdeck/ui/internal/words"
	"fmt"
	"time"
)

// AcknowledgeAlarms opens the dialog that acknowledges some alarms with a comment.
func AcknowledgeAlarms(d *desk.Desk, ids []int64) {
	comment := kit.NewEntry("Comment", "", "What you found, or did")
	dialog := &kit.Dialog{Title: "Acknowledge " + words.Count(len(ids), "alarm"), Body: func(f *kit.Form) {
		f.Entry(comment)
		f.Hint("It is kept with the alarm, and is exported and forwarded with it.")
	}}
	dialog.Action("Acknowledge", func() error {
		d.Submit(dialog, engine.AcknowledgeWith{Alarms: ids, Comment: comment.Text}, nil)
		return nil
	})
	dialog.Show(comment)
}

// ShelveAlarm opens the dialog that shelves an alarm.
func ShelveAlarm(d *desk.Desk, a storage.Alarm) {
	length := kit.NewEntry("For how long", "8h", "")
	dialog := &kit.Dialog{Title: "Shelve the alarm", Body: func(f *kit.Form) {
		f.Say(fmt.Sprintf("“%s” at %s will ask for no attention, however often it is raised. It is still logged.",
			words.Capital(a.Text), d.Where(a)))
		f.Combo(length, kit.Suggest(length, "30min", "1h", "8h", "1d", "7d"))
		f.Hint("It comes back by itself, after 30 days at most.")
	}}
	dialog.Action("Shelve", func() error {
		span, err := words.ParseLength(length.Text)
		if err != nil || span <= 0 {
			return errors.New("give a length of time, such as 30min, 8h or 2d")
		}
		d.Submit(dialog, engine.Shelve{Alarm: a.ID, For: span}, nil)
		return nil
	})
	dialog.Show(length)
}

// ExportAlarms opens the dialog that writes some alarms as CSV.
func ExportAlarms(d *desk.Desk, o export.AlarmOptions) {
	format := exportFormat()
	zone := exportZone()
	target := NewTarget(d.Window, "Alarms "+time.Now().Format(time.DateOnly)+".csv")
	var job Job
	dialog := &kit.Dialog{Title: "Export these alarms", Width: 560, Busy: job.Running, Body: func(f *kit.Form) {
		if !job.Place(f) {
			f.Columns(format.place, zone.place)
			target.Place(f)
		}
	}}
	write := func(path string) {
		o.Format = format.value()
		o.Zone = zone.value()
		job.Start(d, dialog, "Exporting", func(ctx context.Context, _ func(float64)) (string, error) {
			count, err := export.AlarmsToFile(ctx, d.History, path, o)
			return "Exported " + words.Count(count, "alarm") + " to " + path, err
		})
	}
	dialog.Action("Export", func() error { return target.Confirm(write) })
	dialog.Show(target.Name)
}
