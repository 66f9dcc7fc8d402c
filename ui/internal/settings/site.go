package settings

import (
	"time"

	"flipdeck/storage"
	"flipdeck/ui/internal/forms/fileform"
	"flipdeck/ui/internal/forms/siteform"
	"flipdeck/ui/internal/kit"
	"flipdeck/ui/internal/words"
)

func (s *Screen) site(f *kit.Form) {
	d := s.desk
	s.heading(f, "Site", "One file holds the networks, devices, profiles and all history.",
		kit.Button{Label: "Rename", Do: func() { siteform.RenameSite(d) }},
		kit.Button{Label: "Check site", Icon: "shield", Do: s.checkSite},
		kit.Button{Label: "Save a copy", Icon: "download", Do: s.saveCopy})
	size := words.Bytes(d.Size) + ", " + words.Count(d.Events, "event")
	if oldest := s.usage.Answer.oldest; !oldest.IsZero() {
		size += ", the oldest from " + oldest.Format("2 Jan 2006 15:04")
	}
	facts(f, "Name", d.Name, "File", d.History.Path(), "Size", size)
}

func (s *Screen) saveCopy() {
	d := s.desk
	const hint = "Logging goes on meanwhile. The copy's keys stay sealed, so it can be mailed."
	name := d.Name + " " + d.Taken.Format(time.DateOnly) + storage.Extension
	fileform.SaveFile(d, "Save a copy of the site", hint, name, d.History.SaveCopy)
}

// facts places a card of labels, each followed by its value.
func facts(f *kit.Form, pairs ...string) {
	f.Card(kit.At(f.X, f.Y, f.W, float32(len(pairs)/2)*kit.RowHeight))
	columns := []kit.Column{{Width: labelWidth}, {Share: 1}}
	f.Rows(&f.Box, len(pairs)/2, columns, func(i int, _ kit.Box, cells []kit.Box) {
		f.Left(pairs[2*i], cells[0], kit.Plain(kit.Body), f.Muted)
		f.Left(pairs[2*i+1], cells[1], kit.Plain(kit.Body), f.Text)
	})
}
