package editor

import (
	"context"
	"errors"
	"path/filepath"

	"flipdeck/engine/textfile"
	"flipdeck/ui/internal/desk"
	"flipdeck/ui/internal/forms/fileform"
	"flipdeck/ui/internal/kit"
	"flipdeck/ui/internal/words"
)

// loadedFile is the file that the editor's text has come from.
type loadedFile struct {
	path string
	textfile.Text
}

func (e *editor) askForFile() {
	file := fileform.NewSource(e.desk.Window, "Profile file", ".toml", ".txt")
	dialog := &kit.Dialog{Title: "Load a profile", Width: 560}
	var fault error
	file.OnEdit = func() { fault = nil }
	load := func(codePage string) {
		e.readFile(file.Path(), codePage, func(err error) {
			fault = err
			desk.Conclude(dialog, err, nil)
		})
	}
	dialog.Body = func(f *kit.Form) {
		file.Place(f)
		f.Hint("You see how it fits before it is saved. A file can also be dropped on the window.")
		fileform.PlaceCodePage(f, textfile.Text{}, fault, load)
	}
	dialog.Action("Load", func() error {
		if file.Path() == "" {
			return errors.New("choose a file first")
		}
		load("")
		return nil
	})
	dialog.Show(file.Entry)
}

// readFile tells whether a file could be read, and then opens it if so. With no code page, that is guessed.
func (e *editor) readFile(path, codePage string, tell func(error)) {
	e.desk.Go(func(context.Context) func() {
		read, err := textfile.Load(path, codePage)
		return func() {
			tell(err)
			if err != nil {
				return
			}
			if read.Guessed {
				e.tab = formTab // which names the guess
			}
			e.openText(read.Text)
			e.origin = kit.Banner{Title: "Loaded from " + filepath.Base(path) + "."}
			e.file = loadedFile{path, read}
		}
	})
}

// placeCodePage names the code page of a file that was not Unicode, and reads it again in another.
func (e *editor) placeCodePage(f *kit.Form) {
	fileform.PlaceCodePage(f, e.file.Text, nil, func(name string) {
		tell := func(err error) { e.dialog.Problem = words.Explain(err) }
		e.discarding(func() { e.readFile(e.file.path, name, tell) })
	})
}
