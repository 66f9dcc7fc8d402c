package forms

import (
	"context"
	"fmt"
	"math"
	"sync/atomic"

	"flipdeck/ui/internal/desk"
	"flipdeck/ui/internal/kit"
	"flipdeck/ui/internal/words"
)

// Work is something long. It tells how far it has come, from 0 to 1, and returns what to tell the user.
type Work func(ctx context.Context, progress func(float64)) (news string, err error)

// Job is long work that a dialog shows with a progress bar. Closing the dialog cancels it.
type Job struct {
	Then func() // if set, is called after it has succeeded

	doing  string
	cancel context.CancelFunc // set while it runs
	done   atomic.Uint64      // the bits of a share from 0 to 1
}

// Running reports whether the job is under way.
func (j *Job) Running() bool { return j.cancel != nil }

// Start runs work in the background. If it succeeds, the dialog closes and its news is shown; if not, the dialog shows
// why.
func (j *Job) Start(d *desk.Desk, dialog *kit.Dialog, doing string, work Work) {
	j.doing = doing
	dialog.Problem = ""
	j.done.Store(0)
	typing, _ := kit.Canvas().Focused().(*kit.Entry) // the progress bar takes its place for a while
	j.cancel = d.Go(func(ctx context.Context) func() {
		pace := desk.NewPace()
		news, err := work(ctx, func(done float64) {
			j.done.Store(math.Float64bits(done))
			if pace.Due() {
				d.Post(func() {})
			}
		})
		return func() {
			j.cancel = nil
			dialog.Problem = words.Explain(err)
			if err == nil {
				dialog.Close()
				d.Tell(news)
				if j.Then != nil {
					j.Then()
				}
			} else if typing != nil && ctx.Err() == nil {
				typing.Offer()
			}
		}
	})
	dialog.OnClose = j.cancel
}

// Place places the progress bar while the job runs, and reports whether it did.
func (j *Job) Place(f *kit.Form) bool {
	if j.Running() {
		Progress(f, j.doing, math.Float64frombits(j.done.Load()))
	}
	return j.Running()
}

// Progress places a bar under the words for what is being done.
func Progress(f *kit.Form, doing string, done float64) {
	row := f.Row(20)
	if done > 0 {
		row.W = f.Right(fmt.Sprintf("%.0f %%", 100*done), row, kit.Plain(kit.Body), f.Muted) - 12 - row.X
	}
	f.Left(doing, row, kit.Plain(kit.Body), f.Text)
	f.Progress(f.Row(8), done, f.Accent)
}
