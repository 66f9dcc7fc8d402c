package frame

import (
	"errors"
	"fmt"
	"log"
	"os"
	"path/filepath"
	"strings"

	"flipdeck/storage"
	"flipdeck/ui/internal/desk"
	"flipdeck/ui/internal/forms/fileform"
	"flipdeck/ui/internal/kit"
	"flipdeck/ui/internal/words"
)

// askToSalvage opens the dialog that salvages a site into a new file. With no path, it asks for that too.
func (f *Frame) askToSalvage(path string) {
	source := fileform.NewSource(f.window, "Damaged site", storage.Extension)
	suggestion := "Salvaged site"
	first := source.Entry
	if path != "" {
		source.Display(path)
		suggestion = siteName(path) + " salvaged"
	}
	target := fileform.NewTarget(f.window, suggestion+storage.Extension)
	if path != "" {
		first = target.Name
	}
	dialog := &kit.Dialog{Title: "Salvage a damaged site", Width: 560, Body: func(form *kit.Form) {
		form.Say("All that can still be read is written to a new file, which is then opened. " +
			"The damaged one is not changed.")
		source.Place(form)
		target.Place(form)
		if f.isOpen(source.Path()) {
			form.Hint("Logging stops meanwhile, and goes on in the new file.")
		}
	}}
	dialog.Action("Salvage", func() error {
		damaged, err := filepath.Abs(source.Path())
		if _, missing := os.Stat(source.Path()); err != nil || missing != nil {
			return errors.New("there is no such file to salvage")
		}
		salvaged, err := newSitePath(target)
		if err != nil {
			return err
		}
		dialog.Close()
		if f.isOpen(damaged) {
			f.salvage(damaged, salvaged)
		} else {
			f.leaving(func() { f.salvage(damaged, salvaged) })
		}
		return nil
	})
	dialog.Show(first)
}

// newSitePath returns where a new site is to be made, unless there is a file there.
func newSitePath(target *fileform.Target) (string, error) {
	path, err := target.Path()
	if err != nil {
		return "", err
	}
	path = strings.TrimSuffix(path, storage.Extension) + storage.Extension
	if _, err := os.Stat(path); err == nil {
		return "", fmt.Errorf("%s exists already: choose another name, or open that site", path)
	}
	return filepath.Abs(path)
}

// salvage writes a damaged site to a new file, and opens that. If the damaged one is open, it is closed first:
// the new one must start from its last frame counts, and would otherwise use some of them again.
func (f *Frame) salvage(damaged, path string) {
	var running *desk.Desk
	mustClose := f.opening == nil && f.isOpen(damaged) && !f.desk.Demo
	if mustClose {
		running = f.clearDesk()
	}
	f.switchTo(siteName(path), damaged, func(o *opening) (desk.Site, error) {
		progress := o.progress(step{
			title:     "Salvaging " + siteName(damaged),
			doing:     "Writing " + filepath.Base(path),
			hint:      "The damaged file is not changed.",
			cancelled: "The salvage of " + siteName(damaged) + " was cancelled, and no new file has been made.",
			failed:    words.Capital(siteName(damaged)) + " cannot be salvaged.",
		})
		progress(0)
		if running != nil {
			if err := running.Close(); err != nil {
				log.Print(err) // it is known to be damaged
			}
		}
		result, err := storage.Salvage(o.ctx, damaged, path, progress)
		if errors.Is(err, storage.ErrNotASite) {
			err = fmt.Errorf("%w, or its very beginning is damaged", err)
		}
		if err != nil {
			return nil, err
		}
		o.path = path
		o.step = nil
		o.news = salvageNews(path, result)
		return f.run(o, path)
	})
}

func salvageNews(path string, result storage.Salvaged) *kit.Banner {
	b := &kit.Banner{Tone: kit.Good, Title: "Salvaged to " + path, Detail: words.Salvaged(result)}
	if result.Events < result.Expected || len(result.Incomplete) > 0 {
		b.Tone = kit.Caution
	}
	return b
}
