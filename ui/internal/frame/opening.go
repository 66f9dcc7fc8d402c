package frame

import (
	"context"
	"errors"
	"fmt"
	"log"
	"path/filepath"

	"flipdeck/engine"
	"flipdeck/storage"
	"flipdeck/ui/internal/desk"
	"flipdeck/ui/internal/forms"
	"flipdeck/ui/internal/kit"
	"flipdeck/ui/internal/words"
)

// opening is a site on its way into the window. Any long step on that way shows in a dialog, and can be cancelled.
type opening struct {
	name    string
	path    string // "" for the demo
	section string // of Settings, if that is where the site is to open

	ctx    context.Context
	cancel context.CancelFunc
	post   func(func())

	// The goroutine that opens the site has these until it is done.
	step *step       // the last that has begun
	news *kit.Banner // what to tell once the site is open

	// The window's goroutine has these.
	dialog *kit.Dialog
	shown  *step
	done   float64
}

// step is a long part of opening a site, in words.
type step struct{ title, doing, hint, cancelled, failed string }

func (f *Frame) newOpening(name, path string) *opening {
	o := &opening{name: name, path: path, post: f.post}
	o.ctx, o.cancel = context.WithCancel(context.Background())
	return o
}

// progress returns the function by which a step tells how far it has come. It begins with the first call.
func (o *opening) progress(s step) func(done float64) {
	pace := desk.NewPace()
	return func(done float64) {
		if o.step != &s || pace.Due() {
			o.step = &s
			o.post(func() { o.show(&s, done) })
		}
	}
}

// upgrading returns the function that follows the upgrade of an older site, and ends it at Cancel.
func (o *opening) upgrading() func(done float64) error {
	const oneWay = "Earlier versions of Flipdeck will not open it"
	progress := o.progress(step{
		title:     "Upgrading " + o.name,
		doing:     "Indexing its events",
		hint:      "No event is changed. " + oneWay + " afterwards. Cancel leaves it as it was.",
		cancelled: "The upgrade of " + o.name + " was cancelled, and has left it as it was.",
	})
	news := &kit.Banner{Tone: kit.Good, Title: words.Capital(o.name) + " has been upgraded. " + oneWay + "."}
	return func(done float64) error {
		o.news = news
		progress(done)
		return o.ctx.Err()
	}
}

func (o *opening) show(s *step, done float64) {
	if o.ctx.Err() != nil {
		return
	}
	o.shown = s
	o.done = done
	if o.dialog == nil {
		o.dialog = &kit.Dialog{Title: s.title, Width: 520, OnClose: o.cancel, Body: func(f *kit.Form) {
			forms.Progress(f, o.shown.doing, o.done)
			f.Hint(o.shown.hint)
		}}
		o.dialog.Show(nil)
	}
	kit.Redraw()
}

// explainRefusal has the window tell why it can only show the site, if the process that runs it has said.
func (o *opening) explainRefusal(err error) {
	if refusal, ok := errors.AsType[*engine.Refusal](err); ok {
		o.news = &kit.Banner{Tone: kit.Caution, Title: words.Explain(refusal)}
	}
}

// end closes the dialog, if there has been one.
func (o *opening) end() {
	o.cancel()
	if o.dialog != nil {
		o.dialog.Close()
	}
}

// refusal returns the banner that says why a site has not been opened, and what to try.
func (f *Frame) refusal(o *opening, err error) *kit.Banner {
	log.Printf("%s cannot be opened: %v", o.name, err)
	again := kit.Button{Label: "Open it again", Do: func() { f.leaving(func() { f.Open(o.path, false) }) }}
	salvage := kit.Button{Label: "Salvage…", Do: func() { f.askToSalvage(o.path) }}
	b := &kit.Banner{Tone: kit.Trouble, Title: words.Capital(o.name) + " cannot be opened.", Detail: desk.Explain(err)}
	upgrade, notUpgraded := errors.AsType[*storage.UpgradeError](err)
	switch {
	case o.step != nil && errors.Is(err, context.Canceled):
		return &kit.Banner{Title: o.step.cancelled, Buttons: []kit.Button{again}}
	case o.step != nil && o.step.failed != "":
		b.Title = o.step.failed
		b.Buttons = []kit.Button{again} // it may have been running, and closed for the step
	case errors.Is(err, storage.ErrDamaged):
		b.Title = words.Capital(o.name) + " is damaged, and has been left as it is."
		b.Detail = "Salvage writes all that can still be read of it to a new file. Or open a copy from your backups."
		b.Buttons = []kit.Button{salvage}
	case notUpgraded:
		b.Title = words.Capital(o.name) + " cannot be upgraded, and has been left as it was."
		b.Detail = words.Explain(upgrade.Cause) + " The Flipdeck that wrote it can still run it."
		b.Buttons = []kit.Button{again}
	case errors.Is(err, storage.ErrStrangeLog):
		b.Title = words.Capital(o.name) + " has not been opened, because a file beside it would damage it."
		b.Detail = fmt.Sprintf("%s-wal in %s holds the last changes of another copy of this site. "+
			"If you have put a copy back, delete that file and open the site again. To keep what it holds, "+
			"move it beside the copy that was there before. Salvage writes this copy to a new file without it.",
			filepath.Base(o.path), filepath.Dir(o.path))
		b.Buttons = []kit.Button{again, salvage}
	}
	return b
}
