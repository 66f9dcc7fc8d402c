package settings

import (
	"context"
	"fmt"

	"flipdeck/engine"
	"flipdeck/ui/internal/desk"
	"flipdeck/ui/internal/forms/siteform"
	"flipdeck/ui/internal/kit"
	"flipdeck/ui/internal/words"
)

// measureEvery is the number of seconds after which the site is measured again, while Settings is in view.
const measureEvery = 60

// askUsage measures the site now and then, and as soon as upkeep has dealt with a change.
func (s *Screen) askUsage() {
	d := s.desk
	now := s.desk.Taken
	s.usage.Ask(d, d.Decoding.Revision, now.Unix()/measureEvery, func(ctx context.Context) (usage, error) {
		return measure(ctx, d.History, now)
	})
}

func (s *Screen) forecast() forecast {
	d := s.desk
	return forecast{usage: s.usage.Answer, now: d.Taken, size: d.Size, retention: d.Retention, packing: d.Packing}
}

func (s *Screen) storage(f *kit.Form) {
	d := s.desk
	ahead := s.forecast()
	s.heading(f, "Storage", "How fast the site grows, and what becomes of old events.",
		kit.Button{Label: "Retention", Icon: "clock", Do: func() { siteform.EditRetention(d) }},
		kit.Button{Label: "Packing", Icon: "pack", Do: s.editPacking})
	growth, disk := "Measuring…", "Measuring…"
	if s.usage.Ready {
		growth, disk = ahead.growthText(), ahead.diskText()
	}
	labels := []string{"Growth", "Disk", "Retention", "Packing"}
	texts := []string{growth, disk, words.Retention(d.Retention.Days, d.Retention.MB), s.packingText()}
	f.Card(kit.At(f.X, f.Y, f.W, float32(len(labels))*kit.RowHeight))
	f.Rows(&f.Box, len(labels), []kit.Column{{Width: labelWidth}, {Share: 1}}, func(i int, _ kit.Box, cells []kit.Box) {
		f.Left(labels[i], cells[0], kit.Plain(kit.Body), f.Muted)
		switch value := cells[1]; {
		case labels[i] == "Disk" && ahead.fullSoon():
			desk.State(f.Pen, disk, desk.HealthMark(f.Pen, engine.Warning), value.X, value.MidY(), kit.Body)
		case labels[i] == "Packing" && d.Packer.Busy:
			s.packingProgress(f.Pen, value)
		default:
			f.Left(texts[i], value, kit.Plain(kit.Body), f.Text)
		}
	})
	if ahead.packingWouldMatter() && !d.Packer.Busy {
		f.CutTop(8)
		f.Banner(&f.Box, kit.Banner{
			Title:   "Packing would make this site several times smaller.",
			Detail:  "It compresses old events inside the site, and loses nothing.",
			Buttons: []kit.Button{{Label: "Pack old events…", Do: s.editPacking}},
		}, false)
	}
}

func (s *Screen) packingText() string {
	packing := s.desk.Packing
	packed := s.usage.Answer.PackedEvents
	age := words.Length(packing.OlderThan)
	switch {
	case packing.On && !s.usage.Ready:
		return "Events older than " + age + " are packed."
	case packing.On:
		return fmt.Sprintf("Events older than %s are packed: %s so far.", age, words.Number(packed))
	case !s.usage.Ready: // an earlier unpacking may not have finished
		return "Off."
	case packed > 0:
		return "Off, with " + words.Count(packed, "event") + " still to unpack."
	}
	return "Off: other programs can read every event."
}

func (s *Screen) packingProgress(p *kit.Pen, row kit.Box) {
	done := s.desk.Packer.Done
	p.Left(fmt.Sprintf("%s, %.0f %%", s.desk.PackerWord(), 100*done), row.CutLeft(180), kit.Plain(kit.Body), p.Text)
	p.Progress(row.CutLeft(240).Centre(240, 6), done, p.Accent)
}
