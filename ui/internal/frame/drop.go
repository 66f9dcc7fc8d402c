package frame

import (
	"context"
	"path/filepath"
	"slices"
	"strings"

	"fyne.io/fyne/v2"

	"flipdeck/engine"
	"flipdeck/engine/backup"
	"flipdeck/storage"
	"flipdeck/ui/internal/desk"
	"flipdeck/ui/internal/editor"
	"flipdeck/ui/internal/forms/deviceform"
	"flipdeck/ui/internal/forms/fileform"
	"flipdeck/ui/internal/forms/keyform"
	"flipdeck/ui/internal/kit"
)

// dropKind is a kind of file that can be dropped on the window.
type dropKind struct {
	name    string // in the plural, with its usual ending
	is      func(path string) bool
	several bool // it takes more than one file at a time
	changes bool // it needs an open site that this window can change
	take    func(paths []string)
}

// dropKinds returns all that can be dropped. The first kind that fits every path takes them.
func (f *Frame) dropKinds() []dropKind {
	isList := fileform.EndsIn(deviceform.ListExtensions()...)
	return []dropKind{
		{name: "sites (.flipdeck)", is: fileform.EndsIn(storage.Extension), take: f.dropSite},
		{name: "device lists or register maps (.csv, .xlsx)", is: isList, changes: true, take: f.dropTable},
		{name: "key backups (.age)", is: fileform.EndsIn(backup.Extension), changes: true, take: f.dropBackup},
		{name: "profiles (.toml)", is: editor.IsProfileFile, changes: true, take: f.dropProfile},
		{name: "firmware's source (.rs)", is: isRust, several: true, changes: true, take: f.dropProfile},
	}
}

func (k dropKind) fits(paths []string) bool {
	return !slices.ContainsFunc(paths, func(path string) bool { return !k.is(path) })
}

func (f *Frame) dropped(_ fyne.Position, items []fyne.URI) {
	var paths []string
	for _, item := range items {
		paths = append(paths, filepath.FromSlash(item.Path()))
	}
	f.Drop(paths)
}

// Drop takes files that have been dropped on the window: into the dialog that is open, or else by their kind.
func (f *Frame) Drop(paths []string) {
	if len(paths) == 0 {
		return
	}
	f.notice = nil
	if refusal := f.route(paths); refusal != "" {
		f.notice = &kit.Banner{Tone: kit.Caution, Title: refusal}
	}
	kit.Redraw()
}

// route hands the files on, or returns why it cannot.
func (f *Frame) route(paths []string) (refusal string) {
	const oneAtATime = "Drop one file at a time."
	name := filepath.Base(paths[0])
	if kit.Canvas().Overlays().Top() != nil {
		if len(paths) > 1 {
			return oneAtATime
		}
		if !kit.Drop(paths[0]) {
			return "This dialog has no use for " + name + ". Close it, and drop the file again."
		}
		return ""
	}
	kinds := f.dropKinds()
	i := slices.IndexFunc(kinds, func(k dropKind) bool { return k.fits(paths) })
	takesSeveral := i >= 0 && kinds[i].several
	switch {
	case len(paths) > 1 && !takesSeveral:
		return oneAtATime
	case i < 0:
		return name + " is not a file that Flipdeck opens. It takes " + listKinds(kinds) + "."
	case kinds[i].changes && f.desk == nil:
		return "Open a site first, and then drop " + name + " again."
	case kinds[i].changes && f.desk.ReadOnly:
		return name + " cannot be added here, because another Flipdeck is running this site."
	}
	kinds[i].take(paths)
	return ""
}

func listKinds(kinds []dropKind) string {
	var names []string
	for _, k := range kinds {
		names = append(names, k.name)
	}
	last := len(names) - 1
	return strings.Join(names[:last], ", ") + " and " + names[last]
}

func (f *Frame) dropSite(paths []string) {
	if !f.isOpen(paths[0]) {
		f.leaving(func() { f.Open(paths[0], false) })
	}
}

func isRust(path string) bool { return fileform.EndsIn(".rs")(path) || fileform.IsFolder(path) }

func (f *Frame) profileOrder() desk.ProfileOrder {
	if f.wizard == nil {
		return desk.ProfileOrder{}
	}
	return f.wizard.ProfileOrder()
}

func (f *Frame) dropProfile(paths []string) { editor.Drop(f.desk, f.profileOrder(), paths) }

// dropTable looks into a table, which is a device list unless a profile can be made of it.
func (f *Frame) dropTable(paths []string) {
	f.desk.Go(func(context.Context) func() {
		if take := editor.WayFor(paths[0]); take != nil {
			return func() { take(f.desk, f.profileOrder()) }
		}
		return func() { f.dropList(paths) }
	})
}

func (f *Frame) dropBackup(paths []string) {
	keyform.Restore(f.desk, nil)
	kit.Drop(paths[0])
}

// dropList shows what a device list would import, after asking into which network if there is a choice.
func (f *Frame) dropList(paths []string) {
	d := f.desk
	name := filepath.Base(paths[0])
	var networks []storage.Network
	var names []string
	for _, n := range d.Networks {
		if !engine.IsOneDevice(n.Network) {
			networks = append(networks, n.Network)
			names = append(names, n.Name)
		}
	}
	if len(networks) == 0 {
		f.notice = &kit.Banner{Tone: kit.Caution, Title: "Add a network first, and then drop " + name + " again."}
		return
	}
	chosen := names[0]
	preview := func() {
		deviceform.ImportDevices(d, networks[slices.Index(names, chosen)])
		kit.Drop(paths[0])
	}
	if len(networks) == 1 {
		preview()
		return
	}
	dialog := &kit.Dialog{Title: "Import " + name, Body: func(form *kit.Form) {
		form.Choice("Into the network", &chosen, names...)
	}}
	dialog.Action("Next", func() error {
		dialog.Close()
		preview()
		return nil
	})
	dialog.Show(nil)
}
