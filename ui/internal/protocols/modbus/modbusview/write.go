package modbusview

import (
	"strings"

	"flipdeck/engine"
	"flipdeck/engine/driver"
	"flipdeck/engine/profile"
	"flipdeck/protocol/modbus"
	"flipdeck/ui/internal/desk"
	"flipdeck/ui/internal/kit"
	"flipdeck/ui/internal/protocols/visual"
	"flipdeck/ui/internal/words"
)

// writeByNumber opens the dialog that writes one register or coil, whatever the profile says of it.
func writeByNumber(d *desk.Desk, id int64, given string) {
	_, device := d.Find(id)
	if device == nil {
		return
	}
	number := kit.NewEntry("Number", given, "40001, or 00001 for a coil")
	raw := kit.NewEntry("Raw value", "", "0 to 65535, true or false")
	dialog := &kit.Dialog{Title: "Write to " + device.Title(), Cancel: "Close"}
	isAsking, hasSent := false, false
	dialog.Busy = func() bool { return isAsking }
	dialog.Body = func(f *kit.Form) {
		f.Columns(kit.In(number), kit.In(raw))
		hint := "It is sent once, as it is: no scale or limit of a profile applies."
		if place, err := modbus.ParseNumber(strings.TrimSpace(number.Text)); err == nil {
			hint = words.Sentence(place.String()) + " " + hint
		}
		f.Hint(hint)
		if _, now := d.Find(id); hasSent && now != nil && now.Command != nil {
			visual.Outcome(f, d, now)
		}
	}
	dialog.Action("Write", func() error {
		where := strings.TrimSpace(number.Text)
		if _, err := modbus.ParseNumber(where); err != nil {
			return err
		}
		isAsking = true
		write := engine.Send{Device: id, Command: driver.Write, Arguments: profile.Arguments{where: raw.Text}}
		d.Send(write, func(err error) {
			isAsking, hasSent = false, err == nil
			dialog.Problem = words.Explain(err)
			if hasSent {
				raw.Display("") // so that a second Enter sends nothing
			}
		})
		return nil
	})
	if given == "" {
		dialog.Show(number)
	} else {
		dialog.Show(raw)
	}
}
