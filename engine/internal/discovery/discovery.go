// Package discovery follows the search of each network, from its asking until what it has found is listed.
package discovery

import (
	"fmt"

	"flipdeck/engine/driver"
	"flipdeck/storage"
)

// Search is a search that has been asked for, and how it stands.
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
	host Host
	last map[int64]*Search
}

// New returns a Searches with none yet.
func New(host Host) *Searches { return &Searches{host: host, last: map[int64]*Search{}} }

// Begin notes a search that a network's line is about to make.
func (all *Searches) Begin(network int64, s Search) { all.last[network] = &s }

// Progress returns how a network's last search stands, or nil.
func (all *Searches) Progress(network int64) *driver.Search {
	if s := all.last[network]; s != nil {
		return s.Progress
	}
	return nil
}

// IsUnderWay reports whether a network is being searched.
func (all *Searches) IsUnderWay(network int64) bool {
	progress := all.Progress(network)
	return progress != nil && !progress.Over
}

// Report takes a line's report on its search. Whoever waits for the end hears of it once a snapshot shows it.
func (all *Searches) Report(network int64, progress *driver.Search) {
	s := all.last[network]
	s.Progress = progress
	if !progress.Over {
		return
	}
	if err := all.host.AddFound(network, s); err != nil {
		progress.Err = fmt.Errorf("the devices that were found could not be added: %w", err)
	}
	all.host.Publish()
	if s.Result != nil {
		s.Result <- progress
	}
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
