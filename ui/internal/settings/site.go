package settings

import (
	"context"
	"fmt"
	"strconv"
	"strings"
	"time"

	"flipdeck/engine"
	"flipdeck/storage"
	"flipdeck/ui/internal/forms"
	"flipdeck/ui/internal/kit"
	"flipdeck/ui/internal/words"
)

func (s *Screen) site(f *kit.Form) {
	d := s.desk
	s.heading(f, "Site", "One file holds the networks, devices, profiles and all history.",
		kit.Button{Label: "Rename", Do: func() { forms.RenameSite(d) }},
		kit.Button{Label: "Retention", Icon: "clock", Do: s.editRetention},
		kit.Button{Label: "Save a copy", Icon: "download", Do: s.saveCopy})
	s.oldest.Ask(d, true, d.Taken.Unix()/2, func(ctx context.Context) (time.Time, error) {
		series, err := d.History.AllSeries(ctx)
		first, _ := storage.Extent(series)
		return first, err
	})
	facts(f, "Name", d.Name, "File", d.History.Path(), "Size", words.Bytes(d.Size)+", "+words.Count(d.Events, "event"),
		"Oldest event", s.oldestText(), "Retention", policy(d.Retention))
}

func (s *Screen) oldestText() string {
	if s.oldest.Answer.IsZero() {
		return "None yet"
	}
	return s.oldest.Answer.Format("2 Jan 2006 15:04")
}

func policy(r engine.Retention) string {
	var rules []string
	if r.Days > 0 {
		rules = append(rules, "once they are "+words.Count(r.Days, "day")+" old")
	}
	if r.MB > 0 {
		rules = append(rules, "oldest first, while the site is larger than "+words.Bytes(int64(r.MB)*1e6))
	}
	if len(rules) == 0 {
		return "Off: every event is kept."
	}
	return "Events are deleted " + strings.Join(rules, ", and ") + "."
}

func (s *Screen) editRetention() {
	d := s.desk
	limit := func(label string, value int) *kit.Entry {
		return kit.NewEntry(label, strings.TrimLeft(strconv.Itoa(value), "0"), "No limit")
	}
	days, size := limit("Keep events for, days", d.Retention.Days), limit("Keep the site under, MB", d.Retention.MB)
	dialog := &kit.Dialog{Title: "Retention", Body: func(f *kit.Form) {
		f.Say(fmt.Sprintf("The site is %s. Its oldest event: %s.", words.Bytes(d.Size), s.oldestText()))
		f.Columns(kit.In(days), kit.In(size))
		f.Hint("Only events are deleted: never devices, keys, profiles or notes.")
	}}
	dialog.Action("Save", func() error {
		var r engine.Retention
		for e, into := range map[*kit.Entry]*int{days: &r.Days, size: &r.MB} {
			var err error
			if *into, err = strconv.Atoi("0" + strings.TrimSpace(e.Text)); err != nil {
				return fmt.Errorf("%q is not a whole number", e.Text)
			}
		}
		tooOld := r.Days > 0 && !s.oldest.Answer.IsZero() && s.oldest.Answer.Before(d.Taken.AddDate(0, 0, -r.Days))
		warning := " Some go at once, and cannot be brought back. Save a copy of the site first if you may need them."
		if d.Endangered(r) {
			warning += " Among the first to go are events that have not been forwarded."
		}
		if save := func() { d.Submit(dialog, r, nil) }; tooOld || d.Endangered(r) || r.MB > 0 && d.Size > int64(r.MB)*1e6 {
			kit.Confirm("Delete old events now?", policy(r)+warning,
				kit.Button{Label: "Delete them", Emphasis: kit.Danger, Do: save})
		} else {
			save()
		}
		return nil
	})
	dialog.Show(days)
}

func (s *Screen) saveCopy() {
	d := s.desk
	forms.SaveFile(d, "Save a copy of the site", "Logging goes on meanwhile. The copy's keys stay sealed, so it can be mailed.",
		d.Name+" "+d.Taken.Format(time.DateOnly)+storage.Extension,
		func(ctx context.Context, path string, progress func(float64)) error {
			return d.History.SaveCopy(ctx, path, progress)
		})
}

// facts places a card of labels, each followed by its value.
func facts(f *kit.Form, pairs ...string) {
	f.Card(kit.At(f.X, f.Y, f.W, float32(len(pairs)/2)*kit.RowHeight))
	f.Rows(&f.Box, len(pairs)/2, []kit.Column{{Width: 120}, {Share: 1}}, func(i int, _ kit.Box, cells []kit.Box) {
		f.Left(pairs[2*i], cells[0], kit.Plain(13), f.Muted)
		f.Left(pairs[2*i+1], cells[1], kit.Plain(13), f.Text)
	})
}
