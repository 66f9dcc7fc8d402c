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
	"flipdeck/storage"
	"flipdeck/ui/internal/desk"
	"flipdeck/ui/internal/kit"
	"flipdeck/ui/internal/words"
)

// profileEditor checks a profile as it is typed.
type profileEditor struct {
	desk     *desk.Desk
	original *profile.Profile // nil for a new one
	text     *kit.Entry
	parsed   *profile.Profile
	fault    error
	unread   error                 // why the file that is named has not been loaded
	texts    []storage.ProfileText // all that the profile has had, oldest first
}

func example(protocol string) string {
	return assets.Profile(map[string]string{profile.FlipFlop: "tank", profile.SCRAP: "boiler", profile.AABP: "filter"}[protocol])
}

// AddProfile opens the editor on an example for a protocol. It calls saved, if that is set, after a save.
func AddProfile(d *desk.Desk, protocol string, saved func(*profile.Profile)) {
	(&profileEditor{desk: d}).show("Add a profile", example(protocol), saved)
}

// EditProfile opens the editor on a profile.
func EditProfile(d *desk.Desk, p *profile.Profile) {
	e := &profileEditor{desk: d, original: p}
	e.loadTexts()
	e.show("Edit the profile "+p.Name, p.Source, nil)
}

func (e *profileEditor) show(title, source string, saved func(*profile.Profile)) {
	d, dialog := e.desk, &kit.Dialog{Title: title, Width: 820}
	e.text = kit.NewEntry("Profile text", source, "")
	e.text.MultiLine, e.text.CursorColumn, e.text.TextStyle, e.text.OnEdit = true, 0, fyne.TextStyle{Monospace: true}, e.check
	e.check()
	start := e.text.Text
	dialog.Unsaved = func() bool { return e.text.Text != start }

	file := NewSource(d.Window, "Load a profile file, or write one below", ".toml", ".txt")
	file.OnEdit = func() {
		path := file.Path()
		if e.unread = nil; path == "" {
			return
		}
		e.unread = errors.New("it is being read")
		d.Go(func(context.Context) func() {
			text, err := textfile.Read(path)
			return func() {
				if path != file.Path() {
					return
				}
				if e.unread = err; err == nil {
					e.text.SetText(text)
				}
			}
		})
	}
	dialog.Body = func(f *kit.Form) {
		if e.original == nil && !dialog.Unsaved() { // an example can be swapped until it has been worked on
			side := f.Form(kit.At(f.CutRight(140).X, f.Y, 140, 0))
			f.CutRight(12)
			file.Place(f)
			side.Dropdown("Example", side.Labelled("Example for"), engine.ProtocolNamed(e.parsed.Protocol).Title, func() (items []kit.Item) {
				for _, name := range []string{profile.FlipFlop, profile.SCRAP, profile.AABP} {
					items = append(items, kit.Item{Label: engine.ProtocolNamed(name).Title, Do: func() { start = example(name); e.text.SetText(start) }})
				}
				return items
			})
			f.W += 152
		} else if len(e.texts) > 1 {
			e.placeTexts(f, file)
		} else {
			file.Place(f)
		}
		f.Place(e.text, f.Row(max(160, kit.Canvas().Size().Height-350)))
		top := f.Y
		f.Notice(e.verdict())
		f.Reach(top + 56) // the dialog keeps its size as the verdict changes
	}
	dialog.Buttons = func() []kit.Button {
		parsed := e.parsed
		save := func() {
			saveProfile(d, dialog, parsed, kit.If(saved != nil, func() { saved(parsed) }))
		}
		return []kit.Button{{Label: "Save profile", Emphasis: kit.Primary, Do: kit.If(e.fault == nil && e.unread == nil, func() {
			if !e.replaces() {
				save()
				return
			}
			kit.Confirm("Replace the profile "+parsed.Name+"?", "The site has a different one of that name. To keep both, change the name in the text.",
				kit.Button{Label: "Replace", Emphasis: kit.Danger, Do: save})
		})}}
	}
	dialog.Show(file.Entry)
}

// saveProfile saves a dialog's profile, after asking if that would break some alarm rules or change what they mean.
func saveProfile(d *desk.Desk, dialog *kit.Dialog, p *profile.Profile, then func()) {
	d.Do(engine.SaveProfile{Profile: p}, func(err error) {
		refusal, ok := errors.AsType[*engine.RulesError](err)
		if !ok {
			desk.Conclude(dialog, err, then)
			return
		}
		despite := func() { d.Submit(dialog, engine.SaveProfileDespiteRules{Profile: p}, then) }
		kit.Confirm("This changes "+words.Count(len(refusal.Reasons), "alarm rule"), words.RulesAtRisk(refusal),
			kit.Button{Label: "Save anyway", Emphasis: kit.Danger, Do: despite})
	})
}

func (e *profileEditor) check() { e.parsed, e.fault = profile.Parse("", e.text.Text) }

func (e *profileEditor) named(p *profile.Profile) bool {
	return p != nil && strings.EqualFold(p.Name, e.parsed.Name)
}

// replaces reports whether saving would overwrite a profile other than the one that was opened.
func (e *profileEditor) replaces() bool {
	return !e.named(e.original) && slices.ContainsFunc(e.desk.Profiles, func(p *profile.Profile) bool { return e.named(p) && p.Source != e.parsed.Source })
}

func (e *profileEditor) verdict() kit.Banner {
	if e.unread != nil {
		return kit.Banner{Tone: kit.Caution, Title: "That file has not been loaded. Correct its path, or clear it to save the text above.", Detail: words.Explain(e.unread)}
	}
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
	switch {
	case e.isEarlierText():
		b.Detail += " This is an earlier text. Saving brings it back, and decodes the stored events with it."
	case e.named(e.original):
	case e.replaces():
		b.Tone, b.Detail = kit.Caution, "Saving it replaces the site's profile of that name."
	case e.original != nil:
		b.Detail += " It is saved as a new profile, beside " + e.original.Name + "."
	}
	return b
}
