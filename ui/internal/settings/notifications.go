package settings

import (
	"cmp"

	"flipdeck/engine"
	"flipdeck/engine/notify"
	"flipdeck/ui/internal/kit"
	"flipdeck/ui/internal/words"
)

func (s *Screen) notificationsFail() bool { return s.desk.Notifications.Troubled() }

func (s *Screen) muted(f *kit.Form) {
	d := s.desk
	if d.Notifications.Muted {
		f.CutTop(8)
		f.Banner(&f.Box, kit.Banner{
			Tone:    kit.Caution,
			Title:   words.Muted,
			Detail:  "Have it send them if it has taken the place of the site that it was copied from.",
			Buttons: []kit.Button{{Label: "Send from this copy", Do: func() { d.Do(engine.Unmute{}, nil) }}},
		}, false)
	}
}

func (s *Screen) email(f *kit.Form) {
	s.muted(f)
	s.destination(f, notify.Email, "e-mail", "Each alarm comes with a chart, and a flood as one message.")
}

func (s *Screen) webhook(f *kit.Form) {
	s.destination(f, notify.Webhook, "webhook", "Each alarm is posted as JSON, to a chat channel or a program.")
}

func (s *Screen) destination(f *kit.Form, kind notify.Kind, noun, about string) {
	now, isSet := s.desk.Notifications.Find(kind)
	edit := func() { s.editDestination(kind) }
	if !isSet {
		s.heading(f, kind.Title(), about, kit.Button{Label: "Set up " + noun, Icon: "plus", Do: edit})
		facts(f, "To", "Off: nothing is sent.")
		return
	}
	s.heading(f, kind.Title(), about,
		kit.Button{Label: "Edit or test " + noun, Do: edit},
		kit.Button{Label: "Turn off " + noun, Do: func() { s.askToRemove(now, noun) }})
	if trouble := cmp.Or(now.Status.Fault, now.Status.Caveat); trouble != "" {
		b := kit.Banner{Tone: kit.Caution, Title: words.Sentence(trouble)}
		if now.Status.Fault != "" {
			retry := func() { s.desk.Do(engine.Retry{}, nil) }
			b.Buttons = []kit.Button{{Label: "Retry now", Icon: "refresh", Do: retry}}
		}
		f.Notice(b)
	}
	all := []string{"To", now.Where()}
	if kind == notify.Email {
		server := now.Server
		if now.User != "" {
			server += " as " + now.User
		}
		all = append(all, "Mail server", server)
	}
	facts(f, append(all, "Sends", words.Sent(now.Destination), "State", s.sending(now.Status))...)
}

func (s *Screen) sending(status notify.Status) string {
	d := s.desk
	text := "Nothing is waiting."
	if status.Waiting > 0 {
		text = words.Count(status.Waiting, "message") + " waiting in the site."
	}
	switch {
	case d.Notifications.Muted:
		return "Muted."
	case status.Fault != "":
		return "Failing since " + words.When(status.Since, d.Taken) + ". " + text
	case !status.LastSent.IsZero():
		return text + " Last sent: " + words.When(status.LastSent, d.Taken) + "."
	}
	return text
}

func (s *Screen) askToRemove(now engine.Destination, noun string) {
	question := "No more alarms go to " + now.Where() + ", and its settings are forgotten."
	if now.Status.Waiting > 0 {
		question += " That drops " + words.Count(now.Status.Waiting, "waiting message") + "."
	}
	remove := func() { s.desk.Do(engine.RemoveDestination{Kind: now.Kind}, nil) }
	kit.Confirm("Turn the "+noun+" off?", question, kit.Button{Label: "Turn off", Emphasis: kit.Danger, Do: remove})
}
