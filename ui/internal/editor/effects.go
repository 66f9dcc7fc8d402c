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
	kept             int64 // those that another profile has decoded, at the devices that get this one
	rules            engine.RuleEffects
}

// outcome is which devices will have a profile once it is saved.
type outcome struct {
	takers  []placed
	leftOut int // of those that it was asked for

	of *profile.Profile
	at int64 // in seconds
}

func (e *editor) findOutcome() outcome {
	o := outcome{of: e.parsed, at: e.desk.Taken.Unix()}
	for _, d := range e.subjects() {
		if e.takes(d) {
			o.takers = append(o.takers, d)
		} else if e.isAskedFor(d) {
			o.leftOut++
		}
	}
	return o
}

func (e *editor) isForAnotherProtocol() bool {
	return e.order.Network.Protocol != "" && e.order.Network.Protocol != e.parsed.Protocol
}

func (e *editor) onLeftOut(o outcome) string {
	switch {
	case o.leftOut == 0:
		return ""
	case e.isForAnotherProtocol():
		return fmt.Sprintf("It is for %s, and %s speaks %s.", engine.ProtocolNamed(e.parsed.Protocol).Title,
			e.order.Network.Name, engine.ProtocolOf(e.order.Network).Title)
	}
	return "It is not given to " + words.Count(o.leftOut, "device") + " that it does not fit."
}

// verdict says what is wrong with the profile, or else what saving it will do.
func (e *editor) verdict() kit.Banner {
	if fault, ok := errors.AsType[*profile.Error](e.fault); ok {
		return e.faultBanner(fault)
	}
	if e.outcome.of != e.parsed || e.outcome.at != e.desk.Taken.Unix() {
		e.outcome = e.findOutcome()
	}
	p := e.parsed
	streams := e.streams()
	e.effects.Ask(e.desk, p, e.desk.Taken.Unix()/effectsEvery, func(ctx context.Context) (effects, error) {
		return e.findEffects(ctx, p, streams)
	})
	found := e.effects.Answer
	b := kit.Banner{Title: "The profile " + p.Name + " is valid: " + words.Profile(p) + "."}
	var said []string
	switch {
	case e.desk.ReadOnly:
		b.Detail = "It can be exported, and not saved: another Flipdeck is running this site."
		return b
	case e.replaces() && e.named(e.original):
		b.Tone = kit.Caution
		said = append(said, "The profile has changed since you opened it. Saving replaces that.")
	case e.isEarlierText():
		said = append(said, "This is an earlier text. Saving brings it back.")
	case e.replaces():
		b.Tone = kit.Caution
		said = append(said, "Saving it replaces the site's profile of that name.")
	case e.original != nil && !e.named(e.original):
		said = append(said, "It is saved as a new profile. Devices that have "+e.original.Name+" keep that.")
	}
	said = append(said, e.onLeftOut(e.outcome))
	if e.effects.Ready {
		said = append(said, found.onHistory(), found.onKept())
	}
	said = append(said, e.onSignals(), e.onCommands(), found.onRules())
	if len(found.rules.AtRisk) > 0 || e.outcome.leftOut > 0 {
		b.Tone = kit.Caution
	}
	b.Detail = strings.Join(slices.DeleteFunc(said, func(s string) bool { return s == "" }), " ")
	return b
}

// streams returns those that will have the profile once it is saved, each with whether it is given it by that.
func (e *editor) streams() map[storage.Stream]bool {
	streams := map[storage.Stream]bool{}
	for _, d := range e.outcome.takers {
		streams[storage.Stream{Device: d.ID, Port: engine.PortFor(d.network, e.parsed)}] = !d.has(e.parsed)
	}
	return streams
}

func (e *editor) findEffects(
	ctx context.Context, p *profile.Profile, streams map[storage.Stream]bool,
) (found effects, _ error) {
	_ = e.desk.Engine().Do(engine.ForeseeRules{Profile: p, Into: &found.rules}) // only a read-only window refuses
	all, err := e.desk.History.AllSeries(ctx)
	for _, s := range all {
		isGiven, isTaken := streams[storage.Stream{Device: s.Device, Port: s.Port}]
		isAffected := isTaken && s.Kind.Reported() && s.Digest != p.Digest
		if !isAffected {
			continue
		}
		if isRedone := p.Supersedes(s.Digest) || isGiven && e.order.AreNew; !isRedone {
			if isGiven {
				found.kept += s.Count
			}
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

func (f effects) onKept() string {
	if f.kept == 0 {
		return ""
	}
	return "What another profile has decoded stays, until you choose “Decode its history again” in the device's menu."
}

// onCommands names a command that the profile has had, and will lose or send under another number.
func (e *editor) onCommands() string {
	was := e.inUse()
	if was == nil {
		return ""
	}
	for _, m := range was.Commands {
		switch now := e.parsed.Commands.Named(m.Name); {
		case now == nil:
			return "The command " + m.Name + " goes, or is renamed."
		case now.Index != m.Index:
			return fmt.Sprintf("The command %s is sent as number %d, and no longer as %d.", m.Name, now.Index, m.Index)
		}
	}
	return ""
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
	was := e.inUse()
	if was == nil || was.Digest == e.parsed.Digest {
		return ""
	}
	kept := map[string]bool{}
	for event, v := range e.parsed.Signals() {
		kept[event+"."+v.Name] = true
	}
	var gone []string
	for event, v := range was.Signals() {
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
