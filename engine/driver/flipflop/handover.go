package flipflop

import (
	"time"

	"flipdeck/engine/driver"
	"flipdeck/engine/profile"
)

// handover is the giving of a new key to a device, which at any moment may hold either key. So polls go under
// each in turn until one under the new key is answered. The site holds both until then, and a crash only restarts this.
type handover struct {
	key     *key
	tryNew  bool // the next poll goes under the new key
	offers  int
	offerAt time.Time
}

// setKeys takes a device's keys from its configuration, and reports whether they changed.
func (d *device) setKeys(config driver.Device) (changed bool) {
	if d.key != nil && config.Pending != nil && d.key.Key == *config.Pending {
		return false // the handover is done, and the site has yet to record that
	}
	if d.key == nil || d.key.Key != config.Key {
		d.key, changed = newKey(config.Key), true
	}
	if config.Pending == nil {
		d.handover = nil
	} else if d.handover == nil || d.handover.key.Key != *config.Pending {
		d.handover, changed = &handover{key: newKey(*config.Pending)}, true
	}
	return changed
}

// nextKey returns the key for the next poll.
func (d *device) nextKey() *key {
	if d.handover != nil && d.handover.tryNew {
		return d.handover.key
	}
	return d.key
}

// offer returns the set-key command if it is due and this profile has one. Unlike any other command it is repeated,
// since hearing it twice does no harm.
func (h *handover) offer(p *profile.Profile, now time.Time) []byte {
	command := p.Commands.WithRole(profile.RoleSetKey)
	if h.tryNew || command == nil || now.Before(h.offerAt) {
		return nil
	}
	// A device that keeps ignoring the command must not cost the line a timeout on every round.
	if h.offers++; h.offers > 3 {
		h.offerAt = now.Add(time.Second << min(h.offers-4, 5))
	}
	return command.EncodeKey(h.key.Secret)
}
