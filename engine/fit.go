package engine

import (
	"context"
	"fmt"
	"slices"
	"time"

	"flipdeck/engine/internal/fitting"
	"flipdeck/engine/profile"
	"flipdeck/storage"
	"flipdeck/storage/record"
)

// Misfit is a profile that does not explain a device's events. As an error, it is why nothing has been sent.
type Misfit struct {
	Device  storage.Device
	Profile *profile.Profile
	profile.Fit
}

// Reason says what is wrong, in words that do not change with each event.
func (m *Misfit) Reason() string {
	return fmt.Sprintf("The profile %s does not fit. %v", m.Profile.Name, m.Stops[0].Stop)
}

func (m *Misfit) Error() string {
	return fmt.Sprintf("the profile %s explains %d of the last %d events of %s (%v), so the device may take what is "+
		"sent for something else", m.Profile.Name, m.Explained, m.Events, m.Device.Title(), m.Stops[0].Stop)
}

// DespiteFit is a Send, a RotateKeys or a SendImage once the user has seen its Misfit, and has overridden that.
type DespiteFit struct{ Request Request }

// forceable is a request that a Misfit stops.
type forceable interface {
	applyWith(e *Engine, despiteFit bool) error
}

func (r DespiteFit) apply(e *Engine) error {
	if request, ok := r.Request.(forceable); ok {
		return request.applyWith(e, true)
	}
	return r.Request.apply(e)
}

// LatestEvents returns up to some of the latest events of each kind from each port of a device, in order of arrival.
// They are those that a profile has to explain, so those of a device that it has replaced are left out.
func LatestEvents(ctx context.Context, history *storage.Reader, device int64, n int) ([]record.Event, error) {
	return fitting.LatestEvents(ctx, history, device, n)
}

// PortFor returns the port of the events that a profile explains on a network.
func PortFor(n storage.Network, p *profile.Profile) int { return streamOf(n, 0, p).Port }

// FitOf returns how well a profile, whether or not the device has it, explains the device's latest events.
func (d *Device) FitOf(n storage.Network, p *profile.Profile) profile.Fit {
	for _, port := range d.evidence {
		if port.Number == PortFor(n, p) {
			return p.Fit(port.Samples())
		}
	}
	return profile.Fit{}
}

// PortsHeard returns the ports from which the device has sent events.
func (d *Device) PortsHeard() (ports []int) {
	for _, port := range d.evidence {
		ports = append(ports, port.Number)
	}
	slices.Sort(ports)
	return ports
}

// recallEvidence reads a device's stored events, unless that has been done.
func (e *Engine) recallEvidence(device int64) error {
	found, err := e.evidence.Read(device)
	e.changed = e.changed || found
	return err
}

// recallSomeEvidence goes through the devices a few at a time, so that a large site opens at once.
func (e *Engine) recallSomeEvidence() {
	if e.options.Scope != (Scope{}) {
		return
	}
	found := e.evidence.ReadSome(e.config.revision, e.config.devices, e.config.takesProfiles)
	e.changed = e.changed || found
}

// takesProfiles reports whether a device is listed, on a network whose protocol has profiles.
func (c config) takesProfiles(d storage.Device) bool {
	n, err := c.network(d.Network)
	return err == nil && !d.Removed && ProtocolOf(n).Profiles
}

// misfit returns the first of some profiles that does not fit a device, or nil.
func (e *Engine) misfit(n storage.Network, d storage.Device, profiles ...*profile.Profile) *Misfit {
	for _, p := range profiles {
		if fit := e.evidence.Misfit(streamOf(n, d.ID, p), p); fit != nil {
			return &Misfit{d, p, *fit}
		}
	}
	return nil
}

// checkFit returns a Misfit if one of some profiles does not fit a device, by its stored and live events.
func (e *Engine) checkFit(d storage.Device, profiles ...*profile.Profile) error {
	n, _ := e.config.network(d.Network)
	if err := e.recallEvidence(d.ID); err != nil {
		return err
	}
	if misfit := e.misfit(n, d, profiles...); misfit != nil {
		return misfit
	}
	return nil
}

// describeFit tells what speaks against a device's profiles.
func (e *Engine) describeFit(d *Device, n storage.Network, now time.Time) {
	d.evidence = e.evidence.Of(d.ID)
	d.Misfit = e.misfit(n, d.Device, d.Uses...)
	d.Handover = e.handoverOf(d, n, now)
	doubt := d.ProfileDoubt()
	if doubt != "" && d.Health.Answers() {
		d.Health, d.Reason, d.Since = Warning, doubt, time.Time{}
	}
	if d.Health == Offline && d.Reason == "" {
		d.Reason = d.wrongPort(n)
	}
}

// ProfileDoubt returns what shows that one of the device's profiles is wrong or may be, or "".
func (d *Device) ProfileDoubt() string {
	switch {
	case d.Misfit != nil:
		return d.Misfit.Reason()
	case d.Handover.Stage == HandoverRefused:
		return fmt.Sprintf("It has not taken its new key. %s may not be the firmware's set-key command",
			d.Handover.Command)
	case d.WrongTick != nil:
		return d.WrongTick.Reason()
	case d.Handover.Stage == HandoverStranded:
		return fmt.Sprintf("Its new key is held back, since the device that tried %s first has not shown that it "+
			"works. Rotate this one's key to try it here", d.Handover.Command)
	}
	return ""
}

// wrongPort returns why a device is silent, if all its events came from ports that it is no longer polled on.
func (d *Device) wrongPort(n storage.Network) string {
	heard := d.PortsHeard()
	isPolled := func(p *profile.Profile) bool { return slices.Contains(heard, PortFor(n, p)) }
	canTell := HasKeys(n) && len(heard) > 0 && len(d.Uses) > 0
	if !canTell || slices.ContainsFunc(d.Uses, isPolled) {
		return ""
	}
	p := d.Uses[0]
	return fmt.Sprintf("its events came from port %d, and the profile %s is for port %d", heard[0], p.Name, p.Port)
}
