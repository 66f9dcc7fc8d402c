package deviceform

import (
	"slices"
	"strconv"

	"flipdeck/engine"
	"flipdeck/storage"
	"flipdeck/ui/internal/desk"
	"flipdeck/ui/internal/kit"
)

// Replace opens the dialog in which another device takes over from a dead one.
func Replace(d *desk.Desk, old storage.Device) {
	var heir *engine.Device
	dialog := &kit.Dialog{Title: "Replace " + old.Title(), Width: 520, Busy: func() bool { return heir == nil }}
	label := func(device *engine.Device) string {
		if device == nil {
			return ""
		}
		return device.Title() + ", address " + strconv.Itoa(device.Address)
	}
	dialog.Body = func(f *kit.Form) {
		f.Say("The new device takes over this one's name, location, profile and history, " +
			"and keeps its own address and key. " +
			"If it is not on the map yet, wire it up and use Find devices first.")
		f.Dropdown("New device", f.Labelled("New device"), label(heir), func() (items []kit.Item) {
			n, _ := d.Find(old.ID)
			if n == nil {
				return nil
			}
			newestFirst := func(a, b engine.Device) int { return int(b.ID - a.ID) } // as the likeliest
			for _, other := range slices.SortedFunc(slices.Values(n.Devices), newestFirst) {
				choose := kit.If(other.ID != old.ID, func() { heir = &other })
				items = append(items, kit.Item{Label: label(&other), Detail: string(other.Health), Do: choose})
			}
			return items
		})
	}
	dialog.Action("Replace", func() error {
		d.Submit(dialog, engine.ReplaceDevice{Old: old.ID, New: heir.ID}, func() { d.ShowDevice(heir.ID) })
		return nil
	})
	dialog.Show(nil)
}
