package cli

import (
	"context"
	"errors"
	"fmt"
	"time"

	"flipdeck/engine"
	"flipdeck/storage"
	"flipdeck/ui/internal/words"
)

// patienceForSite is how long to wait for a site that another command has to itself.
const patienceForSite = 10 * time.Second

// attach opens a site, or reaches its runner. A service only tries to open it, which it does again and again.
func (a *app) attach(path string, options engine.Options) (engine.Site, error) {
	if a.serviceHome != nil {
		return engine.Open(path, options)
	}
	return engine.Attach(a.ctx, path, options, patienceForSite)
}

// share lets other processes operate a site that is to be run here.
func (a *app) share(site engine.Site) error {
	e, isHere := site.(*engine.Engine)
	if !isHere {
		return fmt.Errorf("%s: %w", site.History().Path(), storage.ErrInUse)
	}
	if err := e.Share(); err != nil {
		a.say("%s", words.Explain(err))
	}
	return nil
}

// untilLost returns work that is interrupted if the process that runs its site goes away.
func (a *app) untilLost(remote *engine.Remote, work func(engine.Site) error) func(engine.Site) error {
	return func(e engine.Site) error {
		whole := a.ctx
		ctx, interrupt := context.WithCancel(whole)
		defer interrupt()
		go func() {
			select {
			case <-remote.Lost():
				interrupt()
			case <-ctx.Done():
			}
		}()
		a.ctx = ctx
		err := work(e)
		a.ctx = whole
		if errors.Is(err, context.Canceled) && whole.Err() == nil {
			return engine.ErrUnknownFate
		}
		return err
	}
}
