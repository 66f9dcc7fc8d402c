package netmap

import (
	"slices"

	"flipdeck/engine"
	"flipdeck/engine/profile"
	"flipdeck/ui/internal/desk"
	"flipdeck/ui/internal/fitting"
	"flipdeck/ui/internal/forms/profileform"
	"flipdeck/ui/internal/kit"
	"flipdeck/ui/internal/words"
)

// isOfTheProfile reports whether a device's warning is one that profileConcerns tells.
func isOfTheProfile(d *engine.Device) bool {
	return (d.Misfit != nil || d.WrongTick != nil) && d.Reason == d.ProfileDoubt()
}

// doubt is one thing that is wrong with a profile, at some devices.
type doubt struct {
	profile       *profile.Profile
	title, reason string
	devices       []*engine.Device
}

func doubtAt(d *engine.Device) (doubt, bool) {
	if m := d.Misfit; m != nil {
		return doubt{profile: m.Profile, title: m.Profile.Name + " does not fit", reason: m.Stops[0].String()}, true
	}
	if w := d.WrongTick; w != nil {
		reason := "It says " + fitting.SpellTick(w.Profile.Tick) + ", and is " + fitting.SpellTick(w.Measured)
		return doubt{profile: w.Profile, title: w.Profile.Name + " has a wrong tick", reason: reason}, true
	}
	return doubt{}, false
}

// profileConcerns returns one concern for a wrong profile, however many devices have it.
func (s *Screen) profileConcerns() (concerns []concern) {
	var doubts []doubt
	for _, n := range s.desk.Networks {
		for i := range n.Devices {
			d := &n.Devices[i]
			found, isDoubted := doubtAt(d)
			if !isDoubted || d.Health == engine.Paused {
				continue
			}
			at := slices.IndexFunc(doubts, func(o doubt) bool { return o.title == found.title })
			if at < 0 {
				at = len(doubts)
				doubts = append(doubts, found)
			}
			doubts[at].devices = append(doubts[at].devices, d)
		}
	}
	for _, d := range doubts {
		where := "The profile of " + d.devices[0].Title()
		if len(d.devices) > 1 {
			where = "The profile of " + words.Count(len(d.devices), "device")
		}
		concerns = append(concerns, concern{
			title:  d.title,
			reason: d.reason,
			where:  where,
			health: engine.Warning,
			open:   func() { s.desk.EditProfile(d.profile, d.devices[0].ID) },
		})
	}
	return concerns
}

// profileHelp offers the way to a profile for a device that has none, or to the one that is in doubt.
func (pn *panel) profileHelp(f *kit.Form, d *engine.Device, takesProfiles bool) {
	var buttons []kit.Button
	if doubted := doubtedProfile(d); doubted != nil {
		buttons = append(buttons, kit.Button{Label: "Edit profile", Do: func() { pn.desk.EditProfile(doubted, d.ID) }})
	}
	lacksOneThatFits := len(d.Uses) == 0 || d.Misfit != nil
	if takesProfiles && lacksOneThatFits {
		begin := func() { profileform.MakeProfile(pn.desk, d.Device) }
		buttons = append(buttons, kit.Button{Label: "Make a profile", Do: begin})
	}
	if len(buttons) > 0 && !pn.desk.ReadOnly {
		row := f.Row(kit.ControlHeight)
		f.ButtonsLeft(&row, buttons...)
	}
}

// doubtedProfile returns the one of a device's profiles that something speaks against, or nil.
func doubtedProfile(d *engine.Device) *profile.Profile {
	switch {
	case d.Misfit != nil:
		return d.Misfit.Profile
	case d.WrongTick != nil:
		return d.WrongTick.Profile
	case d.Handover.Stage == engine.HandoverRefused:
		return desk.KeyingProfile(d)
	}
	return nil
}
