package fileform

import (
	"context"

	"flipdeck/ui/internal/desk"
	"flipdeck/ui/internal/forms"
	"flipdeck/ui/internal/kit"
)

// SaveFile opens a dialog that asks where to save something, and then saves it as a Job.
func SaveFile(
	d *desk.Desk, title, hint, suggestion string,
	save func(ctx context.Context, path string, progress func(float64)) error,
) {
	target := NewTarget(d.Window, suggestion)
	job := &forms.Job{}
	dialog := &kit.Dialog{Title: title, Width: 560, Busy: job.Running, Body: func(f *kit.Form) {
		if !job.Place(f) {
			target.Place(f)
		}
		f.Hint(hint)
	}}
	dialog.Action("Save", func() error {
		return target.Confirm(func(path string) {
			job.Then = func() { OfferToOpen(d, path) }
			job.Start(d, dialog, "Saving", func(ctx context.Context, progress func(float64)) (string, error) {
				if err := d.History.CheckNotOwn(path); err != nil {
					return "", err
				}
				return "Saved " + path, save(ctx, path, progress)
			})
		})
	})
	dialog.Show(target.Name)
}
