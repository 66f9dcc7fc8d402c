package forms

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"

	"flipdeck/engine"
	"flipdeck/engine/devicelist"
	"flipdeck/storage"
	"flipdeck/ui/internal/desk"
	"flipdeck/ui/internal/kit"
)

// locationMenu returns the locations that are in use, as suggestions for an entry.
func locationMenu(d *desk.Desk, e *kit.Entry) func() []kit.Item {
	return func() []kit.Item {
		var all []string
		for _, n := range d.Networks {
			for _, device := range n.Devices {
				all = append(all, device.Location)
			}
		}
		slices.Sort(all)
		if all = slices.DeleteFunc(slices.Compact(all), func(l string) bool { return l == "" }); len(all) == 0 {
			return []kit.Item{{Label: "None yet. Type one."}}
		}
		return kit.Suggest(e, all...)()
	}
}

// EditDevice opens the dialog that changes a device, or adds it if it is new.
func EditDevice(d *desk.Desk, device storage.Device) {
	r, n := engine.Edit(device), d.NetworkOf(device)
	protocol := engine.ProtocolOf(n)
	address, name := kit.NewEntry("Address", strconv.Itoa(device.Address), fmt.Sprint(protocol.First, " to ", protocol.Last)), kit.NewEntry("Name", device.Name, "Such as Tank A")
	location, key := kit.NewEntry("Location", device.Location, "Groups it on the map"), kit.NewSecret("Key", "Leave empty to keep its key")
	dialog, action, first := &kit.Dialog{Title: "Edit " + device.Title()}, "Save", name
	if device.ID == 0 {
		dialog.Title, action, first, address.Text, key.PlaceHolder = "Add a device", "Add", address, "", "Leave empty for the discovery key"
	}
	dialog.Body = func(f *kit.Form) {
		f.Columns(kit.In(address), kit.In(name))
		f.Combo(location, locationMenu(d, location))
		if protocol.Profiles {
			f.Dropdown("Profile", f.Labelled("Profile"), cmp.Or(string(r.Profiles), NoProfile), func() []kit.Item {
				choice := ProfileChoice{Network: n, Current: r.Profiles}
				choice.Choose = func(chosen storage.ProfileNames) { r.Profiles = chosen }
				if _, listed := d.Find(device.ID); listed != nil {
					choice.Devices = []*engine.Device{listed}
				}
				return choice.Menu(d)
			})
		}
		if protocol.Keys {
			f.Entry(key)
			f.Hint("The key that the device has now: 32 hex digits or 16 characters.")
		} else if protocol.First == 0 {
			f.Hint("Every node answers address 0, so use that only for one that is alone on its line.")
		}
	}
	dialog.Action(action, func() (err error) {
		r.Name, r.Location = name.Text, location.Text
		if r.Address, err = devicelist.ParseAddress(address.Text); err != nil {
			return err
		}
		if key.Text != "" {
			return saveWithKey(d, dialog, r, key.Text)
		}
		d.Submit(dialog, r, nil)
		return nil
	})
	dialog.Show(first)
}

// DeviceMenu returns what can be done with a device.
func DeviceMenu(d *desk.Desk, device storage.Device) []kit.Item {
	toggled, several := engine.Edit(device), !engine.IsOneDevice(d.NetworkOf(device))
	toggled.Paused = !device.Paused
	edit := []kit.Item{{Label: "Edit device…", Do: func() { EditDevice(d, device) }}}
	return slices.Concat(edit, profileItems(d, device), []kit.Item{
		{Label: "Add an alarm rule…", Do: func() { EditRule(d, storage.Rule{Device: device.ID}) }},
		{Label: "Export its history…", Do: func() { exportDevice(d, device) }},
		{Label: "Decode its history again…", Do: kit.If(device.Profiles != "", func() {
			kit.Confirm("Decode all of its history with "+string(device.Profiles)+"?", "Do this if the device had the wrong profile. The raw bytes are always kept.",
				kit.Button{Label: "Decode", Emphasis: kit.Primary, Do: func() { d.Do(engine.DecodeAgain{Device: device.ID}, nil) }})
		})},
		{Label: "Update software…", Do: kit.If(canUpdate(d.NetworkOf(device)), func() { UpdateSoftware(d, d.NetworkOf(device), device.ID) })},
		{Label: pauseWord(device.Paused) + " device", Do: func() { d.Do(toggled, nil) }},
		{},
		{Label: "Replace with a new device…", Do: kit.If(several, func() { Replace(d, device) })},
		{Label: "Remove device…", Do: kit.If(several, func() {
			kit.Confirm("Remove "+device.Title()+"?",
				"It leaves the map, and is no longer polled. Its history and its key stay in the site, and come back if you add its address again.",
				kit.Button{Label: "Remove", Emphasis: kit.Danger, Do: func() { d.Do(engine.RemoveDevice{ID: device.ID}, nil) }})
		})},
	})
}
