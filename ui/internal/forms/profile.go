package forms

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"fyne.io/fyne/v2"

	"flipdeck/assets"
	"flipdeck/engine"
	"flipdeck/engine/profile"
	"flipdeck/engine/textfile"
	"flipdeck/ui/internal/desk"
	"flipdeck/ui/internal/kit"
	"flipdeck/ui/words"
)

// profileEditor checks a profile as it is typed.
type profileEditor struct {
	desk     *desk.Desk
	original *profile.Profile // nil for a new one
	text     *kit.Entry
	parsed   *profile.Profile
	fault    error
}

// EditProfile opens the editor on a profile, or on an example if p is nil. It calls saved, if that is set, after a save.
func EditProfile(d *desk.Desk, p *profile.Profile, saved func(*profile.Profile)) {
	e := &profileEditor{desk: d, original: p, text: kit.NewEntry("Profile text", assets.Profile("tank"), "")}
	dialog := &kit.Dialog{Title: "Add a profile", Width: 820}
	if p != nil {
		dialog.Title, e.text.Text = "Edit the profile "+p.Name, p.Source
	}
	e.text.MultiLine, e.text.CursorColumn, e.text.TextStyle, e.text.OnEdit = true, 0, fyne.TextStyle{Monospace: true}, e.check
	e.check()
	start := e.text.Text
	dialog.Unsaved = func() bool { return e.text.Text != start }

	file := NewSource(d.Window, "Load a profile file, or write one below", ".toml", ".txt")
	file.OnEdit = func() {
		path := file.Path()
		d.Go(func(context.Context) func() {
			text, err := textfile.Read(path)
			return func() {
				if dialog.Problem = ""; err == nil && path == file.Path() {
					e.text.SetText(text)
				} else if err != nil && strings.HasSuffix(path, ".toml") {
					dialog.Problem = words.Explain(err)
				}
			}
		})
	}
	dialog.Body = func(f *kit.Form) {
		file.Place(f)
		f.Place(e.text, f.Row(max(160, kit.Canvas().Size().Height-350)))
		top := f.Y
		f.Notice(e.verdict())
		f.Reach(top + 56) // the dialog keeps its size as the verdict changes
	}
	dialog.Buttons = func() []kit.Button {
		parsed := e.parsed
		return []kit.Button{{Label: "Save profile", Emphasis: kit.Primary, Do: kit.If(e.fault == nil, func() {
			d.Submit(dialog, engine.SaveProfile{Profile: parsed}, kit.If(saved != nil, func() { saved(parsed) }))
		})}}
	}
	dialog.Show(file.Entry)
}

func (e *profileEditor) check() { e.parsed, e.fault = profile.Parse("", e.text.Text) }

func (e *profileEditor) verdict() kit.Banner {
	if fault, ok := errors.AsType[*profile.Error](e.fault); ok {
		return kit.Banner{
			Tone: kit.Trouble, Title: fmt.Sprintf("Line %d: %s.", fault.Line, fault.Problem), Detail: words.Sentence(fault.Fix),
			Buttons: []kit.Button{{Label: "Go to line", Do: func() {
				e.text.CursorRow, e.text.CursorColumn = fault.Line-1, 0
				e.text.Focus()
				e.text.TypedKey(&fyne.KeyEvent{Name: fyne.KeyEnd}) // a key, unlike a refresh, scrolls to the cursor
			}}},
		}
	}
	b := kit.Banner{Tone: kit.Good, Title: "The profile " + e.parsed.Name + " is valid.", Detail: words.Sentence(words.Profile(e.parsed))}
	named := func(p *profile.Profile) bool { return p != nil && strings.EqualFold(p.Name, e.parsed.Name) }
	switch {
	case named(e.original):
	case slices.ContainsFunc(e.desk.Profiles, named):
		b.Tone, b.Detail = kit.Caution, "Saving it replaces the site's profile of that name."
	case e.original != nil:
		b.Detail += " It is saved as a new profile, beside " + e.original.Name + "."
	}
	return b
}
