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

// ExportAlarms opens the dialog that writes some alarms.
func ExportAlarms(d *desk.Desk, o export.AlarmOptions) {
	format := exportFormat()
	zone := exportZone()
	target := fileform.NewTarget(d.Window, "Alarms "+time.Now().Format(time.DateOnly)+format.value().Extension())
	var job forms.Job
	dialog := &kit.Dialog{Title: "Export these alarms", Width: 560, Busy: job.Running, Body: func(f *kit.Form) {
		if !job.Place(f) {
			f.Columns(formatOf(target), zone.place)
			target.Place(f)
		}
	}}
	write := func(path string) {
		o.Format = format.value()
		o.Zone = zone.value()
		job.Then = func() { fileform.OfferToOpen(d, path) }
		job.Start(d, dialog, "Exporting", func(ctx context.Context, _ func(float64)) (string, error) {
			count, err := export.AlarmsToFile(ctx, d.History, path, o)
			return "Exported " + words.Count(count, "alarm") + " to " + path, err
		})
	}
	dialog.Action("Export", func() error { return target.Confirm(write) })
	dialog.Show(target.Name)
}
