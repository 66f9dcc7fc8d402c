package reportform

import (
	"cmp"
	"fmt"
	"strings"
	"time"

	"flipdeck/engine"
	"flipdeck/engine/figures"
	"flipdeck/storage"
	"flipdeck/ui/internal/desk"
	"flipdeck/ui/internal/forms/fileform"
	"flipdeck/ui/internal/kit"
	"flipdeck/ui/internal/words"
)

// interval is one of the usual ones.
type interval struct{ label, every string }

func intervals() []interval {
	return []interval{
		{"Shift", "06:00,14:00,22:00"},
		{"Day", "1d"},
		{"Day from 06:00", "06:00"},
		{"Week", "1w"},
		{"Month", "1mo"},
	}
}

// Interval names what a schedule makes a report of.
func Interval(every string) string {
	if strings.Count(every, ":") > 1 {
		return "Shift: " + every
	}
	for _, usual := range intervals() {
		if usual.every == every {
			return usual.label
		}
	}
	if strings.Contains(every, ":") {
		return "Day from " + every
	}
	return every
}

// EditSchedule opens the dialog that changes a schedule, or adds one if it has no ID.
func EditSchedule(d *desk.Desk, s storage.Schedule) {
	name := kit.NewEntry("Name", s.Name, "Such as: morning meeting")
	every := kit.NewEntry("A report of each", cmp.Or(s.Every, "1d"), "")
	folder := fileform.NewFolder(d.Window, "Save in the folder", s.Folder)
	view := &viewChoice{desk: d, chosen: storage.SavedView{ID: s.View}}
	usual := func() (items []kit.Item) {
		for _, one := range intervals() {
			items = append(items, kit.Item{
				Label:   one.label,
				Detail:  one.every,
				Checked: one.every == every.Text,
				Do:      func() { every.SetText(one.every) },
			})
		}
		return items
	}
	dialog := &kit.Dialog{Title: "Scheduled report", Width: 600, Body: func(f *kit.Form) {
		f.Columns(kit.In(name), view.place)
		f.Combo(every, usual)
		f.Hint(underWay(every.Text))
		folder.Place(f)
		f.Hint("Leave it empty to save no file.")
		f.Switch("Mail it", &s.Mail)
		f.Hint("It goes to the addresses under Notifications.")
	}}
	dialog.Action("Save schedule", func() error {
		s.Name, s.View, s.Every, s.Folder = name.Text, view.chosen.ID, strings.TrimSpace(every.Text), folder.Path()
		if s.Folder != "" && !fileform.IsFolder(s.Folder) {
			return fmt.Errorf("there is no folder %s", s.Folder)
		}
		d.Submit(dialog, engine.SaveSchedule(s), nil)
		return nil
	})
	dialog.Show(name)
}

// underWay shows what some text means, by the interval that is under way.
func underWay(text string) string {
	const layout = "Mon 2 Jan 15:04"
	every, err := figures.ParseEvery(text)
	if err != nil {
		return words.Explain(err)
	}
	from, to := every.Around(time.Now())
	return "The one under way is from " + from.Format(layout) + " to " + to.Format(layout) + "."
}
