// Package trial limits the harm of a set-key command that is not the firmware's. A device would take the key for the
// arguments of some other command, so one device tries it before any other, and none hears it more than a few times.
package trial

import (
	"encoding/json"
	"fmt"
	"slices"
	"strings"
	"sync"
	"time"

	"flipdeck/engine/profile"
)

const (
	// MostAnswered is how often a device may answer the command without taking the key.
	MostAnswered = 3
	// mostSent also counts the times with no answer: the command may be one that restarts the device.
	mostSent = 10
	// toTakeEffect is how long after its last offer a device counts as having refused.
	toTakeEffect = time.Second
	// toComeBack is how long a trial's device may be away before the others count as stranded. It may be restarting.
	toComeBack = 30 * time.Second
)

// Command names a profile's set-key command. One that is moved to another number is another command.
type Command string

// CommandOf returns a profile's set-key command, or "".
func CommandOf(p *profile.Profile) Command {
	m := p.Commands.WithRole(profile.RoleSetKey)
	if m == nil {
		return ""
	}
	return Command(fmt.Sprintf("%d/%d/%s", p.Port, m.Index, strings.ToLower(p.Name)))
}

// Handover is a key on its way to a device.
type Handover struct {
	Device  int64
	Tag     int64 // of the key
	Command Command
}

// attempt is how a handover has gone since the user last asked for it.
type attempt struct {
	Handover
	Sent, Answered int
	Forced         bool // it may go although the profile does not fit
	last           time.Time
}

func (a *attempt) isSpent() bool { return a.Answered >= MostAnswered || a.Sent >= mostSent }

func (a *attempt) isOf(device int64, c Command) bool { return a.Device == device && a.Command == c }

func (a *attempt) hasSentKey(device, tag int64) bool {
	return a.Device == device && a.Tag == tag && a.Sent > 0
}

type stored struct {
	Proven   []Command         `json:",omitempty"` // a device has taken a key by it
	Trials   map[Command]int64 `json:",omitempty"` // the one device that may hear each of the others
	Attempts []*attempt        `json:",omitempty"`
}

// Ledger is a site's handovers. Any goroutine may use it.
type Ledger struct {
	mu sync.Mutex
	stored
	standIns map[Command][]int64   // who has been asked for, and may take a trial over until that has begun again
	stalled  map[Command]time.Time // since when a trial's device has been unable to go on
	unsaved  bool
}

// Load returns the ledger that Unsaved has written, or an empty one.
func Load(text string) *Ledger {
	l := &Ledger{standIns: map[Command][]int64{}, stalled: map[Command]time.Time{}}
	if json.Unmarshal([]byte(text), &l.stored) != nil || slices.Contains(l.Attempts, nil) {
		l.stored = stored{}
	}
	if l.Trials == nil {
		l.Trials = map[Command]int64{}
	}
	return l
}

// Unsaved returns the ledger's text, if that has changed since it was last asked for.
func (l *Ledger) Unsaved() (text string, changed bool) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if !l.unsaved {
		return "", false
	}
	l.unsaved = false
	data, _ := json.Marshal(l.stored) // it holds only numbers and text
	return string(data), true
}

func (l *Ledger) find(h Handover) *attempt {
	for _, a := range l.Attempts {
		if a.Handover == h {
			return a
		}
	}
	return nil
}

func (l *Ledger) attempt(h Handover) *attempt {
	if l.find(h) == nil {
		l.Attempts = append(l.Attempts, &attempt{Handover: h})
	}
	return l.find(h)
}

// Ask begins some handovers afresh, because the user has asked for them. A command's trial stays with its device if
// that is among them, so that asking again exposes no other.
func (l *Ledger) Ask(handovers []Handover, forced bool, now time.Time) {
	l.mu.Lock()
	defer l.mu.Unlock()
	asked := map[Command][]int64{}
	for _, h := range handovers {
		asked[h.Command] = append(asked[h.Command], h.Device)
	}
	for command, devices := range asked {
		l.reopenTrial(command, devices, now)
	}
	for _, h := range handovers {
		if a := l.find(h); a != nil && a.isSpent() {
			*a = attempt{Handover: h}
		}
		if forced || l.find(h) != nil {
			l.attempt(h).Forced = forced
		}
	}
	l.unsaved = true
}

// reopenTrial lets a command's trial go on, with its device if that has been asked for, or else with one that has.
func (l *Ledger) reopenTrial(c Command, asked []int64, now time.Time) {
	device, begun := l.Trials[c]
	isBusy := func(a *attempt) bool { return a.isOf(device, c) && now.Sub(a.last) < toTakeEffect }
	if !begun || slices.ContainsFunc(l.Attempts, isBusy) {
		return
	}
	if !slices.Contains(asked, device) {
		l.Trials[c] = asked[0]
	}
	l.standIns[c] = asked
	delete(l.stalled, c)
}

// Review notes which trials have a device that cannot go on. Such a trial passes to another device only if the user
// has asked for that one since the command was last sent. It reports whether one has.
func (l *Ledger) Review(canTry func(device int64, c Command) bool, now time.Time) (passed bool) {
	l.mu.Lock()
	defer l.mu.Unlock()
	for c, device := range l.Trials {
		if canTry(device, c) {
			delete(l.stalled, c)
			continue
		}
		at := slices.IndexFunc(l.standIns[c], func(other int64) bool { return canTry(other, c) })
		if at >= 0 {
			l.Trials[c] = l.standIns[c][at]
			l.unsaved = true
			passed = true
		} else if l.stalled[c].IsZero() {
			l.stalled[c] = now
		}
	}
	return passed
}

// IsInDoubt reports whether a handover's command has yet to work at all, or has had to be repeated.
func (l *Ledger) IsInDoubt(h Handover) bool {
	l.mu.Lock()
	defer l.mu.Unlock()
	a := l.find(h)
	wasRepeated := a != nil && a.Sent > 1
	return !slices.Contains(l.Proven, h.Command) || wasRepeated
}

// Offer reports whether the command may go now, and if so counts it as sent.
func (l *Ledger) Offer(h Handover, fits bool, now time.Time) bool {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.standing(h, fits, now).Stage != UnderWay {
		return false
	}
	a := l.attempt(h)
	if a.isSpent() {
		return false
	}
	if !slices.Contains(l.Proven, h.Command) {
		l.Trials[h.Command] = h.Device
		delete(l.standIns, h.Command)
	}
	a.Sent++
	a.last = now
	l.unsaved = true
	return true
}

// Answered counts a reply to the frame that carried the command.
func (l *Ledger) Answered(h Handover) {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.attempt(h).Answered++
	l.unsaved = true
}

// Keys is the tags of a device's keys, with 0 for none.
type Keys struct{ Current, Pending int64 }

// Taken notes that a device has a key, and reports whether that ends a trial.
func (l *Ledger) Taken(device, tag int64) (proved bool) {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.take(device, tag)
}

func (l *Ledger) take(device, tag int64) (proved bool) {
	var last *attempt // with its profile corrected, a device has been sent its key by more than one command
	for _, a := range l.Attempts {
		isLatest := last == nil || !a.last.Before(last.last)
		if a.hasSentKey(device, tag) && isLatest {
			last = a
		}
	}
	if last == nil || slices.Contains(l.Proven, last.Command) {
		return false
	}
	l.Proven = append(l.Proven, last.Command)
	delete(l.Trials, last.Command)
	l.unsaved = true
	return true
}

// Follow drops the handovers that are over, given the keys that the devices have now. A trial outlasts its handover:
// the device may have taken its key by another command.
func (l *Ledger) Follow(keys map[int64]Keys) {
	l.mu.Lock()
	defer l.mu.Unlock()
	before := len(l.Attempts)
	for _, a := range l.Attempts {
		if keys[a.Device].Current == a.Tag {
			l.take(a.Device, a.Tag)
		}
	}
	l.Attempts = slices.DeleteFunc(l.Attempts, func(a *attempt) bool { return keys[a.Device].Pending != a.Tag })
	l.unsaved = l.unsaved || len(l.Attempts) != before
}

// Stage is what holds a handover up.
type Stage uint8

// The stages.
const (
	UnderWay Stage = iota // nothing does
	Misfit                // the profile does not fit the device
	Waiting               // another device is trying the command
	Blocked               // that device has refused it
	Refused               // this device has heard the command as often as it may
	Stranded              // the device that tries the command is gone, or cannot go on
)

// Standing is how a handover stands.
type Standing struct {
	Stage Stage
	Trial int64 // the device that it is Waiting for, or Blocked or Stranded by
}

// Standing returns how a handover stands.
func (l *Ledger) Standing(h Handover, fits bool, now time.Time) Standing {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.standing(h, fits, now)
}

func (l *Ledger) standing(h Handover, fits bool, now time.Time) Standing {
	own := l.find(h)
	if own != nil && own.hasRefused(now) {
		return Standing{Stage: Refused}
	}
	isForced := own != nil && own.Forced
	if !fits && !isForced {
		return Standing{Stage: Misfit}
	}
	trial, begun := l.Trials[h.Command]
	if !begun || trial == h.Device {
		return Standing{}
	}
	if since, isStalled := l.stalled[h.Command]; isStalled && now.Sub(since) >= toComeBack {
		return Standing{Stage: Stranded, Trial: trial}
	}
	refusal := func(a *attempt) bool { return a.isOf(trial, h.Command) && a.hasRefused(now) }
	if slices.ContainsFunc(l.Attempts, refusal) {
		return Standing{Stage: Blocked, Trial: trial}
	}
	return Standing{Stage: Waiting, Trial: trial}
}

func (a *attempt) hasRefused(now time.Time) bool {
	return a.isSpent() && now.Sub(a.last) >= toTakeEffect
}
