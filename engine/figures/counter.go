package figures

import (
	"context"
	"slices"
	"strings"

	"flipdeck/engine/profile"
	"flipdeck/storage"
	"flipdeck/storage/record"
)

// questions returns what to ask of history for each signal.
func (q Request) questions(ctx context.Context, history *storage.Reader) ([]storage.Question, error) {
	stored, err := history.Profiles(ctx)
	known := profiles{stored: stored, parsed: map[string]*profile.Profile{}}
	questions := make([]storage.Question, len(q.Signals))
	for i, s := range q.Signals {
		questions[i].Signal = s
		if q.Change && s.Field.Shape == record.Number {
			questions[i].Counter = new(known.counterOf(s))
		}
	}
	return questions, err
}

// profiles parses a site's profiles as they are needed.
type profiles struct {
	stored []storage.Profile
	parsed map[string]*profile.Profile
}

// named returns nil for a profile that has gone, or cannot be read.
func (all profiles) named(name string) *profile.Profile {
	p, known := all.parsed[name]
	if known {
		return p
	}
	isIt := func(p storage.Profile) bool { return strings.EqualFold(p.Name, name) }
	if i := slices.IndexFunc(all.stored, isIt); i >= 0 {
		p, _ = profile.Parse("", all.stored[i].Source)
	}
	all.parsed[name] = p
	return p
}

// counterOf returns where a signal wraps, as far as its device's profiles tell.
func (all profiles) counterOf(s storage.Signal) (c storage.Wrap) {
	for _, name := range s.Device.Profiles.List() {
		p := all.named(name)
		decodedByIt := func(own *storage.Series) bool { return p.Supersedes(own.Digest) }
		if p == nil || !slices.ContainsFunc(s.Series, decodedByIt) {
			continue
		}
		if described, ok := p.Signal(s.Event, s.Field.Name); ok && described.Like(s.Field) {
			c.Low, c.Span = described.Wrap()
		}
	}
	return c
}
