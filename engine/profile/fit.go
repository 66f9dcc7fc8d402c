package profile

import (
	"slices"

	"flipdeck/storage/record"
)

const (
	// FitWindow is how many of a device's latest events of each kind decide whether a profile fits it.
	FitWindow = 32
	// convincingRun is how many explained events show that the firmware has changed, if none before them is.
	convincingRun = 3
)

// Sample is the bytes of an event that a device has sent.
type Sample struct {
	Ephemeral bool
	Raw       []byte
}

// SampleOf returns an event's sample, if it is one that can tell whether a profile fits. A reading cannot, since any
// bytes are a value of a cell.
func SampleOf(e *record.Event) (Sample, bool) {
	tells := e.Kind == record.Logged || e.Kind == record.Ephemeral || e.Kind == record.Message
	return Sample{Ephemeral: e.Kind == record.Ephemeral, Raw: e.Raw}, tells && len(e.Raw) > 0
}

// Dissect takes a sample apart.
func (p *Profile) Dissect(s Sample) Dissection {
	if s.Ephemeral {
		return p.Ephemeral.Dissect(s.Raw)
	}
	return p.Events.Dissect(s.Raw)
}

// Fit is how well a profile explains some events.
type Fit struct {
	Events    int
	Explained int
	Stops     []CountedStop // of the others: those that count against the profile first, and then the commonest
	Poor      bool          // the profile is not this device's. With no events, none is poor
}

// CountedStop is a stop, and how many events have it.
type CountedStop struct {
	Stop
	Events int

	excused bool
}

// Share returns the part of the events that is explained, from 0 to 1.
func (f Fit) Share() float64 { return float64(f.Explained) / float64(max(f.Events, 1)) }

// finding is what one event says of a profile.
type finding uint8

const (
	explained    finding = iota
	unknown              // the profile has no event of its number, which may only have been left out
	contradicted         // it has one, and the bytes are not that
)

// Fit returns how well the profile explains one device's samples, which are oldest first.
func (p *Profile) Fit(samples []Sample) Fit {
	fit := Fit{Events: len(samples)}
	var logged, ephemeral []finding
	// Many a right profile leaves the ephemeral events out.
	hasLogged := slices.ContainsFunc(samples, func(s Sample) bool { return !s.Ephemeral })
	for _, s := range samples {
		d := p.Dissect(s)
		excused := s.Ephemeral && hasLogged && d.Message == nil
		found := fit.count(d, excused)
		if excused {
			continue
		}
		if s.Ephemeral {
			ephemeral = append(ephemeral, found)
		} else {
			logged = append(logged, found)
		}
	}
	slices.SortStableFunc(fit.Stops, func(a, b CountedStop) int { return b.weight() - a.weight() })
	claimsEvents := len(p.Events)+len(p.Ephemeral) > 0 // one with commands alone says nothing that could be false
	fit.Poor = claimsEvents && (isPoor(logged) || isPoor(ephemeral))
	return fit
}

func (s CountedStop) weight() int {
	if s.excused {
		return 0
	}
	return s.Events
}

func (f *Fit) count(d Dissection, excused bool) finding {
	if d.Stop == nil {
		f.Explained++
		return explained
	}
	const mostStops = 64
	at := slices.IndexFunc(f.Stops, func(s CountedStop) bool { return s.Stop == *d.Stop && s.excused == excused })
	if at >= 0 {
		f.Stops[at].Events++
	} else if len(f.Stops) < mostStops {
		f.Stops = append(f.Stops, CountedStop{Stop: *d.Stop, Events: 1, excused: excused})
	}
	if d.Message == nil {
		return unknown
	}
	return contradicted
}

// isPoor judges by the latest findings: over a fifth of the events that the profile knows contradict it, or it
// explains under a quarter of all.
func isPoor(findings []finding) bool {
	findings = findings[max(0, len(findings)-FitWindow):]
	var counts [3]int
	for _, f := range findings {
		counts[f]++
	}
	if fitsSinceAChange(findings, counts[explained]) {
		return false
	}
	known := counts[explained] + counts[contradicted]
	return 5*counts[contradicted] > known || 4*counts[explained] < len(findings)
}

// fitsSinceAChange reports whether the events that are explained are the very latest, as after new firmware.
func fitsSinceAChange(findings []finding, count int) bool {
	return count >= convincingRun && slices.Index(findings, explained) == len(findings)-count
}
