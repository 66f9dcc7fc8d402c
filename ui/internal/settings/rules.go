package settings

import (
	"fmt"

	"flipdeck/engine"
	"flipdeck/engine/alarm"
	"flipdeck/storage"
	"flipdeck/ui/internal/forms"
	"flipdeck/ui/internal/kit"
	"flipdeck/ui/internal/words"
)

func (s *Screen) rules(f *kit.Form) {
	d := s.desk
	s.heading(f, "Alarm rules", "They are applied whenever the site runs, with or without a window.",
		kit.Button{Label: "Add a rule", Icon: "plus", Do: func() { forms.EditRule(d, storage.Rule{}) }})
	columns := []kit.Column{{Title: "Alarm", Share: 3}, {Title: "Device", Share: 3}, {Title: "Delay", Width: 80}, {Title: "Deadband", Width: 100},
		{Title: "State", Width: 80}, {Width: 28}, {Width: 28}}
	table(f, columns, len(d.Rules), "No rules yet, so nothing raises an alarm.", func(i int, cells []kit.Box) {
		r, toggled := d.Rules[i], engine.SaveRule(d.Rules[i])
		deadband, text := fmt.Sprint(r.Deadband, " s"), words.Capital(alarm.Text(r))
		if toggled.Off = !r.Off; r.Condition.HasLimit() {
			deadband = alarm.Amount(r, r.Deadband)
		}
		write(f, cells, text, words.RuleScope(d.Snapshot, r), fmt.Sprint(r.Delay.Seconds(), " s"), deadband, map[bool]string{true: "Off", false: "On"}[r.Off])
		f.Link("Edit", &cells[5], func() { forms.EditRule(d, r) })
		menu(f, text, cells[6], func() []kit.Item {
			return []kit.Item{
				{Label: map[bool]string{true: "Turn on", false: "Turn off"}[r.Off], Do: func() { d.Do(toggled, nil) }},
				{Label: "Remove rule…", Do: func() {
					kit.Confirm("Remove the rule?", "Its active alarms are cleared. Past ones stay in the site.",
						kit.Button{Label: "Remove", Emphasis: kit.Danger, Do: func() { d.Do(engine.RemoveRule{ID: r.ID}, nil) }})
				}},
			}
		})
	})
}
