package fileform

import (
	"fyne.io/fyne/v2"

	"flipdeck/ui/internal/kit"
)

// SourceOrFolder asks for a file or a folder to read.
type SourceOrFolder struct {
	*Source
	folder *Source // is never placed, and only browses
}

// NewSourceOrFolder returns a field for a folder, or a file with one of some extensions.
func NewSourceOrFolder(window fyne.Window, label string, extensions ...string) *SourceOrFolder {
	s := &SourceOrFolder{NewSource(window, label, extensions...), NewFolder(window, label, "")}
	s.Takes = func(path string) bool { return EndsIn(extensions...)(path) || IsFolder(path) }
	s.folder.OnEdit = func() {
		s.SetText(s.folder.Text)
		s.folder.Display("")
	}
	return s
}

// Place places the field.
func (s *SourceOrFolder) Place(f *kit.Form) {
	row := f.Labelled(s.Label)
	buttons := []kit.Button{{Label: "File…", Do: s.browse}, {Label: "Folder…", Do: s.folder.browse}}
	room := row.CutRight(buttons[0].Width() + buttons[1].Width() + 16)
	f.Place(s.Entry, row)
	f.ButtonsRight(&room, buttons...)
}
