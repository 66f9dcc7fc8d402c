package flipflop

import (
	"time"

	"flipdeck/engine/driver"
	"flipdeck/engine/profile"
	"flipdeck/storage"
)

// firstOfferPause is how long a device gets to take its key before it is sent again. It doubles, up to eightfold.
const firstOfferPause = 250 * time.Millisecond

// heldUpAfter is how long a handover has the line's spare polls to itself. One that lasts longer may last for days.
const heldUpAfter = 5 * time.Second

// handover is the giving of a new key to a device, which at any moment may hold either key. So polls go under
// each in turn until one under the new key is answered. The site holds both until then, and a crash only restarts this.
type handover struct {
	key        *key
	began      time.Time
	tryNew     bool // the next poll goes under the new key
	offers     int  // that have been answered
	offerAt    time.Time
	considered bool // an offer has been due, whether or not it was allowed
	allowed    bool // the last one was
}

// setKeys takes a device's keys from its configuration, and reports whether they changed.
func (d *device) setKeys(config driver.Device) (changed bool) {
	if d.key != nil && config.Pending != nil && d.key.Key == *config.Pending {
		return false // the handover is done, and the site has yet to record that
	}
	if d.key == nil || d.key.Key != config.Key {
		d.key = newKey(config.Key)
		changed = true
	}
	if config.Pending == nil {
		d.handover = nil
	} else if d.handover == nil || d.handover.key.Key != *config.Pending {
		d.handover = &handover{key: newKey(*config.Pending), began: time.Now()}
		changed = true
	}
	return changed
}

// prepareHandover has frame counts reserved for a pending key. Without them, the poll that confirms it would lose its
// turn, and all other devices would wait a round for the first.
func (d *Driver) prepareHandover(dev *device) {
	for _, s := range dev.polled {
		if dev.handover != nil && s.profile.Commands.WithRole(profile.RoleSetKey) != nil {
			id := storage.CounterID{KeyTag: dev.handover.key.Tag, Address: int(dev.address), Port: s.id.Port}
			d.host.Counter(id).Prepare()
		}
	}
}

// isTakingKey reports whether a handover is under way, and not merely held up.
func (d *device) isTakingKey(now time.Time) bool {
	h := d.handover
	return h != nil && (h.tryNew || now.Sub(h.began) < heldUpAfter)
}

// nextKey returns the key for the next poll.
func (d *device) nextKey() *key {
	if d.handover != nil && d.handover.tryNew {
		return d.handover.key
	}
	return d.key
}

// offer returns the set-key command if it is due on this stream. Unlike any other command it is repeated, since a
// device that has taken the key cannot hear it again. It waits for the device's events, which may show that the
// profile is not its own.
func (d *Driver) offer(s *stream, now time.Time) []byte {
	h := s.device.handover
	command := s.profile.Commands.WithRole(profile.RoleSetKey)
	if h == nil || command == nil {
		return nil
	}
	if !h.isOfferDue(now) || !s.isAnswering() {
		return nil
	}
	h.considered = true
	guard, isGuarded := d.host.(driver.KeyGuard)
	h.allowed = !isGuarded || guard.MayOfferKey(s.id, s.profile, h.key.Tag)
	if !h.allowed {
		return nil
	}
	return command.EncodeKey(h.key.Secret)
}

// isOfferDue reports whether the next poll goes under the old key, and the last offer has had its time.
func (h *handover) isOfferDue(now time.Time) bool { return !h.tryNew && !now.Before(h.offerAt) }

// isAnswering allows for one turn that noise has taken.
func (s *stream) isAnswering() bool { return s.Heard() && s.Misses() <= 1 && s.client.HasShownEvents() }

// mayHaveNewKey reports whether the stream's next poll goes under a pending key.
func (s *stream) mayHaveNewKey() bool { return !s.guessed && s.device.nextKey() != s.device.key }

// awaitsOffer reports whether the stream has a key to hand over, and has only had to answer first.
func (s *stream) awaitsOffer() bool {
	h := s.device.handover
	return h != nil && !h.considered && s.profile.Commands.WithRole(profile.RoleSetKey) != nil
}

// isMidHandover reports whether the stream's next poll takes its handover further. That does not wait for its turn,
// or each frame that noise takes would cost a round of the line.
func (s *stream) isMidHandover(now time.Time) bool {
	const mostMisses = 3
	h := s.device.handover
	if h == nil || s.Misses() > mostMisses || s.guessed {
		return false
	}
	if s.awaitsOffer() && s.Misses() == 0 {
		return true
	}
	return h.allowed && (h.tryNew || h.isOfferDue(now))
}

func (d *Driver) offerAnswered(s *stream, at time.Time) {
	h := s.device.handover
	h.offerAt = at.Add(firstOfferPause << min(h.offers, 3))
	h.offers++
	if guard, ok := d.host.(driver.KeyGuard); ok {
		guard.KeyOfferAnswered(s.id, s.profile, h.key.Tag)
	}
}

// settleHandover takes the end of a poll that went under a key. The answer is nil if there was none.
func (d *Driver) settleHandover(s *stream, under *key, offered bool, answer *reply) {
	dev, h := s.device, s.device.handover
	if h == nil {
		return
	}
	if offered && answer != nil {
		d.offerAnswered(s, answer.began)
	}
	answeredUnderIt := answer != nil && answer.cipher == under.cipher
	if under == h.key && answeredUnderIt {
		dev.key = under
		dev.handover = nil
		d.host.KeyTaken(dev.id, under.Tag)
	} else if !s.guessed {
		h.tryNew = under != h.key && (offered || answer == nil)
	}
}
