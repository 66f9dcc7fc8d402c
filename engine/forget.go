package engine

import (
	"context"
	"errors"
	"fmt"
	"strconv"

	"flipdeck/storage"
	"flipdeck/storage/record"
)

// unscrubbed is how many commands ForgetSecrets has begun on and not seen out of the files. It keeps the offer up
// when that fails or is cut off, though history then shows nothing.
const unscrubbed storage.Setting = "unscrubbed-secrets"

// ForgetSecrets removes the secrets from the commands in history, and then writes the site afresh so that their bytes
// are in none of its files. The commands themselves stay. It returns how many showed a secret.
// The caller waits for the work. New events and changes wait for the last part, which cannot be cancelled.
func ForgetSecrets(ctx context.Context, e Doer) (commands int, err error) {
	err = runErrand(ctx, e, forgetSecrets{&commands})
	return commands, err
}

type forgetSecrets struct{ Into *int }

func (r forgetSecrets) run(ctx context.Context, e Doer) error {
	f := &forgetting{}
	if err := e.Do(f); err != nil {
		return err
	}
	err := f.forget(ctx)
	*r.Into = f.found.count()
	return errors.Join(err, e.Do(forgotten(f.found)))
}

// forgetting borrows from the engine what ForgetSecrets works with.
type forgetting struct {
	site   *storage.Site
	config config
	found  storedSecrets
}

func (f *forgetting) apply(e *Engine) error {
	f.site, f.config = e.site, e.config
	return nil
}

func (f *forgetting) forget(ctx context.Context) (err error) {
	if err := f.site.Flush(); err != nil {
		return err
	}
	f.found, err = f.config.storedSecrets(ctx, f.site.Reader)
	if err != nil {
		return err
	}
	if err := f.noteUnscrubbed(f.found.count()); err != nil {
		return err
	}
	for _, x := range f.found.exposures {
		if err := f.rewrite(ctx, x); err != nil {
			return err
		}
	}
	if err := ctx.Err(); err != nil {
		return err
	}
	// Also when none was found: one that retention has deleted may still be in a free page.
	if err := f.site.Scrub(); err != nil {
		return fmt.Errorf("history shows no secret, but the site's files may still hold one: %w", err)
	}
	return f.noteUnscrubbed(0)
}

func (f *forgetting) noteUnscrubbed(commands int) error {
	return f.site.Change(func(c storage.Change) error { return c.Set(unscrubbed, strconv.Itoa(commands)) })
}

// rewrite moves a series' events into another. A command's digest means nothing else, so a new one makes that.
func (f *forgetting) rewrite(ctx context.Context, x exposure) error {
	hide := func(event *record.Event) {
		hideSecrets(event, x.isSecret)
		event.Digest = f.found.freeDigest
	}
	for ctx.Err() == nil {
		taken, err := f.site.Rewrite(x.series.ID, hide)
		if err != nil || taken == 0 {
			return err
		}
	}
	return ctx.Err()
}

// forgotten has the engine count the secrets again, and read the last command of each device that showed one.
type forgotten storedSecrets

func (r forgotten) apply(e *Engine) error {
	for _, x := range r.exposures {
		e.board.update(x.series.Device, func(w *watch) { w.command, w.recalled = nil, false })
	}
	e.secrets.looked = false
	e.changed = true
	e.lookForSecrets()
	return e.recall()
}
