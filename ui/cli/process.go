package cli

import (
	"errors"
	"slices"

	"flipdeck/engine"
	"flipdeck/ui/internal/system"
	"flipdeck/ui/internal/words"
)

// Main is Run for a whole process: signals and a shutdown stop it cleanly, and polling keeps the computer awake.
func (p Program) Main(args []string) int {
	return (&app{Program: p, ctx: system.UntilSignal(), desktop: system.Native()}).execute(args)
}

// poll runs work while an existing site is polled.
func (a *app) poll(scope engine.Scope, work func(engine.Site) error) error {
	if scope.Nothing {
		return a.withEngine(false, scope, work)
	}
	var finished func()
	a.ctx, finished = system.UntilEnd(a.ctx, a.desktop)
	defer finished()
	keeper := system.Keep(a.desktop, func(err error) {
		if err != nil && !errors.Is(err, system.ErrAbsent) { // a server has nothing that would put it to sleep
			a.say("%s", words.Explain(err))
		}
	})
	defer keeper.Close()
	return a.withEngine(false, scope, func(e engine.Site) error {
		running := slices.ContainsFunc(e.Latest().Networks, func(n engine.Network) bool { return !n.Paused })
		keeper.Want(system.NeedOf(running && !e.Latest().Elsewhere, a.maySleep))
		return work(e)
	})
}
