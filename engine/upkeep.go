package engine

import (
	"context"
	"errors"
	"time"

	"flipdeck/engine/profile"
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

// chores is what upkeep has to bring the history in line with.
type chores struct {
	revision  int
	profiles  map[storage.Stream]*profile.Profile // for a stream with none, an empty one with its measured tick
	redo      redo
	retention Retention
	packing   Packing
	asked     asked
	running   bool // as against a command that is asked to do one thing, and deletes nothing
}

// assignChores hands the configuration to upkeep, in place of any that it has not taken yet.
func (e *Engine) assignChores() {
	c := chores{
		revision:  e.config.revision,
		profiles:  map[storage.Stream]*profile.Profile{},
		redo:      e.config.redo,
		retention: e.config.retention,
		packing:   e.config.packing,
		asked:     e.asked,
		running:   e.options.Scope == Scope{},
	}
	for _, d := range e.config.devices {
		for port, measured := range e.config.ticks[d.ID] {
			c.profiles[storage.Stream{Device: d.ID, Port: port}] = &profile.Profile{Tick: measured.Tick}
		}
		for _, p := range e.config.profilesOf(d) {
			n, _ := find(e.config.networks, func(n storage.Network) bool { return n.ID == d.Network })
			c.profiles[streamOf(n, d.ID, p)] = p
		}
	}
	offer(e.chores, c)
}

// upkeep applies retention, decodes history again and packs it, in small steps on a goroutine of its own.
// Whatever it has not finished when the site closes is found again at the next start.
type upkeep struct {
	engine *Engine
	chores

	done                 asked
	retained             Retention // at the last sweep
	retainedAt, packedAt time.Time
}

func (u *upkeep) run(ctx context.Context) {
	for wait := upkeepEvery; ; {
		select {
		case u.chores = <-u.engine.chores:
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
func (u *upkeep) pass(ctx context.Context) (outdated bool) {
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
	case next := <-u.engine.chores:
		cancel()
		<-finished
		u.chores = next
		return ctx.Err() == nil
	}
}

func (u *upkeep) work(ctx context.Context) {
	u.packToFit(ctx)
	retainErr := u.retain(ctx) // before the rest, which may need the room
	left, decodeErr := u.decodeAgain(ctx)
	packErr := u.pack(ctx)
	if ctx.Err() != nil {
		return
	}
	e, redone := u.engine, decodeErr == nil && left == 0
	state := Decoding{Revision: u.revision, Left: left, Err: errors.Join(retainErr, decodeErr, packErr)}
	e.inbox.post(func() {
		e.decoding, e.packing, e.changed = state, PackingWork{}, true
		if redone && state.Revision == e.config.revision {
			e.forgetRedo()
		}
	})
}

// show has the engine's goroutine change what its snapshots say.
func (u *upkeep) show(change func(*Engine)) {
	u.engine.inbox.post(func() {
		change(u.engine)
		u.engine.changed = true
	})
}
