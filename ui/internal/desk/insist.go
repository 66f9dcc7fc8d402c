package desk

import (
	"errors"

	"flipdeck/engine"
	"flipdeck/ui/internal/kit"
	"flipdeck/ui/internal/words"
)

// Send is Do for a request that sends something to devices. If a profile does not fit, it asks whether to go on, and
// gives done only the answer to that.
func (d *Desk) Send(r engine.Request, done func(error)) {
	if done == nil {
		done = d.Report
	}
	d.Do(r, func(err error) {
		misfit, ok := errors.AsType[*engine.Misfit](err)
		if !ok {
			done(err)
			return
		}
		insist := func() { d.Do(engine.DespiteFit{Request: r}, done) }
		kit.Confirm("The profile does not fit, so nothing has been sent", words.Explain(misfit),
			kit.Button{Label: "Send although it does not fit", Emphasis: kit.Danger, Do: insist})
	})
}
