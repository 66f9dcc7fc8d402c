package engine

import (
	"flipdeck/engine/internal/upkeep"
	"flipdeck/engine/profile"
	"flipdeck/storage"
)

// assignChores hands the configuration to upkeep, in place of any that it has not taken yet.
func (e *Engine) assignChores() {
	c := upkeep.Chores{
		Revision:  e.config.revision,
		Profiles:  map[storage.Stream]*profile.Profile{},
		Redo:      e.config.redo,
		Retention: upkeep.Retention(e.config.retention),
		Packing:   upkeep.Packing(e.config.packing),
		Running:   e.options.Scope == Scope{},
	}
	for _, d := range e.config.devices {
		for port, measured := range e.config.ticks[d.ID] {
			c.Profiles[storage.Stream{Device: d.ID, Port: port}] = &profile.Profile{Tick: measured.Tick}
		}
		for _, p := range e.config.profilesOf(d) {
			n, _ := find(e.config.networks, func(n storage.Network) bool { return n.ID == d.Network })
			c.Profiles[streamOf(n, d.ID, p)] = p
		}
	}
	e.upkeep.Assign(c)
}

// upkeepHost is the engine as an upkeep.Host.
type upkeepHost struct{ e *Engine }

func (h upkeepHost) Show(change func()) {
	h.e.inbox.post(func() {
		change()
		h.e.changed = true
	})
}

// Rewritten has the latest values of some series' devices read again.
func (h upkeepHost) Rewritten(series []*storage.Series) {
	for _, s := range series {
		h.e.board.update(s.Device, func(w *watch) { w.recalled = false })
	}
	h.Show(func() {
		_ = h.e.recall() // failing that, the next events do
	})
}

func (h upkeepHost) Redone(revision int) {
	if revision == h.e.config.revision {
		h.e.forgetRedo()
	}
}
