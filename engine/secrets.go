package engine

import (
	"cmp"
	"context"
	"slices"
	"strconv"
	"strings"

	"flipdeck/engine/driver"
	"flipdeck/engine/internal/secret"
	"flipdeck/engine/profile"
	"flipdeck/storage"
	"flipdeck/storage/record"
)

// storedSecrets is what is known of the commands in history that show a secret. They were stored by an earlier
// Flipdeck, or before their profile said that a field is one.
type storedSecrets struct {
	looked     bool
	under      []*profile.Profile // the profiles that said what is secret
	exposures  []exposure
	unscrubbed int   // as that setting
	freeDigest int64 // one that no series of commands has
}

// count returns how many commands have a secret that can be read in the site's files.
func (s storedSecrets) count() int {
	shown := 0
	for _, x := range s.exposures {
		shown += x.count
	}
	return max(shown, s.unscrubbed)
}

// secretsOf returns the test of which values of a series of commands are secrets. Any profile that has the command
// counts, since the device may have had another when it was sent.
func (c config) secretsOf(s *storage.Series) func(name string) bool {
	n, _ := find(c.networks, func(n storage.Network) bool { return n.ID == s.Network })
	var tests []func(string) bool
	for _, p := range c.profiles {
		if m := p.Commands.Named(s.Name); m != nil && p.Protocol == n.Protocol {
			tests = append(tests, m.Hides)
		} else if s.Name == driver.Write && p.Protocol == n.Protocol && ProtocolOf(n).Table != nil {
			tests = append(tests, p.IsSecretPoint)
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
		case isListing(e.Name):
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

// isListing reports whether a command is one whose answer lists a device's settings.
func isListing(command string) bool {
	return command != "" && slices.ContainsFunc(protocols, func(p driver.Protocol) bool { return p.Listing == command })
}

// hideInListing hides the secrets in lines of the form Block.field=value.
func hideInListing(listing string) string {
	lines := strings.Split(listing, "\n")
	for i, line := range lines {
		if name, value, _ := strings.Cut(line, "="); value != "" && secret.InText(name) {
			lines[i] = name + "=" + secret.Hidden
		}
	}
	return strings.Join(lines, "\n")
}

// mayShowSecret reports whether a series is worth reading for secrets.
func mayShowSecret(s *storage.Series, isSecret func(string) bool) bool {
	isSecretField := func(f record.Field) bool { return isSecret(f.Name) }
	return isListing(s.Name) || slices.ContainsFunc(s.Fields, isSecretField)
}

// exposure is a series of commands of which some show a secret.
type exposure struct {
	series   *storage.Series
	isSecret func(name string) bool
	count    int
}

// exposures looks through some series for secrets. Any goroutine may call it.
func (c config) exposures(ctx context.Context, site *storage.Reader, all []*storage.Series) ([]exposure, error) {
	var found []exposure
	for _, s := range all {
		if s.Kind != record.Command {
			continue
		}
		x := exposure{series: s, isSecret: c.secretsOf(s)}
		if !mayShowSecret(s, x.isSecret) {
			continue
		}
		for event, err := range site.Scan(ctx, []*storage.Series{s}, storage.Span{}) {
			if err != nil {
				return nil, err
			}
			if hideSecrets(new(event.Clone()), x.isSecret) {
				x.count++
			}
		}
		if x.count > 0 {
			found = append(found, x)
		}
	}
	return found, nil
}

// storedSecrets reads how the site stands as to secrets. Any goroutine may call it.
func (c config) storedSecrets(ctx context.Context, site *storage.Reader) (found storedSecrets, _ error) {
	settings, settingsErr := site.Settings(ctx)
	all, seriesErr := site.AllSeries(ctx)
	exposures, scanErr := c.exposures(ctx, site, all)
	if err := cmp.Or(settingsErr, seriesErr, scanErr); err != nil {
		return found, err
	}
	found = storedSecrets{looked: true, under: c.profiles, exposures: exposures}
	found.unscrubbed, _ = strconv.Atoi(settings[unscrubbed]) // 0 where it has never been set
	for _, s := range all {
		if s.Kind == record.Command {
			found.freeDigest = max(found.freeDigest, s.Digest+1)
		}
	}
	return found, nil
}

// lookForSecrets counts the stored secrets, at the start and whenever the profiles have changed.
func (e *Engine) lookForSecrets() {
	if e.secrets.looked && slices.Equal(e.secrets.under, e.config.profiles) {
		return
	}
	e.secrets, _ = e.config.storedSecrets(context.Background(), e.site.Reader) // failing that, the next change looks
}
