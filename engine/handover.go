package engine

import (
	"slices"
	"time"

	"flipdeck/engine/internal/trial"
	"flipdeck/engine/profile"
	"flipdeck/storage"
)

// HandoverStage tells what holds a pending key up.
type HandoverStage uint8

// The stages of a handover.
const (
	HandoverUnderWay = HandoverStage(trial.UnderWay) // nothing does, or no key is pending
	HandoverMisfit   = HandoverStage(trial.Misfit)   // the profile does not fit the device
	HandoverWaiting  = HandoverStage(trial.Waiting)  // another device is trying the set-key command first
	HandoverBlocked  = HandoverStage(trial.Blocked)  // that device has not taken its key
	HandoverRefused  = HandoverStage(trial.Refused)  // this device has heard the command, and not taken the key
)

// Handover is how a device's pending key stands.
type Handover struct {
	Stage   HandoverStage
	Command string // the name of the set-key command
	Trial   int64  // the device that tries it first, if that is another
}

// Halted reports whether the key stays pending until the user does something.
func (h Handover) Halted() bool { return h.Stage != HandoverUnderWay && h.Stage != HandoverWaiting }

// keyingProfiles returns those of some profiles that have a set-key command.
func keyingProfiles(profiles []*profile.Profile) []*profile.Profile {
	return slices.DeleteFunc(slices.Clone(profiles), func(p *profile.Profile) bool { return trial.CommandOf(p) == "" })
}

func handoverBy(p *profile.Profile, device, tag int64) trial.Handover {
	return trial.Handover{Device: device, Tag: tag, Command: trial.CommandOf(p)}
}

// handoverOf returns how a device's pending key stands, by whichever of its profiles is least held up.
func (e *Engine) handoverOf(d *Device, n storage.Network, now time.Time) (best Handover) {
	if d.PendingKey == "" {
		return best
	}
	for i, p := range keyingProfiles(d.Uses) {
		fits := e.misfit(n, d.Device, p) == nil
		s := e.handovers.Standing(handoverBy(p, d.ID, d.PendingKey.Tag()), fits, now)
		h := Handover{HandoverStage(s.Stage), p.Commands.WithRole(profile.RoleSetKey).Name, s.Trial}
		if i == 0 || best.Halted() && !h.Halted() {
			best = h
		}
	}
	return best
}

// askForHandovers begins the handovers of some devices afresh.
func (e *Engine) askForHandovers(devices []storage.Device, despiteFit bool) {
	var asked []trial.Handover
	for _, d := range devices {
		for _, p := range keyingProfiles(e.config.profilesOf(d)) {
			asked = append(asked, handoverBy(p, d.ID, d.PendingKey.Tag()))
		}
	}
	e.handovers.Ask(asked, despiteFit, time.Now())
	e.wakePending()
}

// followHandovers brings the ledger into step with the configuration, before the lines hear of that.
func (e *Engine) followHandovers() {
	keys := map[int64]trial.Keys{}
	for _, d := range e.config.devices {
		keys[d.ID] = trial.Keys{Current: d.Key.Tag(), Pending: d.PendingKey.Tag(), Removed: d.Removed}
		if d.PendingKey != "" && !d.Removed && !e.options.Scope.Nothing {
			_ = e.recallEvidence(d.ID) // without that, the key is not offered
		}
	}
	e.handovers.Follow(keys)
}

func (e *Engine) saveHandovers() {
	if text, changed := e.handovers.Unsaved(); changed {
		e.site.Put(storage.Handovers, text)
		e.site.Hurry()
		e.changed = true
	}
}

// wakePending has the devices that wait for a key polled at once, however long their line's interval is.
func (e *Engine) wakePending() {
	for _, d := range e.config.devices {
		if l := e.links[d.Network]; d.PendingKey != "" && l != nil && !l.stopped {
			l.inbox.post(func() { l.driver.Wake(d.ID) })
		}
	}
}

// MayOfferKey implements driver.KeyGuard.
func (l *link) MayOfferKey(s storage.Stream, p *profile.Profile, tag int64) bool {
	evidence := &l.engine.evidence
	fits := evidence.Recalled(s.Device) && evidence.Misfit(s, p) == nil
	return l.engine.handovers.Offer(handoverBy(p, s.Device, tag), fits, time.Now())
}

// KeyOfferAnswered implements driver.KeyGuard.
func (l *link) KeyOfferAnswered(s storage.Stream, p *profile.Profile, tag int64) {
	l.engine.handovers.Answered(handoverBy(p, s.Device, tag))
}

func (l *link) KeyTaken(device, tag int64) {
	e := l.engine
	proved := e.handovers.Taken(device, tag)
	e.inbox.post(func() {
		e.taken[device] = tag
		if proved {
			e.wakePending()
		}
	})
}
