// Package deviceform holds the dialogs that add, import, change and replace devices, and their menu.
package deviceform

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"

	"flipdeck/engine"
	"flipdeck/engine/devicelist"
	"flipdeck/engine/export"
	"flipdeck/storage"
	"flipdeck/ui/internal/desk"
	"flipdeck/ui/internal/forms"
	"flipdeck/ui/internal/forms/alarmform"
	"flipdeck/ui/internal/forms/exportform"
	"flipdeck/ui/internal/forms/keyform"
	"flipdeck/ui/internal/forms/profileform"
	"flipdeck/ui/internal/forms/updateform"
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
		all = slices.DeleteFunc(slices.Compact(all), func(l string) bool { return l == "" })
		if len(all) == 0 {
			return []kit.Item{{Label: "None yet. Type one."}}
		}
		return kit.Suggest(e, all...)()
	}
}

// EditDevice opens the dialog that changes a device, or adds it if it is new.
func EditDevice(d *desk.Desk, device storage.Device) {
	r := engine.Edit(device)
	n := d.NetworkOf(device)
	protocol := engine.ProtocolOf(n)
	address := kit.NewEntry("Address", strconv.Itoa(device.Address), fmt.Sprint(protocol.First, " to ", protocol.Last))
	name := kit.NewEntry("Name", device.Name, "Such as Tank A")
	location := kit.NewEntry("Location", device.Location, "Groups it on the map")
	key := kit.NewSecret("Key", "Leave empty to keep its key")
	dialog := &kit.Dialog{Title: "Edit " + device.Title()}
	action := "Save"
	first := name
	if device.ID == 0 {
		dialog.Title = "Add a device"
		action = "Add"
		first = address
		address.Text = ""
		key.PlaceHolder = "Leave empty for the discovery key"
	}
	dialog.Body = func(f *kit.Form) {
		f.Columns(kit.In(address), kit.In(name))
		f.Combo(location, locationMenu(d, location))
		if protocol.Profiles {
			shown := cmp.Or(string(r.Profiles), profileform.NoProfile)
			f.Dropdown("Profile", f.Labelled("Profile"), shown, func() []kit.Item {
				choice := profileform.ProfileChoice{Network: n, Current: r.Profiles}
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
		r.Name = name.Text
		r.Location = location.Text
		r.Address, err = devicelist.ParseAddress(address.Text)
		if err != nil {
			return err
		}
		if key.Text != "" {
			return keyform.SaveWithKey(d, dialog, r, key.Text)
		}
		d.Submit(dialog, r, nil)
		return nil
	})
	dialog.Show(first)
}

// DeviceMenu returns what can be done with a device.
func DeviceMenu(d *desk.Desk, device storage.Device) []kit.Item {
	toggled := engine.Edit(device)
	several := !engine.IsOneDevice(d.NetworkOf(device))
	toggled.Paused = !device.Paused
	n := d.NetworkOf(device)
	update := kit.If(updateform.CanUpdate(n), func() { updateform.UpdateSoftware(d, d.NetworkOf(device), device.ID) })
	edit := []kit.Item{{Label: "Edit device…", Do: func() { EditDevice(d, device) }}}
	return slices.Concat(edit, profileItems(d, device), []kit.Item{
		{Label: "Add an alarm rule…", Do: func() { alarmform.EditRule(d, storage.Rule{Device: device.ID}) }},
		{Label: "Export its history…", Do: func() { exportDevice(d, device) }},
		{Label: "Decode its history again…", Do: kit.If(device.Profiles != "", func() { askToDecode(d, device) })},
		{Label: "Update software…", Do: update},
		{Label: forms.PauseWord(device.Paused) + " device", Do: func() { d.Do(toggled, nil) }},
		{},
		{Label: "Replace with a new device…", Do: kit.If(several, func() { Replace(d, device) })},
		{Label: "Remove device…", Do: kit.If(several, func() { askToRemoveDevice(d, device) })},
	})
}

func askToDecode(d *desk.Desk, device storage.Device) {
	decode := func() { d.Do(engine.DecodeAgain{Device: device.ID}, nil) }
	kit.Confirm("Decode all of its history with "+string(device.Profiles)+"?",
		"Do this if the device had the wrong profile. The raw bytes are always kept.",
		kit.Button{Label: "Decode", Emphasis: kit.Primary, Do: decode})
}

func askToRemoveDevice(d *desk.Desk, device storage.Device) {
	const effect = "It leaves the map, and is no longer polled. " +
		"Its history and its key stay in the site, and come back if you add its address again."
	remove := func() { d.Do(engine.RemoveDevice{ID: device.ID}, nil) }
	kit.Confirm("Remove "+device.Title()+"?", effect, kit.Button{Label: "Remove", Emphasis: kit.Danger, Do: remove})
}

// profileItems returns what can be done about a device's profiles.
func profileItems(d *desk.Desk, device storage.Device) (items []kit.Item) {
	n, now := d.Find(device.ID)
	if now == nil || !engine.ProtocolOf(n.Network).Profiles {
		return nil
	}
	for _, p := range now.Uses {
		edit := func() { d.EditProfile(p, device.ID) }
		items = append(items, kit.Item{Label: "Edit its profile…", Detail: p.Name, Do: edit})
	}
	return append(items, kit.Item{Label: "Make a new profile…", Do: func() { profileform.MakeProfile(d, device) }})
}

// exportDevice opens the export dialog on one device's history.
func exportDevice(d *desk.Desk, device storage.Device) {
	exportform.Export(d, device.Title(), export.Options{Devices: []int64{device.ID}})
}
