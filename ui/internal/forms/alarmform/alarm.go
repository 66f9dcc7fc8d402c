// Package alarmform holds the dialogs of alarms and their rules.
package alarmform

import (
	"errors"
	"fmt"

	"flipdeck/engine"
	"flipdeck/storage"
	"flipdeck/ui/internal/desk"
	"flipdeck/ui/internal/kit"
	"flipdeck/ui/internal/words"
)

// AcknowledgeAlarms opens the dialog that acknowledges some alarms with a comment.
func AcknowledgeAlarms(d *desk.Desk, ids []int64) {
	comment := kit.NewEntry("Comment", "", "What you found, or did")
	dialog := &kit.Dialog{Title: "Acknowledge " + words.Count(len(ids), "alarm"), Body: func(f *kit.Form) {
		f.Entry(comment)
		f.Hint("It is kept with the alarm, and is exported and forwarded with it.")
	}}
	dialog.Action("Acknowledge", func() error {
		d.Submit(dialog, engine.AcknowledgeWith{Alarms: ids, Comment: comment.Text}, nil)
		return nil
	})
	dialog.Show(comment)
}

// ShelveAlarm opens the dialog that shelves an alarm.
func ShelveAlarm(d *desk.Desk, a storage.Alarm) {
	length := kit.NewEntry("For how long", "8h", "")
	dialog := &kit.Dialog{Title: "Shelve the alarm", Body: func(f *kit.Form) {
		f.Say(fmt.Sprintf("“%s” at %s will ask for no attention, however often it is raised. It is still logged.",
			words.Capital(words.Alarm(a)), d.Where(a)))
		f.Combo(length, kit.Suggest(length, "30min", "1h", "8h", "1d", "7d"))
		f.Hint("It comes back by itself, after 30 days at most.")
	}}
	dialog.Action("Shelve", func() error {
		span, err := words.ParseLength(length.Text)
		if err != nil || span <= 0 {
			return errors.New("give a length of time, such as 30min, 8h or 2d")
		}
		d.Submit(dialog, engine.Shelve{Alarm: a.ID, For: span}, nil)
		return nil
	})
	dialog.Show(length)
}
