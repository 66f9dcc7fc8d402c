// Package profileform gives profiles to devices. They are written in the package editor.
package profileform

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"flipdeck/engine"
	"flipdeck/engine/profile"
	"flipdeck/storage"
	"flipdeck/ui/internal/desk"
	"flipdeck/ui/internal/fitting"
	"flipdeck/ui/internal/kit"
	"flipdeck/ui/internal/words"
)

// NoProfile is shown for a device that has none.
const NoProfile = "No profile"

// ProfileChoice is the choosing of profiles for some devices on a network.
type ProfileChoice struct {
	Network storage.Network
	Devices []*engine.Device // none for one that is being added
	Current storage.ProfileNames
	Choose  func(storage.ProfileNames)
	Order   *desk.ProfileOrder // if set, gets a new profile in place of Choose
}

// Menu returns the site's profiles, with those that fit best first. Choosing one replaces any other for its port.
func (c ProfileChoice) Menu(d *desk.Desk) []kit.Item {
	none := kit.Item{Label: NoProfile, Detail: "events are logged raw", Checked: c.Current == ""}
	none.Do = func() { c.Choose("") }
	items := []kit.Item{none}
	for _, m := range fitting.Rank(d.Profiles, c.Network, c.Devices...) {
		p := m.Profile
		detail := cmp.Or(m.Verdict(), words.Profile(p))
		if engine.HasKeys(c.Network) && !m.OtherPort() {
			detail = fmt.Sprintf("port %d, %s", p.Port, detail)
		}
		items = append(items, kit.Item{Label: p.Name, Detail: detail, Checked: c.Current.Has(p.Name), Do: func() {
			c.Choose(c.toggled(d, p))
		}})
	}
	order := desk.ProfileOrder{Network: c.Network, Devices: IDs(c.Devices)}
	order.Saved = func(p *profile.Profile) { c.Choose(WithProfile(d, c.Network, c.Current, p)) }
	if c.Order != nil {
		order = *c.Order
	}
	return append(items, kit.Item{}, kit.Item{Label: "Add a profile…", Do: func() { d.AddProfile(order) }})
}

// toggled takes a profile away if the devices have it and another, and otherwise gives it to them.
func (c ProfileChoice) toggled(d *desk.Desk, p *profile.Profile) storage.ProfileNames {
	others := slices.DeleteFunc(c.Current.List(), func(name string) bool { return strings.EqualFold(name, p.Name) })
	if c.Current.Has(p.Name) && len(others) > 0 {
		return storage.ProfileNames(strings.Join(others, "+"))
	}
	return WithProfile(d, c.Network, c.Current, p)
}

// WithProfile returns a device's profiles with one more, in place of any for the same port.
func WithProfile(d *desk.Desk, n storage.Network, has storage.ProfileNames, p *profile.Profile) storage.ProfileNames {
	var names []string
	for _, other := range d.Profiles {
		staysBeside := has.Has(other.Name) && other.Port != p.Port && engine.HasKeys(n)
		if staysBeside || strings.EqualFold(other.Name, p.Name) {
			names = append(names, other.Name)
		}
	}
	return storage.ProfileNames(strings.Join(names, "+"))
}

// IDs returns those of some devices.
func IDs(devices []*engine.Device) (ids []int64) {
	for _, d := range devices {
		ids = append(ids, d.ID)
	}
	return ids
}

// Giving returns the request that gives some devices a profile.
func Giving(d *desk.Desk, p *profile.Profile, devices ...*engine.Device) (edits engine.SaveDevices) {
	for _, device := range devices {
		edit := engine.Edit(device.Device)
		edit.Profiles = WithProfile(d, d.NetworkOf(device.Device), device.Profiles, p)
		edits = append(edits, edit)
	}
	return edits
}

// MakeProfile offers the ways to a profile for a device, and gives it the one that is saved.
func MakeProfile(d *desk.Desk, device storage.Device) {
	saved := func(p *profile.Profile) {
		if _, now := d.Find(device.ID); now != nil {
			d.Do(Giving(d, p, now), func(err error) {
				d.Report(err)
				if err == nil {
					OfferToOthers(d, p)
				}
			})
		}
	}
	d.AddProfile(desk.ProfileOrder{Network: d.NetworkOf(device), Devices: []int64{device.ID}, Saved: saved})
}

// OfferToOthers offers a profile that has just been saved to the devices that have none, and that it fits.
func OfferToOthers(d *desk.Desk, p *profile.Profile) {
	takers := func() (devices []*engine.Device) {
		for _, n := range d.Networks {
			for i := range n.Devices {
				device := &n.Devices[i]
				couldTakeIt := device.Profiles == "" && n.Protocol == p.Protocol
				if couldTakeIt && fitting.Judge(p, n.Network, device).IsGood() {
					devices = append(devices, device)
				}
			}
		}
		return devices
	}
	d.Tell("Saved the profile " + p.Name + ".")
	if count := len(takers()); count > 0 {
		d.Notice.Detail = "It fits the events of " + words.Count(count, "device") + " with no profile."
		d.Notice.Buttons = []kit.Button{{Label: "Give it to them", Do: func() {
			d.Notice = nil
			d.Do(Giving(d, p, takers()...), nil)
		}}}
	}
}
