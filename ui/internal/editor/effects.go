package editor

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"flipdeck/engine"
	"flipdeck/engine/profile"
	"flipdeck/storage"
	"flipdeck/ui/internal/kit"
	"flipdeck/ui/internal/words"
)

// effectsEvery is after how many seconds the stored events are counted again.
const effectsEvery = 5

// effects is what saving a profile will do.
type effects struct {
	decoded, redated int64 // stored events
	rules            engine.RuleEffects
}

// verdict says what is wrong with the profile, or else what saving it will do.
func (e *editor) verdict() kit.Banner {
	if fault, ok := errors.AsType[*profile.Error](e.fault); ok {
		return e.faultBanner(fault)
	}
	p, streams := e.parsed, e.streams()
	e.effects.Ask(e.desk, p, e.desk.Taken.Unix()/effectsEvery, func(ctx context.Context) (effects, error) {
		return e.findEffects(ctx, p, streams)
	})
	found := e.effects.Answer
	b := kit.Banner{Title: "The profile " + p.Name + " is valid: " + words.Profile(p) + "."}
	var said []string
	switch {
	case e.isEarlierText():
		said = append(said, "This is an earlier text. Saving brings it back.")
	case e.replaces():
		b.Tone, said = kit.Caution, append(said, "Saving it replaces the site's profile of that name.")
	case e.original != nil && !e.named(e.original):
		said = append(said, "It is saved as a new profile, beside "+e.original.Name+".")
	}
	said = append(said, found.onHistory(), e.onSignals(), found.onRules())
	if len(found.rules.AtRisk) > 0 {
		b.Tone = kit.Caution
	}
	b.Detail = strings.Join(slices.DeleteFunc(said, func(s string) bool { return s == "" }), " ")
	return b
}

// streams returns those whose history the profile will explain once it is saved.
func (e *editor) streams() map[storage.Stream]bool {
	streams := map[storage.Stream]bool{}
	for _, d := range e.devicesWhere(func(d placed) bool {
		return d.Profiles.Has(e.parsed.Name) || slices.Contains(e.order.Devices, d.ID)
	}) {
		streams[storage.Stream{Device: d.ID, Port: engine.PortFor(d.network, e.parsed)}] = true
	}
	return streams
}

func (e *editor) findEffects(ctx context.Context, p *profile.Profile,
	streams map[storage.Stream]bool) (found effects, _ error) {
	_ = e.desk.Engine().Do(engine.ForeseeRules{Profile: p, Into: &found.rules}) // only a read-only window refuses
	all, err := e.desk.History.AllSeries(ctx)
	for _, s := range all {
		isOutdated := s.Kind.Reported() && s.Digest != p.Digest && p.Supersedes(s.Digest)
		if !isOutdated || !streams[storage.Stream{Device: s.Device, Port: s.Port}] {
			continue
		}
		found.decoded += s.Count
		if s.Tick > 0 && s.Tick != p.Tick {
			found.redated += s.Count
		}
	}
	return found, err
}

func (f effects) onHistory() string {
	switch {
	case f.decoded == 0:
		return "Saving changes no stored event."
	case f.redated > 0:
		return fmt.Sprintf("Saving decodes %s again, and corrects their times. Their bytes are kept.",
			words.Count(f.decoded, "stored event"))
	}
	return fmt.Sprintf("Saving decodes %s again. Their bytes are kept.", words.Count(f.decoded, "stored event"))
}

func (f effects) onRules() string {
	switch risks := f.rules.AtRisk; {
	case len(risks) > 1:
		return fmt.Sprintf("It upsets %s, such as %s.", words.Count(len(risks), "alarm rule"), risks[0])
	case len(risks) == 1:
		return "It upsets " + risks[0] + "."
	case f.rules.Carried > 0:
		return words.Count(f.rules.Carried, "alarm rule") + " will follow the new names."
	}
	return ""
}

// onSignals names a signal that the profile has had, and will not have under that name.
func (e *editor) onSignals() string {
	if !e.named(e.original) || e.original.Digest == e.parsed.Digest {
		return ""
	}
	kept := map[string]bool{}
	for event, v := range e.parsed.Signals() {
		kept[event+"."+v.Name] = true
	}
	var gone []string
	for event, v := range e.original.Signals() {
		if name := event + "." + v.Name; !kept[name] {
			gone = append(gone, name)
		}
	}
	switch len(gone) {
	case 0:
		return ""
	case 1:
		return "The signal " + gone[0] + " goes, or is renamed."
	}
	return fmt.Sprintf("%d signals go or are renamed, such as %s.", len(gone), gone[0])
}
