package keys

import (
	"maps"
	"slices"

	"flipdeck/engine/internal/trial"
	"flipdeck/engine/profile"
	"flipdeck/storage"
)

// Handovers follows each pending key from its making until its device has answered under it. The lines may call the
// methods of its Ledger; the rest are for one goroutine.
type Handovers struct {
	*trial.Ledger

	site  *storage.Site
	taken map[int64]int64 // by device: the tag of the pending key that it has answered under
}

// LoadHandovers takes up the ledger as it was stored.
func LoadHandovers(site *storage.Site, stored string) *Handovers {
	return &Handovers{Ledger: trial.Load(stored), site: site, taken: map[int64]int64{}}
}

// KeyingProfiles returns those of some profiles that have a set-key command.
func KeyingProfiles(profiles []*profile.Profile) []*profile.Profile {
	return slices.DeleteFunc(slices.Clone(profiles), func(p *profile.Profile) bool { return trial.CommandOf(p) == "" })
}

// HandoverBy names the handover of a key by a profile's set-key command.
func HandoverBy(p *profile.Profile, device, tag int64) trial.Handover {
	return trial.Handover{Device: device, Tag: tag, Command: trial.CommandOf(p)}
}

// Save has the ledger stored at once if it has changed, and reports whether it had.
func (h *Handovers) Save() (changed bool) {
	text, changed := h.Unsaved()
	if changed {
		h.site.Put(storage.Handovers, text)
		h.site.Hurry()
	}
	return changed
}

// NoteTaken notes that a device has answered under a pending key.
func (h *Handovers) NoteTaken(device, tag int64) { h.taken[device] = tag }

// HasTaken reports whether a device has been noted to have taken the key that is pending for it.
func (h *Handovers) HasTaken(d storage.Device) bool {
	tag, ok := h.taken[d.ID]
	return ok && d.PendingKey.Tag() == tag
}

// Takers returns the devices that have been noted since ForgetTakers.
func (h *Handovers) Takers() []int64 { return slices.Collect(maps.Keys(h.taken)) }

// ForgetTakers is for when their keys have been stored as current.
func (h *Handovers) ForgetTakers() { clear(h.taken) }
