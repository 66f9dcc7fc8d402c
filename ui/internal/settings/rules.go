package settings

import (
	"context"
	"fmt"

	"flipdeck/engine"
	"flipdeck/engine/alarm"
	"flipdeck/storage"
	"flipdeck/ui/internal/bell"
	"flipdeck/ui/internal/desk"
	"flipdeck/ui/internal/forms/alarmform"
	"flipdeck/ui/internal/kit"
	"flipdeck/ui/internal/words"
)

func (s *Screen) rules(f *kit.Form) {
	d := s.desk
	s.heading(f, "Alarm rules", "They are applied whenever the site runs, with or without a window.",
		kit.Button{Label: "Add a rule", Icon: "plus", Do: func() { alarmform.EditRule(d, storage.Rule{}) }})
	s.brokenRules(f)
	columns := []kit.Column{
		{Title: "Alarm", Share: 3},
		{Title: "Device", Share: 3},
		{Title: "Priority", Width: 60},
		{Title: "Delay", Width: 60},
		{Title: "Deadband", Width: 80},
		{Title: "State", Width: 76},
		{Width: actionWidth},
		{Width: actionWidth},
	}
	table(f, columns, len(d.Rules), "No rules yet, so nothing raises an alarm.", func(i int, cells []kit.Box) {
		r := d.Rules[i]
		text := words.Capital(words.Rule(r))
		delay := fmt.Sprint(r.Delay.Seconds(), " s")
		write(f, cells, text, words.RuleScope(d.Snapshot, r), words.Priority(r.Priority), delay, alarm.Deadband(r))
		word, mark := s.ruleState(f.Pen, r)
		desk.State(f.Pen, word, mark, cells[5].X, cells[5].MidY(), kit.Body)
		f.Link("Edit", &cells[6], func() { alarmform.EditRule(d, r) })
		menu(f, text, cells[7], func() []kit.Item { return s.ruleMenu(r) })
	})
	s.sound(f)
}

func (s *Screen) hasBrokenRules() bool { return len(s.desk.Broken) > 0 }

func (s *Screen) brokenRules(f *kit.Form) {
	const most = 3
	d := s.desk
	told := 0
	for _, r := range d.Rules {
		if why := d.Broken[r.ID]; why != "" && told < most {
			told++
			f.Notice(kit.Banner{
				Tone: kit.Caution, Title: "“" + words.Capital(words.Rule(r)) + "” can match nothing",
				Detail:  words.Sentence(why),
				Buttons: []kit.Button{{Label: "Mend…", Do: func() { alarmform.EditRule(d, r) }}},
			})
		}
	}
}

func (s *Screen) ruleState(p *kit.Pen, r storage.Rule) (string, kit.Mark) {
	switch {
	case r.Off:
		return "Off", desk.HealthMark(p, engine.Paused)
	case s.desk.Broken[r.ID] != "":
		return "Broken", desk.HealthMark(p, engine.Warning)
	}
	return "On", desk.HealthMark(p, engine.Online)
}

func (s *Screen) ruleMenu(r storage.Rule) []kit.Item {
	d := s.desk
	toggled := engine.SaveRule(r)
	toggle := "Turn off"
	toggled.Off = !r.Off
	if r.Off {
		toggle = "Turn on"
	}
	remove := kit.Button{Label: "Remove", Emphasis: kit.Danger, Do: func() { d.Do(engine.RemoveRule{ID: r.ID}, nil) }}
	return []kit.Item{
		{Label: toggle, Do: func() { d.Do(toggled, nil) }},
		{Label: "Remove rule…", Do: func() {
			kit.Confirm("Remove the rule?", "Its active alarms are cleared. Past ones stay in the site.", remove)
		}},
	}
}

func (s *Screen) sound(f *kit.Form) {
	d := s.desk
	row := f.CutTop(44)
	f.Link("Try the sound", &row, func() {
		d.Go(func(ctx context.Context) func() {
			err := bell.Play(ctx)
			return func() { d.Report(err) }
		})
	})
	f.Check("Sound urgent alarms on this computer", row, bell.SoundIsOn(), bell.SetSound)
}
