package keys

import (
	"context"

	"flipdeck/engine"
	"flipdeck/ui/internal/forms"
	"flipdeck/ui/internal/kit"
	"flipdeck/ui/internal/words"
)

// offerToForgetSecrets places a banner while commands in history show a secret.
func (s *Screen) offerToForgetSecrets(p *kit.Pen, area *kit.Box) {
	if s.desk.Secrets == 0 {
		return
	}
	p.Banner(area, kit.Banner{
		Tone:    kit.Caution,
		Title:   words.StoredSecrets(s.desk.Secrets),
		Detail:  "Anyone who gets the site file or an export can read it. New commands are stored without secrets.",
		Buttons: []kit.Button{{Label: "Remove secrets…", Do: s.forgetSecrets}},
	}, false)
	area.CutTop(8)
}

func (s *Screen) forgetSecrets() {
	d := s.desk
	job := &forms.Job{}
	dialog := &kit.Dialog{Title: "Remove secrets from history", Width: 560, Busy: job.Running, Body: func(f *kit.Form) {
		if job.Place(f) {
			return
		}
		f.Say("The commands stay in history, with “(hidden)” for each secret. This cannot be undone. " +
			"The site is then written afresh, which needs room for two more copies of it. " +
			"New events wait meanwhile.")
		f.Hint(words.SecretsElsewhere)
	}}
	dialog.Action("Remove secrets", func() error {
		job.Start(d, dialog, "Writing the site afresh", func(ctx context.Context, _ func(float64)) (string, error) {
			commands, err := engine.ForgetSecrets(ctx, d.Engine())
			return words.ForgotSecrets(commands), err
		})
		return nil
	})
	dialog.Show(nil)
}
