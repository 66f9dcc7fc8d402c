package desk

import (
	"slices"
	"time"

	"flipdeck/engine"
	"flipdeck/engine/profile"
	"flipdeck/storage"
	"flipdeck/ui/internal/fitting"
)

// Ways lead from one screen to another. The frame fills them in.
type Ways struct {
	// FindDevices opens the wizard, on a network if one is given.
	FindDevices func(*storage.Network)
	ShowDevice  func(device int64)
	ShowEvents  func(device int64)
	// ShowSettings opens Settings at the section with a title.
	ShowSettings func(title string)
	ShowAlarms   func()
	// MakeRoom opens Settings with the dialog of retention.
	MakeRoom func()
	// AddProfile offers the ways to a new profile.
	AddProfile func(ProfileOrder)
	// EditProfile opens the editor, beside the events of a device if one is given.
	EditProfile func(p *profile.Profile, device int64)
	// UpdateSoftware opens the dialog that sends an image, with only one device chosen if one is given.
	UpdateSoftware func(n storage.Network, only int64)
	// Salvage opens the dialog that salvages this site.
	Salvage func()
	// HandOver lets the site go to a service that waits for it, and TakeBack runs it after one. Both end this desk.
	HandOver func(service string)
	TakeBack func()
	// ShowHistory charts the signals that match around a time, or live if that is zero.
	ShowHistory func(match func(storage.Signal) bool, around time.Time)
}

// ProfileOrder says what a new profile is for. All of it may be left out.
type ProfileOrder struct {
	Network storage.Network
	Devices []int64
	// AreNew says that the devices have just been found. They may be of several kinds, so each gets the profile only
	// if its events do not speak against that; and all their history is decoded under it.
	AreNew bool
	Saved  func(*profile.Profile)
}

// Gives reports whether a device gets a profile that has been made to the order.
func (o ProfileOrder) Gives(p *profile.Profile, n storage.Network, d *engine.Device) bool {
	if !slices.Contains(o.Devices, d.ID) || p.Protocol != n.Protocol {
		return false
	}
	return !o.AreNew || !fitting.Judge(p, n, d).IsBad()
}
