package settings

import (
	"strings"

	"flipdeck/engine"
	"flipdeck/ui/internal/kit"
	"flipdeck/ui/internal/words"
)

const usualPackingAge = 7 * day

// editPacking opens the dialog that turns packing on, changes its age, or unpacks everything.
func (s *Screen) editPacking() {
	d := s.desk
	now := s.desk.Packing
	action, age := "Save", now.OlderThan
	if !now.On {
		action, age = "Turn packing on", usualPackingAge
	}
	olderThan := kit.NewEntry("Pack events older than", words.Length(age), "Such as 7 d or 12 h")
	dialog := &kit.Dialog{Title: "Packing", Width: 560, Body: func(f *kit.Form) {
		f.Say("Packing compresses old events inside the site, and gives the room back to the disk. " +
			"It loses nothing, and logging goes on meanwhile.")
		f.Combo(olderThan, kit.Suggest(olderThan, "1 h", "1 d", "7 d", "30 d", "365 d"))
		f.Notice(kit.Banner{Title: words.PackedLeaveTheView + " Unpacking brings them back to that view."})
	}}
	save := func() {
		age, err := words.ParseLength(strings.TrimSpace(olderThan.Text))
		dialog.Problem = words.Explain(err)
		if err == nil {
			d.Submit(dialog, engine.Packing{On: true, OlderThan: age}, nil)
		}
	}
	dialog.Buttons = func() (buttons []kit.Button) {
		if now.On {
			buttons = append(buttons, kit.Button{Label: "Unpack all…", Do: func() { s.askToUnpack(dialog) }})
		}
		return append(buttons, kit.Button{Label: action, Emphasis: kit.Primary, Do: save})
	}
	dialog.Show(olderThan)
}

// askToUnpack turns packing off. The engine refuses if the disk lacks the room, and the dialog then says so.
func (s *Screen) askToUnpack(dialog *kit.Dialog) {
	const question = "Packing is turned off, and every event comes back to the history view " +
		"that other programs read. " +
		"Those that were packed then take several times the room."
	unpack := func() { s.desk.Submit(dialog, engine.Packing{}, nil) }
	kit.Confirm("Unpack all events?", question, kit.Button{Label: "Unpack", Emphasis: kit.Primary, Do: unpack})
}
