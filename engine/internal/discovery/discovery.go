// Package discovery follows the search of each network, from its asking until what it has found is listed.
package discovery

import (
	"fmt"

	"flipdeck/engine/driver"
	"flipdeck/engine/internal/tasks"
	"flipdeck/storage"
)

// Search is a search that has been asked for, and how it stands at its beginning or its end.
type Search struct {
	Profiles storage.ProfileNames // for the new devices
	Progress *driver.Search
	Result   chan<- *driver.Search // if set, gets its end; it must have room
}

// Host is all that the end of a search may touch.
type Host struct {
	AddFound func(network int64, s *Search) error
	Publish  func() // gives out a snapshot
}

// Searches is the last search of each network. It is for one goroutine.
type Searches struct {
	*tasks.Tracker[driver.Search]
	host Host
}

// New returns a Searches with none yet.
func New(host Host) *Searches {
	isOver := func(s *driver.Search) bool { return s.Over }
	return &Searches{Tracker: tasks.NewTracker(isOver, host.Publish), host: host}
}

// Begin notes a search that a network's line is about to make. What it has found is listed at its end.
func (all *Searches) Begin(network int64, s Search) {
	listFound := func(end *driver.Search) {
		s.Progress = end
		if err := all.host.AddFound(network, &s); err != nil {
			end.Err = fmt.Errorf("the devices that were found could not be added: %w", err)
		}
	}
	all.Track(network, tasks.Task[driver.Search]{Progress: s.Progress, Conclude: listFound, Result: s.Result})
}

// AnsweredOnce reports whether just one address of a search has answered under a key.
func (s *Search) AnsweredOnce(tag int64) bool {
	count := 0
	for _, f := range s.Progress.Addresses {
		if f.Recognised && f.KeyTag == tag {
			count++
		}
	}
	return count == 1
}
