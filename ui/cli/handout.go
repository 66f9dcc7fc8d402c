package cli

import (
	"errors"
	"fmt"
	"slices"
	"time"

	"flipdeck/engine"
	"flipdeck/ui/internal/words"
)

const (
	// handoverPatience is how long to wait for handovers after the last one that finished.
	handoverPatience = 10 * time.Second
	// faultsTold is how many devices are named that share a kind of fault.
	faultsTold = 3
)

// handOutKeys rotates the keys of the devices that can take one, and waits until each has, or has had long enough.
func (a *app) handOutKeys(e engine.Site, devices []engine.Device, force bool) error {
	var able []int64
	var faults []error
	for _, d := range devices {
		if err := engine.CannotRotate(d.Device, d.Uses); err != nil {
			faults = append(faults, err)
		} else {
			able = append(able, d.ID)
		}
	}
	for {
		err := forcing{e, force}.Do(engine.RotateKeys{Devices: able})
		if err == nil {
			break
		}
		misfit, isMisfit := errors.AsType[*engine.Misfit](err)
		if !isMisfit {
			return err
		}
		faults = append(faults, err)
		able = slices.DeleteFunc(able, func(id int64) bool { return id == misfit.Device.ID })
	}
	faults = firstOf(faults, "cannot be handed keys")
	pending := a.awaitHandovers(e, able)
	s := e.Latest()
	if done := countKeyed(s, able); done > 0 {
		a.say("Gave %s a new key. Back the keys up with “flipdeck keys backup FILE”.", words.Count(done, "device"))
	}
	pending, _ = stillPending(s, pending)
	return errors.Join(append(faults, whyPending(s, pending)...)...)
}

// countKeyed returns how many of some devices have taken their keys. Another user may have removed one before it could.
func countKeyed(s *engine.Snapshot, devices []int64) (count int) {
	for _, id := range devices {
		if _, d := s.Find(id); d != nil && d.PendingKey == "" {
			count++
		}
	}
	return count
}

func firstOf(faults []error, others string) []error {
	if len(faults) <= faultsTold {
		return faults
	}
	return append(faults[:faultsTold-1], fmt.Errorf("and %d more devices %s", len(faults)-faultsTold+1, others))
}

// awaitHandovers returns the devices whose keys are still pending when there is no more to wait for.
func (a *app) awaitHandovers(e engine.Site, devices []int64) (pending []int64) {
	pending = slices.Clone(devices)
	limit := time.NewTimer(handoverPatience)
	for underWay := len(pending); underWay > 0; {
		select {
		case s := <-e.Snapshots():
			before := len(pending)
			pending, underWay = stillPending(s, pending)
			if len(pending) < before {
				limit.Reset(handoverPatience)
			}
		case <-limit.C:
			return pending
		case <-a.ctx.Done():
			return pending
		}
	}
	return pending
}

func stillPending(s *engine.Snapshot, devices []int64) (pending []int64, underWay int) {
	for _, id := range devices {
		_, d := s.Find(id)
		if d == nil || d.PendingKey == "" { // another user may have removed it
			continue
		}
		pending = append(pending, id)
		if !d.Handover.Halted() {
			underWay++
		}
	}
	return pending, underWay
}

func whyPending(s *engine.Snapshot, pending []int64) (faults []error) {
	var misfits []error
	spared := 0
	for _, id := range pending {
		n, d := s.Find(id)
		place := fmt.Sprintf("%s/%d %s", n.Name, d.Address, d.Title())
		switch d.Handover.Stage {
		case engine.HandoverRefused:
			faults = append(faults, fmt.Errorf("%s has heard %s and has not taken the key, so that may be another "+
				"command of its firmware: check the device's settings and the command's index. Both keys are "+
				"kept, and it is not sent again until you ask", place, d.Handover.Command))
		case engine.HandoverBlocked, engine.HandoverWaiting, engine.HandoverStranded:
			spared++
		case engine.HandoverMisfit:
			const held = "%s has not been sent its key. %s: correct the profile, or add --force"
			misfits = append(misfits, fmt.Errorf(held, place, d.ProfileDoubt()))
		default:
			faults = append(faults, fmt.Errorf("%s has not confirmed its new key: both are kept, and the handover "+
				"finishes when it is next polled", place))
		}
	}
	if spared > 0 {
		faults = append(faults, fmt.Errorf("the command has been kept from %s, until one device has taken a key by it",
			words.Count(spared, "other device")))
	}
	return append(faults, firstOf(misfits, "do not fit their profiles")...)
}
