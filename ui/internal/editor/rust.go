package editor

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"strings"

	"flipdeck/ui/internal/desk"
	"flipdeck/ui/internal/draft"
	"flipdeck/ui/internal/draft/rust"
	"flipdeck/ui/internal/forms/fileform"
	"flipdeck/ui/internal/kit"
	"flipdeck/ui/internal/words"
)

const (
	noType    = "None"
	notesTold = 4
)

// rustDialog asks for a firmware's source, and which of its types are the messages.
type rustDialog struct {
	*editor
	path     *fileform.SourceOrFolder
	dropped  []string // files besides the one in the field, until that is changed
	read     desk.Query[string, readSource]
	reading  int64 // counts the times that the user has asked for it to be read again
	chosen   rust.Choice
	from     *rust.Source // which the choice was suggested for
	chosenIn string       // the path of that
	made     desk.Query[conversion, converted]
}

type readSource struct {
	*rust.Source
	err error
}

type conversion struct {
	source *rust.Source
	choice rust.Choice
}

type converted struct {
	draft *draft.Profile
	notes []rust.Note
	err   error
}

func (e *editor) askForRust(paths ...string) {
	r := &rustDialog{editor: e, path: fileform.NewSourceOrFolder(e.desk.Window, "Rust file or folder", ".rs")}
	if len(paths) > 0 {
		r.path.Display(paths[0])
		r.dropped = paths[1:]
	}
	r.path.OnEdit = func() { r.dropped = nil }
	dialog := &kit.Dialog{Title: "Read the firmware's Rust", Width: 720, Body: r.draw}
	dialog.Busy = func() bool { return r.result().draft == nil }
	dialog.Action("Continue", func() error {
		dialog.Close()
		r.finish(r.result())
		return nil
	})
	dialog.Show(r.path.Entry)
}

// source returns what has been read from the path that is now in the field.
func (r *rustDialog) source() readSource {
	if r.read.Answered != r.path.Path() {
		return readSource{}
	}
	return r.read.Answer
}

// result returns the conversion of what is now chosen.
func (r *rustDialog) result() converted {
	if source := r.source().Source; source == nil || r.made.Answered != (conversion{source, r.chosen}) {
		return converted{}
	}
	return r.made.Answer
}

func (r *rustDialog) draw(f *kit.Form) {
	r.path.Place(f)
	path := r.path.Path()
	others := r.dropped
	if path == "" {
		f.Hint("Choose the file with the events' enum, or the project's folder. Nothing is compiled or run.")
		return
	}
	r.read.Ask(r.desk, path, r.reading, func(ctx context.Context) (readSource, error) {
		source, err := rust.Read(ctx, append([]string{path}, others...)...)
		return readSource{source, err}, nil
	})
	if len(others) > 0 {
		f.Hint("With " + words.Count(len(others), "other file") + ".")
	}
	switch source := r.source(); {
	case errors.Is(source.err, fs.ErrNotExist):
		f.Hint("There is no such file or folder.")
	case source.err != nil:
		f.Notice(r.trouble("This cannot be read.", source.err))
	case source.Source == nil:
		f.Hint("Reading…")
	default:
		r.drawChoice(f, source.Source)
	}
}

func (r *rustDialog) drawChoice(f *kit.Form, source *rust.Source) {
	keepsChoice := r.chosenIn == r.path.Path() && r.chosen.Event != ""
	if r.from != source && !keepsChoice {
		r.chosen = source.Suggest()
	}
	r.from = source
	r.chosenIn = r.path.Path()
	types := append(source.Enums(), noType)
	choose := func(label string, name *string) func(*kit.Form) {
		return func(f *kit.Form) {
			f.Select(label, f.Labelled(label), cmp.Or(*name, noType), types, func(chosen string) {
				*name = chosen
				if chosen == noType {
					*name = ""
				}
			})
		}
	}
	columns := []func(*kit.Form){choose("Events", &r.chosen.Event), choose("Commands", &r.chosen.Command)}
	if r.orderedProtocol().Ephemeral {
		columns = append(columns, choose("Ephemeral events", &r.chosen.Ephemeral))
	} else {
		r.chosen.Ephemeral = ""
	}
	f.Columns(columns...)
	if r.chosen.Event == "" {
		f.Hint("Choose the enum that the device logs as its events.")
		return
	}
	asked := conversion{source, r.chosen}
	r.made.Ask(r.desk, asked, 0, func(context.Context) (c converted, _ error) {
		c.draft, c.notes, c.err = source.Profile(asked.choice)
		return c, nil
	})
	if c := r.result(); c.err != nil {
		f.Notice(r.trouble("This cannot be followed.", c.err))
	} else if c.draft != nil {
		f.Notice(c.summary())
	}
}

func (r *rustDialog) trouble(title string, err error) kit.Banner {
	again := kit.Button{Label: "Read again", Do: func() { r.reading++ }}
	return kit.Banner{Tone: kit.Trouble, Title: title, Detail: firstLines(err.Error()), Buttons: []kit.Button{again}}
}

func (c converted) summary() kit.Banner {
	var notes []string
	for _, n := range c.notes {
		notes = append(notes, n.String())
	}
	events := words.Count(len(c.draft.Events)+len(c.draft.Ephemeral), "event")
	return kit.Banner{
		Tone:   kit.Good,
		Title:  "It has " + events + " and " + words.Count(len(c.draft.Commands), "command") + ".",
		Detail: firstLines(strings.Join(notes, "\n")),
	}
}

func firstLines(text string) string {
	lines := strings.Split(text, "\n")
	if more := len(lines) - notesTold; more > 1 {
		lines = append(lines[:notesTold], fmt.Sprintf("And %d more.", more))
	}
	return strings.Join(lines, "\n")
}

func (r *rustDialog) finish(c converted) {
	r.head(c.draft)
	r.open(c.draft, kit.Banner{
		Title:  "These are the firmware's types. Say what they measure.",
		Detail: "Source code does not tell scales and units, nor which command hands a device its key.",
	})
}
