package settings

import (
	"flipdeck/engine/export"
	"flipdeck/ui/internal/forms"
	"flipdeck/ui/internal/kit"
	"flipdeck/ui/words"
)

func (s *Screen) site(f *kit.Form) {
	d := s.desk
	heading(f, "Site", "One file holds the networks, devices, profiles and all history.",
		kit.Button{Label: "Rename", Do: func() { forms.RenameSite(d) }},
		kit.Button{Label: "Export CSV", Icon: "download", Do: func() { forms.Export(d, d.Name, export.Options{}) }})
	facts(f, "Name", d.Name, "File", d.History.Path(), "Size", words.Bytes(d.Size)+", "+words.Count(d.Events, "event"))
}

// facts places a card of labels, each followed by its value.
func facts(f *kit.Form, pairs ...string) {
	f.Card(kit.At(f.X, f.Y, f.W, float32(len(pairs)/2)*kit.RowHeight))
	f.Rows(&f.Box, len(pairs)/2, []kit.Column{{Width: 120}, {Share: 1}}, func(i int, _ kit.Box, cells []kit.Box) {
		f.Left(pairs[2*i], cells[0], kit.Plain(13), f.Muted)
		f.Left(pairs[2*i+1], cells[1], kit.Plain(13), f.Text)
	})
}
