package upkeep

import (
	"context"
	"errors"
	"time"

	"flipdeck/engine/internal/wall"
	"flipdeck/storage"
)

const (
	upkeepEvery = time.Minute
	// upkeepAgain is the wait for a second look after a change, since lines decode their last few events the old way.
	upkeepAgain = time.Second
	// sweepEvery is how often events are deleted or packed for their age. Each time dirties pages of every series.
	sweepEvery = time.Hour
)

// asked counts the requests after which upkeep does not wait for its next sweep.
type asked struct{ retention, packing int }

// worker is the state of upkeep's own goroutine.
type worker struct {
	site     *storage.Site
	clock    wall.Clock
	host     Host
	assigned <-chan Chores
	show     func(change func(*Progress)) // has the host's goroutine change what its snapshots say

	Chores
	done                 asked
	retained             Retention // at the last sweep
	retainedAt, packedAt time.Time
}

func (u *worker) run(ctx context.Context) {
	for wait := upkeepEvery; ; {
		select {
		case u.Chores = <-u.assigned:
			wait = upkeepAgain
		case <-time.After(wait):
			wait = upkeepEvery
		case <-ctx.Done():
			return
		}
		for u.pass(ctx) {
			wait = upkeepAgain
		}
	}
}

// pass does the chores, and reports whether newer ones have cut it short.
func (u *worker) pass(ctx context.Context) (outdated bool) {
	work, cancel := context.WithCancel(ctx)
	defer cancel()
	finished := make(chan struct{})
	go func() {
		defer close(finished)
		u.work(work)
	}()
	select {
	case <-finished:
		return false
	case next := <-u.assigned:
		cancel()
		<-finished
		u.Chores = next
		return ctx.Err() == nil
	}
}

func (u *worker) work(ctx context.Context) {
	u.packToFit(ctx)
	retainErr := u.retain(ctx) // before the rest, which may need the room
	left, decodeErr := u.decodeAgain(ctx)
	packErr := u.pack(ctx)
	if ctx.Err() != nil {
		return
	}
	redone := decodeErr == nil && left == 0
	state := Decoding{Revision: u.Revision, Left: left, Err: errors.Join(retainErr, decodeErr, packErr)}
	u.show(func(p *Progress) {
		*p = Progress{Decoding: state}
		if redone {
			u.host.Redone(state.Revision)
		}
	})
}
