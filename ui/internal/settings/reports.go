package settings

import (
	"flipdeck/engine"
	"flipdeck/storage"
	"flipdeck/ui/internal/desk"
	"flipdeck/ui/internal/forms/reportform"
	"flipdeck/ui/internal/kit"
	"flipdeck/ui/internal/words"
)

func (s *Screen) reportsFail() bool { return s.desk.Reports.Troubled() }

func (s *Screen) reports(f *kit.Form) {
	d := s.desk
	add := func() { reportform.EditSchedule(d, storage.Schedule{}) }
	s.heading(f, "Scheduled reports", "A PDF of each shift, day or week, made by whichever Flipdeck runs the site.",
		kit.Button{Label: "Make one now", Do: func() { reportform.Report(d, reportform.Shown{}) }},
		kit.Button{Label: "Add a schedule", Icon: "plus", Do: kit.If(!d.Demo, add)})
	s.reportTroubles(f)
	columns := []kit.Column{
		{Title: "Name", Share: 2},
		{Title: "Of each", Share: 2},
		{Title: "Goes to", Share: 3},
		{Title: "State", Width: 190},
		{Width: actionWidth},
		{Width: actionWidth},
	}
	hint := "No schedules yet."
	if d.Demo {
		hint = "The demo has no schedules, since it is deleted when it closes."
	}
	all := d.Reports.Schedules
	table(f, columns, len(all), hint, func(i int, cells []kit.Box) {
		one := all[i]
		write(f, cells, one.Name, reportform.Interval(one.Every), words.Capital(words.ScheduleTarget(one)))
		health := engine.Online
		if _, failing := one.Trouble(); failing {
			health = engine.Warning
		} else if one.Paused {
			health = engine.Paused
		}
		state := words.Capital(words.ScheduleState(one, d.Taken))
		desk.State(f.Pen, state, desk.HealthMark(f.Pen, health), cells[3].X, cells[3].MidY(), kit.Body)
		f.Link("Edit", &cells[4], func() { reportform.EditSchedule(d, one) })
		menu(f, one.Name, cells[5], func() []kit.Item { return s.scheduleMenu(one) })
	})
}

func (s *Screen) reportTroubles(f *kit.Form) {
	d := s.desk
	if d.Reports.Fault != "" {
		f.Notice(kit.Banner{Tone: kit.Trouble, Title: words.Sentence(d.Reports.Fault)})
	}
	for _, one := range d.Reports.Schedules {
		if trouble, failing := one.Trouble(); failing {
			f.Notice(kit.Banner{
				Tone:    kit.Caution,
				Title:   one.Name + ": " + words.Sentence(trouble.Fault),
				Detail:  "Flipdeck tries again every minute, and then makes up for the reports that are late.",
				Buttons: []kit.Button{{Label: "Mend…", Do: func() { reportform.EditSchedule(d, one) }}},
			})
		}
	}
}

func (s *Screen) scheduleMenu(one storage.Schedule) []kit.Item {
	d := s.desk
	toggled := engine.SaveSchedule(one)
	toggled.Paused = !one.Paused
	toggle := "Pause"
	if one.Paused {
		toggle = "Resume"
	}
	remove := func() { d.Do(engine.RemoveSchedule{ID: one.ID}, nil) }
	return []kit.Item{
		{Label: toggle, Do: func() { d.Do(toggled, nil) }},
		{Label: "Remove schedule…", Do: func() {
			kit.Confirm("Remove the schedule "+one.Name+"?", "The reports that it has made are kept.",
				kit.Button{Label: "Remove", Emphasis: kit.Danger, Do: remove})
		}},
	}
}
