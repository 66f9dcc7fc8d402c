// Package siteform holds the dialogs of a site's name and retention.
package siteform

import (
	"flipdeck/engine"
	"flipdeck/ui/internal/desk"
	"flipdeck/ui/internal/kit"
)

// RenameSite opens the dialog that changes the site's name.
func RenameSite(d *desk.Desk) {
	name := kit.NewEntry("Name", d.Name, "")
	dialog := &kit.Dialog{Title: "Rename the site", Body: func(f *kit.Form) {
		f.Entry(name)
		f.Hint("Its file keeps its name.")
	}}
	dialog.Action("Rename", func() error {
		d.Submit(dialog, engine.RenameSite{Name: name.Text}, nil)
		return nil
	})
	dialog.Show(name)
}
