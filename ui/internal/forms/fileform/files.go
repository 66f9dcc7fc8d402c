// Package fileform holds the fields that ask for a file or a folder, and the dialog that saves one.
package fileform

import (
	"cmp"
	"errors"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"fyne.io/fyne/v2"

	"flipdeck/ui/internal/computer"
	"flipdeck/ui/internal/kit"
	"flipdeck/ui/internal/system"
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

// startFolder returns where the user last opened or saved something, or else their documents.
func startFolder(window fyne.Window) string {
	home, _ := os.UserHomeDir() // with none, the working folder serves
	last := fyne.CurrentApp().Preferences().String(lastFolder)
	for _, folder := range []string{last, computer.Of(window).Documents(), home} {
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

// browse opens a file chooser, in the folder that it names if there is such a one.
func browse(window fyne.Window, c system.Choice, chosen func(path string)) {
	if !filepath.IsAbs(c.Folder) || !IsFolder(c.Folder) {
		c.Folder = startFolder(window)
	}
	computer.Of(window).Choose(c, chosen)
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
	s.browse = func() {
		choice := system.Choice{Title: label, Folder: filepath.Dir(s.Path()), Extensions: extensions}
		browse(window, choice, func(path string) {
			rememberFolder(filepath.Dir(path))
			s.SetText(path)
		})
	}
	return s
}

// NewFolder returns a field for a folder.
func NewFolder(window fyne.Window, label, path string) *Source {
	s := &Source{Entry: kit.NewEntry(label, path, "")}
	s.Takes = IsFolder
	s.browse = func() {
		browse(window, system.Choice{Purpose: system.OpenFolder, Title: label, Folder: s.Path()}, s.SetText)
	}
	return s
}

// Place places the field.
func (s *Source) Place(f *kit.Form) {
	f.EntryWith(s.Entry, kit.Button{Label: "Browse…", Do: s.browse})
}

// Path returns the file's path.
func (s *Source) Path() string { return typedPath(s.Entry) }

// Target asks for a folder and a name to save under. Browsing only fills them in.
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
	t := &Target{
		Name:      kit.NewEntry("File name", suggestion, ""),
		folder:    NewFolder(window, "Folder", startFolder(window)),
		extension: filepath.Ext(suggestion),
	}
	t.folder.browse = func() { t.browse(window) }
	return t
}

func (t *Target) browse(window fyne.Window) {
	name := filepath.Base(cmp.Or(typedPath(t.Name), "Untitled"+t.extension))
	choice := system.Choice{Purpose: system.SaveFile, Title: "Save as", Folder: t.folder.Path(), Name: name}
	if t.extension != "" {
		choice.Extensions = []string{t.extension}
	}
	browse(window, choice, func(path string) {
		t.folder.SetText(filepath.Dir(path))
		t.Name.SetText(filepath.Base(path))
	})
}

// SetExtension changes the kind of file. A name that ends as the old kind does is changed with it.
func (t *Target) SetExtension(extension string) {
	if extension == t.extension {
		return
	}
	if old := filepath.Ext(t.Name.Text); old != "" && strings.EqualFold(old, t.extension) {
		t.Name.SetText(strings.TrimSuffix(t.Name.Text, old) + extension)
	}
	t.extension = extension
}

// PlaceInRow places the fields side by side.
func (t *Target) PlaceInRow(f *kit.Form) { f.Columns(t.folder.Place, kit.In(t.Name)) }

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
		replace := kit.Button{Label: "Replace", Emphasis: kit.Danger, Do: func() { save(path) }}
		kit.Confirm("Replace the file?", path+" exists already.", replace)
	} else {
		save(path)
	}
	return nil
}
