package wizard

import (
	"context"
	"fmt"

	"flipdeck/engine"
	"flipdeck/ui/internal/desk"
	"flipdeck/ui/internal/forms"
	"flipdeck/ui/internal/forms/keyform"
	"flipdeck/ui/internal/kit"
	"flipdeck/ui/internal/words"
)

// handStep gives each new device a key of its own.
type handStep struct {
	w    *Wizard
	rows *kit.Pane
}

func handColumns() []kit.Column {
	return []kit.Column{
		{Title: "Device", Share: 2},
		{Title: "Address", Width: 60},
		{Title: "Location", Share: 2},
		{Title: "Key state", Share: 3},
	}
}

func newHandStep(w *Wizard) step {
	return &handStep{w, kit.NewPane(func(p *kit.Pen) {
		area := p.Bounds
		devices := w.devices()
		p.Rows(&area, len(devices), handColumns(), func(i int, _ kit.Box, cells []kit.Box) {
			d := devices[i]
			p.Left(d.Title(), cells[0], kit.Bold(kit.Body), p.Text)
			p.Left(fmt.Sprint("#", d.Address), cells[1], kit.Mono(kit.Label), p.Muted)
			p.Left(d.Location, cells[2], kit.Plain(kit.Body), p.Muted)
			desk.KeyState(p, w.desk.Snapshot, d, cells[3])
		})
	})}
}

func (*handStep) enter() {}

// tally sorts the devices by what is left to do.
type tally struct {
	waiting               []int64 // can be handed a key, and have not been
	pending, done, unable int
	why                   error          // that one of them cannot
	misfits               []int64        // could, if their profile fitted
	refuser               *engine.Device // has heard the set-key command, and not taken its key
}

func (s *handStep) tally() (t tally) {
	for _, d := range s.w.devices() {
		err := engine.CannotRotate(d.Device, d.Uses)
		if err == nil && d.Misfit != nil {
			err = d.Misfit
			t.misfits = append(t.misfits, d.ID)
		}
		if d.Handover.Stage == engine.HandoverRefused {
			t.refuser = d
		}
		if d.Unverified && !d.Health.Answers() {
			err = fmt.Errorf("%s has a key that this site does not know: enter it on the Keys screen", d.Title())
		}
		switch state := engine.KeyStateOf(d.Device); {
		case state == engine.OwnKey:
			t.done++
		case state == engine.Pending:
			t.pending++
		case err != nil:
			t.unable++
			t.why = err
		default:
			t.waiting = append(t.waiting, d.ID)
		}
	}
	return t
}

func (s *handStep) page() page {
	w := s.w
	t := s.tally()
	p := page{
		name:    "Hand out keys",
		summary: "One key for each device",
		title:   "Give each device its own key",
		next:    next(w.forward),
		about: "Flipdeck stores each new key before sending it, " +
			"and keeps the old one until the device has answered under the new.",
	}
	switch {
	case len(t.waiting) > 0:
		p.aside = kit.Button{Label: "Not now", Do: w.forward}
		p.next = kit.Button{
			Label:    "Hand out keys",
			Icon:     "key",
			Emphasis: kit.Primary,
			Do:       func() { w.do(engine.RotateKeys{Devices: t.waiting}, nil) },
		}
	case t.refuser != nil:
	case t.pending > 0:
		p.hint = "A device that is not answering gets its key when it returns."
	case t.done > 0:
		p.summary = words.Count(t.done, "key") + " handed out"
	}
	return p
}

func (s *handStep) draw(p *kit.Pen, area kit.Box) {
	t := s.tally()
	if able := len(t.waiting) + t.pending + t.done; able > 0 {
		p.Left(fmt.Sprintf("%d of %d have their own key", t.done, able), area.CutTop(22), kit.Bold(kit.Body), p.Text)
		p.Progress(area.CutTop(12).Inset(0, 2), float64(t.done)/float64(able), p.Accent)
		area.CutTop(14)
	}
	if t.refuser != nil {
		p.Banner(&area, s.refusal(t.refuser), false)
		area.CutTop(bannerGap)
	}
	if t.unable > 0 {
		p.Banner(&area, s.inability(t), false)
		area.CutTop(bannerGap)
	}
	p.Table(area, handColumns(), s.rows)
}

func (s *handStep) editButton(d *engine.Device) kit.Button {
	return kit.Button{Label: "Edit profile", Do: func() { s.w.desk.EditProfile(desk.KeyingProfile(d), d.ID) }}
}

func (s *handStep) refusal(d *engine.Device) kit.Banner {
	again := func() { s.w.desk.Send(engine.RotateKeys{Devices: []int64{d.ID}}, nil) }
	return kit.Banner{
		Tone:  kit.Caution,
		Title: d.Title() + " has heard " + d.Handover.Command + ", and has not taken its key.",
		Detail: "That may be another command of its firmware, so check the device's settings and the command's " +
			"number. Both keys are kept, and it is not sent again until you ask.",
		Buttons: []kit.Button{s.editButton(d), {Label: "Try again", Do: again}},
	}
}

func (s *handStep) inability(t tally) kit.Banner {
	b := kit.Banner{Tone: kit.Caution, Title: words.Count(t.unable, "device") + " cannot be handed a key."}
	b.Detail = words.Explain(t.why)
	for _, d := range s.w.devices() {
		if len(d.Uses) > 0 && engine.CannotRotate(d.Device, d.Uses) != nil {
			b.Detail = "The profile " + string(d.Profiles) + " has no command that hands over a key. Events cannot " +
				"show which that is: if the maker's manual does, add it to the profile. You can go on without."
			b.Buttons = []kit.Button{s.editButton(d)}
		}
	}
	if len(t.misfits) > 0 {
		insist := func() { s.w.desk.Send(engine.RotateKeys{Devices: t.misfits}, nil) }
		b.Buttons = append(b.Buttons, kit.Button{Label: "Hand out anyway…", Do: insist})
	}
	return b
}

// backupStep saves the keys, and ends on the map.
type backupStep struct {
	form
	w      *Wizard
	fields *keyform.BackupFields
}

func newBackupStep(w *Wizard) step {
	s := &backupStep{w: w, fields: keyform.NewBackupFields(w.desk)}
	s.form = newForm(s.fields.Place)
	return s
}

func (s *backupStep) page() page {
	w := s.w
	start := func() { w.problem = words.Explain(s.fields.Start(s.backUp)) }
	p := page{
		name:    "Back up",
		summary: "Save the keys to a file",
		title:   "Back the keys up",
		focus:   s.fields.Passphrase,
		about: "The keys are on this computer alone. " +
			"If it is lost with no backup, every device must be reset by hand.",
		aside: kit.Button{Label: "Finish with no backup", Do: func() { w.finish("") }},
		next:  kit.Button{Label: "Back up and finish", Emphasis: kit.Primary, Do: start},
	}
	if w.waiting {
		p.hint = "Backing up…"
	}
	return p
}

func (s *backupStep) backUp(work forms.Work) {
	w := s.w
	w.waiting = true
	w.desk.Go(func(ctx context.Context) func() {
		news, err := work(ctx, nil)
		return func() {
			w.answered(err)
			if err == nil {
				w.finish(news)
			}
		}
	})
}
