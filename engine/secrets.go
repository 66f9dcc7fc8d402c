package engine

import (
	"context"
	"errors"
	"slices"
	"strings"

	cboxdriver "flipdeck/engine/driver/cbox"
	"flipdeck/engine/driver/scrap"
	"flipdeck/engine/internal/secret"
	"flipdeck/engine/profile"
	"flipdeck/storage"
	"flipdeck/storage/record"
)

// storedSecrets is what is known of the commands in history that show a secret. They were stored by an earlier
// Flipdeck, or before their profile said that a field is one.
type storedSecrets struct {
	looked bool
	under  []*profile.Profile // the profiles that said what is secret
	count  int
}

// secretsOf returns the test of which values of a series of commands are secrets. Any profile that has the command
// counts, since the device may have had another when it was sent.
func (c config) secretsOf(s *storage.Series) func(name string) bool {
	n, _ := find(c.networks, func(n storage.Network) bool { return n.ID == s.Network })
	var tests []func(string) bool
	for _, p := range c.profiles {
		if m := p.Commands.Named(s.Name); m != nil && p.Protocol == n.Protocol {
			tests = append(tests, m.Hides)
		} else if s.Name == scrap.Write && p.Protocol == profile.SCRAP && n.Protocol == profile.SCRAP {
			tests = append(tests, func(name string) bool { return scrap.IsSecret(p, name) })
		}
	}
	if len(tests) == 0 {
		tests = append(tests, func(name string) bool {
			return slices.ContainsFunc(s.Fields, func(f record.Field) bool {
				return f.Name == name && secret.Named(name, f.Shape == record.Text)
			})
		})
	}
	return func(name string) bool {
		return slices.ContainsFunc(tests, func(hides func(string) bool) bool { return hides(name) })
	}
}

// hideSecrets takes the secrets out of a stored command, and reports whether it showed any.
func hideSecrets(e *record.Event, isSecret func(string) bool) (showed bool) {
	values, hid := secret.Hide(e.Values, isSecret)
	sameText := func(a, b record.Value) bool { return a.Text == b.Text }
	gave := hid && !slices.EqualFunc(values, e.Values, sameText)
	for i, v := range values {
		switch {
		case v.Name != record.FieldAnswer:
		case gave:
			values[i].Text = secret.Hidden // it may be the secret, read back or quoted
		case e.Name == cboxdriver.Read:
			values[i].Text = hideInListing(v.Text)
		}
	}
	if gave {
		e.Raw = nil
	}
	showed = !slices.EqualFunc(values, e.Values, sameText)
	e.Values = values
	return showed
}

// hideInListing hides the secrets in lines of the form Block.field=value.
func hideInListing(listing string) string {
	lines := strings.Split(listing, "\n")
	for i, line := range lines {
		if name, value, _ := strings.Cut(line, "="); value != "" && cboxdriver.IsSecret(name) {
			lines[i] = name + "=" + secret.Hidden
		}
	}
	return strings.Join(lines, "\n")
}

// countSecrets returns how many events of a series show a secret. It reads only those that could.
func (e *Engine) countSecrets(s *storage.Series) (count int, err error) {
	if s.Kind != record.Command {
		return 0, nil
	}
	isSecret := e.config.secretsOf(s)
	if s.Name != cboxdriver.Read && !slices.ContainsFunc(s.Fields, func(f record.Field) bool { return isSecret(f.Name) }) {
		return 0, nil
	}
	for event, err := range e.site.Scan(context.Background(), []*storage.Series{s}, storage.Span{}) {
		if err != nil {
			return count, err
		}
		if hideSecrets(new(event.Clone()), isSecret) {
			count++
		}
	}
	return count, nil
}

// lookForSecrets counts the stored secrets, at the start and whenever the profiles have changed.
func (e *Engine) lookForSecrets() {
	if e.secrets.looked && slices.Equal(e.secrets.under, e.config.profiles) {
		return
	}
	all, err := e.site.AllSeries(context.Background())
	found := storedSecrets{looked: err == nil, under: e.config.profiles}
	for _, s := range all {
		count, err := e.countSecrets(s)
		found.count, found.looked = found.count+count, found.looked && err == nil
	}
	e.secrets = found
}

// ForgetSecrets removes the secrets from the commands in history. The commands themselves stay.
type ForgetSecrets struct {
	Into *int // if set, gets how many commands showed one
}

func (r ForgetSecrets) apply(e *Engine) error {
	if err := e.site.Flush(); err != nil {
		return err
	}
	all, err := e.site.AllSeries(context.Background())
	if err != nil {
		return err
	}
	// Events are rewritten into another series. A command's digest means nothing else, so a new one makes that.
	var digest int64
	for _, s := range all {
		if s.Kind == record.Command {
			digest = max(digest, s.Digest+1)
		}
	}
	total := 0
	for _, s := range all {
		count, seriesErr := e.forgetSecretsOf(s, digest)
		total, err = total+count, errors.Join(err, seriesErr)
	}
	if r.Into != nil {
		*r.Into = total
	}
	e.secrets.looked = false
	return errors.Join(err, e.change(func(storage.Change) error { return nil }))
}

func (e *Engine) forgetSecretsOf(s *storage.Series, digest int64) (int, error) {
	count, err := e.countSecrets(s)
	if count == 0 {
		return 0, err
	}
	isSecret := e.config.secretsOf(s)
	for taken := 1; taken > 0 && err == nil; {
		taken, err = e.site.Rewrite(s.ID, func(event *record.Event) {
			hideSecrets(event, isSecret)
			event.Digest = digest
		})
	}
	e.board.update(s.Device, func(w *watch) { w.recalled = false }) // its panel shows its last command
	return count, err
}
