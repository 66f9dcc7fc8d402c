// Package upkeep applies retention, decodes history again and packs it, in small steps on a goroutine of its own.
// Whatever it has not finished when the site closes is found again at the next start.
package upkeep

import (
	"context"

	"flipdeck/engine/internal/wall"
	"flipdeck/engine/profile"
	"flipdeck/storage"
)

// Host is what upkeep asks of the engine.
type Host interface {
	// Show runs a change to the Progress on the host's goroutine, and has the next snapshot tell of it.
	Show(change func())
	// Rewritten tells that the events of some series have changed. It is called on upkeep's goroutine.
	Rewritten([]*storage.Series)
	// Redone tells that nothing is left to decode again under a revision. It is called on the host's goroutine.
	Redone(revision int)
}

// Chores is what upkeep has to bring the history in line with.
type Chores struct {
	Revision  int
	Profiles  map[storage.Stream]*profile.Profile // for a stream with none, an empty one with its measured tick
	Redo      Redo
	Retention Retention
	Packing   Packing
	Running   bool // as against a command that is asked to do one thing, and deletes nothing

	asked asked
}

// Progress is how the work stands.
type Progress struct {
	Decoding Decoding
	Packing  PackingWork
}

// Keeper is the upkeep of one site. But for Run, its methods are for the host's goroutine.
type Keeper struct {
	site  *storage.Site
	clock wall.Clock
	host  Host

	assigned chan Chores // holds the latest
	asked    asked
	progress Progress
}

// New returns a Keeper that does nothing until it is run.
func New(site *storage.Site, clock wall.Clock, host Host) *Keeper {
	return &Keeper{site: site, clock: clock, host: host, assigned: make(chan Chores, 1)}
}

// Run does the chores until ctx ends.
func (k *Keeper) Run(ctx context.Context) {
	show := func(change func(*Progress)) {
		k.host.Show(func() { change(&k.progress) })
	}
	w := worker{site: k.site, clock: k.clock, host: k.host, assigned: k.assigned, show: show}
	w.run(ctx)
}

// Assign hands over some chores, in place of any that have not been taken yet.
func (k *Keeper) Assign(c Chores) {
	c.asked = k.asked
	select {
	case <-k.assigned:
	default:
	}
	k.assigned <- c
}

// RetainSoon has the next chores apply retention without waiting for a sweep.
func (k *Keeper) RetainSoon() { k.asked.retention++ }

// PackSoon has the next chores pack or unpack without waiting for a sweep.
func (k *Keeper) PackSoon() { k.asked.packing++ }

// Progress returns how the work stands.
func (k *Keeper) Progress() Progress { return k.progress }

// ClearDecoding forgets how far decoding again has come.
func (k *Keeper) ClearDecoding() { k.progress.Decoding.Done, k.progress.Decoding.Total = 0, 0 }
