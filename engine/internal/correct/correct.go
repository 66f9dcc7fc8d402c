// Package correct decodes stored events again when their profile has changed. What an event then says follows from
// what its device sent and from the texts that the profile has had, so going back to a text undoes all that came after
// it.
package correct

import (
	"slices"
	"strings"

	"flipdeck/engine/profile"
	"flipdeck/storage"
	"flipdeck/storage/record"
)

// Lineage is the texts of one profile, oldest first.
type Lineage struct {
	texts   []text
	current *profile.Profile
}

type text struct {
	*profile.Profile
	afterEvent int64
	// standing is this text and the later ones that have not been undone.
	standing []*profile.Profile
}

// NewLineage returns the lineage of a profile, from the texts of all.
func NewLineage(current *profile.Profile, all []storage.ProfileText) *Lineage {
	l := &Lineage{current: current}
	for _, stored := range all {
		if !strings.EqualFold(stored.Name, current.Name) {
			continue
		}
		p, err := profile.Parse(stored.Name, stored.Source)
		if err == nil && p.Protocol == current.Protocol { // one that is damaged explains nothing
			l.add(p, stored.AfterEvent)
		}
	}
	l.add(current, 1<<63-1)
	return l
}

func (l *Lineage) add(p *profile.Profile, afterEvent int64) {
	l.texts = append(l.texts, text{Profile: p, afterEvent: afterEvent})
	for i := range l.texts {
		t := &l.texts[i]
		back := slices.IndexFunc(t.standing, func(o *profile.Profile) bool { return o.Digest == p.Digest })
		if back >= 0 {
			t.standing = t.standing[:back]
		}
		t.standing = append(t.standing, p)
	}
}

// standingFor returns the texts that speak for an event: the one that it arrived under, and those since.
func (l *Lineage) standingFor(e *record.Event) []*profile.Profile {
	later := slices.IndexFunc(l.texts, func(t text) bool { return t.afterEvent >= e.ID })
	sofar := l.texts[:max(later, 1)]
	if e.Kind == record.Reading {
		return askedUnder(e, sofar).standing
	}
	return sofar[len(sofar)-1].standing
}

// Correct gives an event the digest, the time and the values that it has under the profile as that is now.
// The timeline is that of its stream, and may be nil unless the lineage Redates it.
func (l *Lineage) Correct(e *record.Event, t *Timeline) {
	redated := l.Redates(e.Source) && e.HasTicks
	note := takeDisorder(e)
	if e.Kind.Reported() {
		l.explain(e)
	}
	e.Digest = l.current.Digest
	if e.Tick > 0 {
		e.Tick = l.current.Tick
	}
	if !redated {
		e.Values = append(e.Values, note...)
		return
	}
	Date(e)
	if Ordered(e.Kind) {
		t.place(e)
	}
}

// explain takes the newest text that can decode the event: the firmware may have changed since, and the profile with
// it.
func (l *Lineage) explain(e *record.Event) {
	before := *e
	standing := l.standingFor(e)
	explain := explainMessage
	if e.Kind == record.Reading {
		explain = explainReading
	}
	explained := explain(e, standing)
	wasDecoded := before.Digest != 0 && says(&before)
	fromElsewhere := wasDecoded && !explained && !l.explains(before)
	if fromElsewhere {
		e.Name = before.Name
		e.Values = before.Values
	}
}

// explains reports whether any of the texts, undone or not, can decode an event.
func (l *Lineage) explains(e record.Event) bool {
	return slices.ContainsFunc(l.texts, func(t text) bool {
		t.Explain(&e)
		return says(&e)
	})
}

// says reports whether an event is decoded. A reading in which no cell has a value is not.
func says(e *record.Event) bool {
	hasValue := func(v record.Value) bool { return !v.None }
	blank := e.Kind == record.Reading && !slices.ContainsFunc(e.Values, hasValue)
	return !e.Undecoded() && !blank
}

// explainMessage reports whether any of the texts can decode the event.
func explainMessage(e *record.Event, standing []*profile.Profile) bool {
	for _, p := range slices.Backward(standing) {
		p.Explain(e)
		if says(e) {
			return true
		}
	}
	standing[len(standing)-1].Explain(e)
	return false
}
