package settings

import (
	"context"

	"flipdeck/storage"
	"flipdeck/ui/internal/forms"
	"flipdeck/ui/internal/kit"
	"flipdeck/ui/internal/words"
)

// checkSite reads the whole site, and says whether it is sound.
func (s *Screen) checkSite() {
	var findings []string
	job := &forms.Job{Then: func() {
		if len(findings) > 0 {
			s.showFindings(findings)
		}
	}}
	dialog := &kit.Dialog{Title: "Check the site", Width: 520, Body: func(f *kit.Form) {
		if job.Place(f) {
			f.Hint("Nothing is changed, and logging goes on meanwhile.")
		}
	}}
	check := func(ctx context.Context, progress func(float64)) (news string, err error) {
		findings, err = s.desk.History.Check(ctx, progress)
		return "The site is sound: all of it can be read.", err
	}
	job.Start(s.desk, dialog, "Reading the whole site", check)
	dialog.Show(nil)
}

func (s *Screen) showFindings(findings []string) {
	const most = 8
	d := s.desk
	d.Report(storage.ErrDamaged) // it stays in the banner once the dialog has gone
	dialog := &kit.Dialog{Title: "The site is damaged", Width: 620, Cancel: "Close", Body: func(f *kit.Form) {
		f.Say("Salvage writes all that can still be read to a new file, and leaves this one as it is. " +
			"Or open a copy from your backups.")
		f.Left("What the check found", f.CutTop(22), kit.Bold(kit.Label), f.Muted)
		for _, finding := range findings[:min(len(findings), most)] {
			f.Left(words.Sentence(finding), f.CutTop(20), kit.Plain(kit.Label), f.Text)
		}
		if more := len(findings) - most; more > 0 {
			f.Left("And "+words.Number(more)+" more.", f.CutTop(20), kit.Plain(kit.Label), f.Muted)
		}
		f.Row(0)
	}}
	dialog.Action("Salvage…", func() error {
		dialog.Close()
		d.Salvage()
		return nil
	})
	dialog.Show(nil)
}
