package keys

import (
	"errors"
	"fmt"
	"strconv"
	"strings"

	"flipdeck/engine"
	"flipdeck/storage/vault"
	"flipdeck/ui/internal/forms/keyform"
	"flipdeck/ui/internal/kit"
	"flipdeck/ui/internal/words"
)

// card is a fact about the site's keys, which can be clicked to change it.
type card struct {
	icon, title, detail string
	do                  func()
}

func (s *Screen) cards(p *kit.Pen, row kit.Box) {
	width := (row.W - 16) / 3
	for _, c := range []card{s.backupCard(), s.masterCard(), s.rotationCard()} {
		b := row.CutLeft(width)
		colour := p.Muted
		row.CutLeft(8)
		if c.icon == "warning" {
			colour = p.Amber
		}
		p.Card(b)
		inside := b.Inset(15, 10)
		p.Icon(c.icon, inside.CutLeft(32).X, b.MidY(), 20, colour)
		if c.do != nil {
			p.Icon("right", inside.CutRight(12).X+4, b.MidY(), 14, p.Muted)
			p.Glow(p.Spot(c.title, b, c.do), 8)
		}
		p.Left(c.title, inside.CutTop(20), kit.Bold(kit.Body), p.Text)
		p.Left(c.detail, inside, kit.Plain(kit.Label), p.Muted)
	}
}

func (s *Screen) backupCard() card {
	d := s.desk
	c := card{
		icon:   "download",
		title:  "Last backup: " + words.When(d.BackedUp, d.Taken),
		detail: "It holds every key.",
		do:     func() { keyform.BackUp(d) },
	}
	if d.BackedUp.IsZero() {
		c.title = "No backup yet"
		c.detail = "There is no key of its own to lose so far."
	}
	switch n := d.NotBackedUp(); {
	case n > 0 && d.BackedUp.IsZero():
		c.icon = "warning"
		c.detail = "If this computer is lost, so are the keys."
	case n > 0:
		c.icon = "warning"
		c.detail = "Newer than the backup: " + words.Count(n, "key") + ". Back up again."
	}
	return c
}

func (s *Screen) masterCard() card {
	d := s.desk
	const sealed = "Keys are sealed in the site file"
	c := card{icon: "shield"}
	switch {
	case d.KeyFault != nil:
		c.icon = "warning"
		c.title = "The master key is not available"
		c.detail = "Unlock the keyring, or restore a backup."
		c.do = func() { keyform.Restore(d, nil) }
	case d.Master == vault.InFile:
		c.title = sealed
		c.detail = "The master key is in a file that only you can read."
	case d.Master == vault.InKeyring:
		c.title = sealed
		c.detail = "The master key is in this computer's keyring."
		c.do = s.askToMoveMaster
	default:
		c.title = "Keys will be sealed in the site file"
		c.detail = "A master key is made with the first of them."
	}
	return c
}

func (s *Screen) askToMoveMaster() {
	const advice = "Do this only to run the site as a service, which cannot open the keyring. " +
		"The file is in your data folder, and only you can read it."
	move := func() { s.desk.Do(engine.KeepMasterInFile{}, nil) }
	kit.Confirm("Move the master key to a file?", advice, kit.Button{Label: "Move it", Emphasis: kit.Primary, Do: move})
}

func (s *Screen) rotationCard() card {
	var when []string
	if r := s.desk.Rotation; r.ByUse {
		when = append(when, "when 90 % of a counter is used")
	}
	if r := s.desk.Rotation; r.Days > 0 {
		when = append(when, "every "+words.Count(r.Days, "day"))
	}
	if len(when) == 0 {
		return card{"refresh", "Automatic rotation is off", "Keys change only when you rotate them.", s.editRotation}
	}
	return card{"refresh", "Automatic rotation is on", words.Sentence(strings.Join(when, ", and ")), s.editRotation}
}

func (s *Screen) editRotation() {
	r := s.desk.Rotation
	byAge := s.desk.Rotation.Days > 0
	days := kit.NewEntry("Days", "90", "")
	if byAge {
		days.Text = fmt.Sprint(r.Days)
	}
	dialog := &kit.Dialog{Title: "Automatic rotation", Width: 520, Body: func(f *kit.Form) {
		f.Say("A frame counter wraps after 65,536 frames, and the encryption is weaker from then on. " +
			"Only a new key cures that. " +
			"But each rotation wears the device's flash memory, and makes your backup out of date.")
		f.Switch("Rotate a key when 90 % of its counter is used", &r.ByUse)
		f.Hint("At the usual poll interval, that is about every 100 minutes.")
		f.Switch("Rotate a key by age", &byAge)
		if byAge {
			f.Entry(days)
		}
	}}
	dialog.Action("Save", func() (err error) {
		r.Days = 0
		if byAge {
			r.Days, err = strconv.Atoi(strings.TrimSpace(days.Text))
			if err != nil || r.Days < 1 {
				return errors.New("give the age as a whole number of days")
			}
		}
		s.desk.Submit(dialog, r, nil)
		return nil
	})
	dialog.Show(nil)
}
