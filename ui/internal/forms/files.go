// Package forms holds the dialogs that more than one screen opens.
package forms

import (
	"errors"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/dialog"
	"fyne.io/fyne/v2/storage"

	"flipdeck/ui/internal/kit"
)

const lastFolder = "folder"

// EndsIn returns a function that reports whether a path has one of some extensions, in either case.
func EndsIn(extensions ...string) func(path string) bool {
	return func(path string) bool { return slices.Contains(extensions, strings.ToLower(filepath.Ext(path))) }
}

// IsFolder reports whether there is a folder at a path.
func IsFolder(path string) bool {
	info, err := os.Stat(path)
	return err == nil && info.IsDir()
}

// startFolder returns where the user last opened or saved something.
func startFolder() string {
	home, _ := os.UserHomeDir() // with none, the working folder serves
	for _, folder := range []string{fyne.CurrentApp().Preferences().String(lastFolder), filepath.Join(home, "Documents"), home} {
		if IsFolder(folder) {
			return folder
		}
	}
	return "."
}

func rememberFolder(folder string) { fyne.CurrentApp().Preferences().SetString(lastFolder, folder) }

// typedPath returns a path as typed or pasted: Windows copies one in quotes.
func typedPath(e *kit.Entry) string {
	path := strings.Trim(strings.TrimSpace(e.Text), `"`)
	if rest, ok := strings.CutPrefix(path, "~/"); ok {
		home, _ := os.UserHomeDir()
		return filepath.Join(home, rest)
	}
	return path
}

func browse(window fyne.Window, d *dialog.FileDialog) {
	if folder, err := storage.ListerForURI(storage.NewFileURI(startFolder())); err == nil {
		d.SetLocation(folder)
	}
	d.SetView(dialog.ListView)
	d.Show()
	d.Resize(window.Canvas().Size().Min(fyne.NewSize(860, 560)))
}

// pickFile lets the user choose an existing file with one of some extensions.
func pickFile(window fyne.Window, picked func(path string), extensions ...string) {
	d := dialog.NewFileOpen(func(file fyne.URIReadCloser, _ error) {
		if file != nil {
			_ = file.Close() // it was opened only to be named
			path := filepath.FromSlash(file.URI().Path())
			rememberFolder(filepath.Dir(path))
			picked(path)
			kit.Redraw()
		}
	}, window)
	d.SetFilter(storage.NewExtensionFileFilter(extensions))
	browse(window, d)
}

// Source asks for a file to read.
type Source struct {
	*kit.Entry
	browse func()
}

// NewSource returns a field for a file with one of some extensions.
func NewSource(window fyne.Window, label string, extensions ...string) *Source {
	s := &Source{Entry: kit.NewEntry(label, "", "Type its path, or browse")}
	s.Takes = EndsIn(extensions...)
	s.browse = func() { pickFile(window, s.SetText, extensions...) }
	return s
}

// newFolder returns a field for a folder.
func newFolder(window fyne.Window, label, path string) *Source {
	s := &Source{Entry: kit.NewEntry(label, path, "")}
	s.Takes = IsFolder
	s.browse = func() {
		browse(window, dialog.NewFolderOpen(func(folder fyne.ListableURI, _ error) {
			if folder != nil {
				s.SetText(filepath.FromSlash(folder.Path()))
			}
		}, window))
	}
	return s
}

// Place places the field.
func (s *Source) Place(f *kit.Form) {
	f.EntryWith(s.Entry, kit.Button{Label: "Browse…", Do: s.browse})
}

// Path returns the file's path.
func (s *Source) Path() string { return typedPath(s.Entry) }

// Target asks for a folder and a name to save under. Fyne's own save dialog would empty the file before anything is written.
type Target struct {
	Name      *kit.Entry
	folder    *Source
	extension string
}

// NewTarget returns fields for a new file. A name with no extension is given that of the suggestion.
func NewTarget(window fyne.Window, suggestion string) *Target {
	suggestion = strings.Map(func(r rune) rune {
		if strings.ContainsRune(`/\:*?"<>|`, r) {
			return '-'
		}
		return r
	}, suggestion)
	return &Target{kit.NewEntry("File name", suggestion, ""), newFolder(window, "Folder", startFolder()), filepath.Ext(suggestion)}
}

// Place places the fields.
func (t *Target) Place(f *kit.Form) {
	t.folder.Place(f)
	f.Entry(t.Name)
}

// Path returns the file's path.
func (t *Target) Path() (string, error) {
	name := typedPath(t.Name)
	if name == "" {
		return "", errors.New("the file needs a name")
	}
	if filepath.Ext(name) == "" {
		name += t.extension
	}
	if !filepath.IsAbs(name) {
		name = filepath.Join(t.folder.Path(), name)
	}
	rememberFolder(filepath.Dir(name))
	return name, nil
}

// Confirm calls save with the file's path, after asking if that would replace a file.
func (t *Target) Confirm(save func(path string)) error {
	path, err := t.Path()
	if err != nil {
		return err
	}
	if _, err := os.Stat(path); err == nil {
		kit.Confirm("Replace the file?", path+" exists already.", kit.Button{Label: "Replace", Emphasis: kit.Danger, Do: func() { save(path) }})
	} else {
		save(path)
	}
	return nil
}
