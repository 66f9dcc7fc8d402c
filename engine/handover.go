package engine

import (
	"slices"
	"time"

	"flipdeck/engine/internal/keys"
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
	HandoverStranded = HandoverStage(trial.Stranded) // the device that tried it first is gone, or cannot go on
)

// Handover is how a device's pending key stands.
type Handover struct {
	Stage   HandoverStage
	Command string // the name of the set-key command
	Trial   int64  // the device that tries it first, if that is another
}

// Halted reports whether the key stays pending until the user does something.
func (h Handover) Halted() bool { return h.Stage != HandoverUnderWay && h.Stage != HandoverWaiting }

// handoverOf returns how a device's pending key stands, by whichever of its profiles is least held up.
func (e *Engine) handoverOf(d *Device, n storage.Network, now time.Time) (best Handover) {
	if d.PendingKey == "" {
		return best
	}
	for i, p := range keys.KeyingProfiles(d.Uses) {
		fits := e.misfit(n, d.Device, p) == nil
		s := e.handovers.Standing(keys.HandoverBy(p, d.ID, d.PendingKey.Tag()), fits, now)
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
		for _, p := range keys.KeyingProfiles(e.config.profilesOf(d)) {
			asked = append(asked, keys.HandoverBy(p, d.ID, d.PendingKey.Tag()))
		}
	}
	e.handovers.Ask(asked, despiteFit, time.Now())
	e.wakePending()
}

// followHandovers brings the ledger into step with the configuration, before the lines hear of that.
func (e *Engine) followHandovers() {
	held := map[int64]trial.Keys{}
	for _, d := range e.config.devices {
		held[d.ID] = trial.Keys{Current: d.Key.Tag(), Pending: d.PendingKey.Tag()}
		if d.PendingKey != "" && !d.Removed && !e.options.Scope.Nothing {
			_ = e.recallEvidence(d.ID) // without that, the key is not offered
		}
	}
	e.handovers.Follow(held)
}

// reviewTrials tells the ledger how the devices that try set-key commands stand.
func (e *Engine) reviewTrials(now time.Time) {
	var devices map[int64]*Device // most of the time there is no trial
	canTry := func(device int64, c trial.Command) bool {
		if devices == nil {
			devices = e.Latest().devicesByID()
		}
		return devices[device] != nil && devices[device].canTry(c)
	}
	if e.handovers.Review(canTry, now) {
		e.wakePending()
	}
}

// canTry reports whether nothing is known to keep a set-key command from the device. A line that is down says nothing
// of the device, and is told by itself.
func (d *Device) canTry(c trial.Command) bool {
	isAway := d.Health == Offline || d.Health == Paused || d.Health == NoKey
	isHeld := d.PendingKey == "" || d.Handover.Stage == HandoverMisfit
	hasCommand := func(p *profile.Profile) bool { return trial.CommandOf(p) == c }
	return !isAway && !isHeld && slices.ContainsFunc(d.Uses, hasCommand)
}

func (e *Engine) saveHandovers() {
	saved := e.handovers.Save()
	e.changed = e.changed || saved
}

// wakePending has the devices that wait for a key polled at once, however long their line's interval is.
func (e *Engine) wakePending() {
	for _, d := range e.config.devices {
		if l := e.links[d.Network]; d.PendingKey != "" && l.isRunning() {
			l.inbox.post(func() { l.driver.Wake(d.ID) })
		}
	}
}

// MayOfferKey implements driver.KeyGuard.
func (l *link) MayOfferKey(s storage.Stream, p *profile.Profile, tag int64) bool {
	evidence := l.engine.evidence
	fits := evidence.Recalled(s.Device) && evidence.Misfit(s, p) == nil
	h := keys.HandoverBy(p, s.Device, tag)
	if !l.engine.handovers.Offer(h, fits, time.Now()) {
		return false
	}
	l.saveIfInDoubt(h)
	return true
}

// saveIfInDoubt has the ledger stored at once, so that a crash does not forget who has heard a doubtful command.
func (l *link) saveIfInDoubt(h trial.Handover) {
	if l.engine.handovers.IsInDoubt(h) {
		l.engine.inbox.post(l.engine.saveHandovers)
	}
}

// KeyOfferAnswered implements driver.KeyGuard.
func (l *link) KeyOfferAnswered(s storage.Stream, p *profile.Profile, tag int64) {
	h := keys.HandoverBy(p, s.Device, tag)
	l.engine.handovers.Answered(h)
	l.saveIfInDoubt(h)
}

func (l *link) KeyTaken(device, tag int64) {
	e := l.engine
	proved := e.handovers.Taken(device, tag)
	e.inbox.post(func() {
		e.handovers.NoteTaken(device, tag)
		if proved {
			e.wakePending()
		}
	})
}
