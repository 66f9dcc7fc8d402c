package editor

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"flipdeck/engine"
	"flipdeck/engine/profile"
	"flipdeck/storage/record"
	"flipdeck/ui/internal/desk"
	"flipdeck/ui/internal/draft"
	"flipdeck/ui/internal/fitting"
	"flipdeck/ui/internal/kit"
	"flipdeck/ui/internal/protocols/window"
	"flipdeck/ui/internal/words"
)

const (
	previewEvents = 100
	previewEvery  = 500 * time.Millisecond
)

// preview shows a device's latest events as the profile would have them.
type preview struct {
	*editor
	device  int64
	stored  desk.Query[int64, []record.Event]
	rows    *kit.Pane
	reads   *kit.Entry
	scaled  string       // what came of setting a scale
	charted *draft.Field // the one that is selected, or else the first with a number
	clicked signal       // which of the selected field's values, if it has several

	events   []record.Event // as they were stored; held still while a reading is being typed
	read     []readEvent    // those, newest first
	readWith *profile.Profile

	match     fitting.Match
	matchedAt time.Time
	chart     chartCache
}

// readEvent is a stored event under the profile that is being edited.
type readEvent struct {
	record.Event
	profile.Dissection
	signals []signal // of each value
}

func newPreview(e *editor) *preview {
	v := &preview{editor: e, reads: kit.NewEntry("This reads now", "", "Like 61.3 %")}
	v.rows = kit.NewPane(v.drawRows)
	v.reads.OnEdit = func() { v.scaled = "" }
	v.reads.OnSubmitted = func(string) { v.setScale() }
	return v
}

// devices returns those whose events can be shown: the profile's own, or else all that could have it.
func (v *preview) devices() []placed {
	if subjects := v.subjects(); len(subjects) > 0 {
		return subjects
	}
	return v.devicesWhere(func(d placed) bool { return d.network.Protocol == v.protocol().Name })
}

// shown returns the device that is chosen, or else the first that has events.
func (v *preview) shown(devices []placed) placed {
	at := slices.IndexFunc(devices, func(d placed) bool { return d.ID == v.device })
	if at < 0 {
		at = max(0, slices.IndexFunc(devices, func(d placed) bool { return d.Newest() != nil }))
	}
	v.device = devices[at].ID
	return devices[at]
}

func (v *preview) matchOf(devices []placed) fitting.Match {
	m := fitting.Match{Profile: v.parsed}
	for _, d := range devices {
		m.Include(d.network, d.Device)
	}
	return m
}

// refresh brings the events and the fit up to date with the device and the profile.
func (v *preview) refresh(d placed) {
	history := v.desk.History
	now := v.desk.Taken
	version := now.UnixMilli() / previewEvery.Milliseconds()
	v.stored.Ask(v.desk, d.ID, version, func(ctx context.Context) ([]record.Event, error) {
		return engine.LatestEvents(ctx, history, d.ID, previewEvents)
	})
	isHeld := v.isHeld() && len(v.events) > 0 && v.events[0].Device == d.ID
	if stored := v.stored.Answer; !isHeld && !sameEvents(stored, v.events) {
		v.events = stored
		v.readWith = nil
	}
	if v.readWith != v.parsed {
		v.read = readEvents(v.events, v.parsed, engine.PortFor(d.network, v.parsed))
		v.readWith = v.parsed
	}
	if v.match.Profile != v.parsed || now.Sub(v.matchedAt).Abs() > time.Second {
		v.match = v.matchOf(v.subjects())
		v.matchedAt = now
		if len(v.subjects()) == 0 {
			v.match = v.matchOf([]placed{d})
		}
	}
}

func (v *preview) isHeld() bool { return v.reads.Focused() || v.reads.Text != "" }

func sameEvents(a, b []record.Event) bool {
	return slices.EqualFunc(a, b, func(a, b record.Event) bool { return a.ID == b.ID && a.Time.Equal(b.Time) })
}

func readEvents(events []record.Event, p *profile.Profile, port int) (read []readEvent) {
	for _, e := range slices.Backward(events) {
		if e.Port != port {
			continue
		}
		r := readEvent{Event: e}
		p.Explain(&r.Event)
		if sample, tells := profile.SampleOf(&e); tells {
			r.Dissection = p.Dissect(sample)
		}
		if e.Kind == record.Reading {
			r.Raw, r.Ends = readingBytes(p, e.Raw)
		}
		r.signals = signalsOf(&r.Event)
		read = append(read, r)
	}
	return read
}

func (v *preview) drawEmpty(p *kit.Pen, area kit.Box, d placed) {
	isUnread := len(d.Uses) == 0 && window.PartOf(d.network.Protocol).WithoutProfile != ""
	switch {
	case !v.stored.Ready: // it is too soon to say that there are none
	case isUnread:
		p.Empty(area, "clock", "Nothing is read yet", "The device is read once it has been given a profile.")
	default:
		p.Empty(area, "clock", "No events yet", "They show as they arrive. Try changing something at the device.")
	}
}

func (v *preview) draw(p *kit.Pen, area kit.Box) {
	devices := v.devices()
	v.charted = nil
	if len(devices) == 0 || v.parsed == nil {
		p.Card(area)
		advice := "A device's events show here once one is connected, with their values as you type."
		if v.parsed == nil {
			advice = "The device's events show here once the profile is valid."
		}
		p.Empty(area, "events", "No events to show", advice)
		return
	}
	d := v.shown(devices)
	v.refresh(d)
	bar := area.CutTop(kit.ControlHeight)
	area.CutTop(partGap)
	p.Left("Latest events of", bar.CutLeft(112), kit.Bold(kit.Body), p.Text)
	p.Dropdown("Device shown", bar, d.Title(), func() []kit.Item { return v.deviceMenu(devices) })
	if fit, says := v.fitBanner(d); says {
		p.Banner(&area, fit, false)
		area.CutTop(partGap)
	}
	p.Card(area)
	area = area.Inset(1, 1)
	if len(v.read) == 0 {
		v.drawEmpty(p, area, d)
		return
	}
	if signal, ok := v.signal(); ok {
		v.drawSignal(p, &area, signal)
	}
	area.CutBottom(3)
	p.Place(v.rows, area)
}

func (v *preview) deviceMenu(devices []placed) (items []kit.Item) {
	for _, d := range devices {
		items = append(items, kit.Item{
			Label:   d.Title(),
			Detail:  cmp.Or(v.matchOf([]placed{d}).Verdict(), "no events"),
			Checked: d.ID == v.device,
			Do: func() {
				v.device = d.ID
				v.match.Profile = nil
			},
		})
	}
	return items
}

func (v *preview) fitBanner(d placed) (b kit.Banner, says bool) {
	m := v.match
	b.Tone = kit.Caution
	switch {
	case v.parsed.Protocol != d.network.Protocol:
		b.Title = "It is for " + engine.ProtocolNamed(v.parsed.Protocol).Title + ", and this device is not."
	case m.OtherPort():
		b.Title = fmt.Sprintf("No events have come from port %d.", v.parsed.Port)
		if heard := d.PortsHeard(); len(heard) > 0 {
			b.Title += fmt.Sprintf(" This device has sent some from port %d.", heard[0])
		}
	case m.Events == 0:
		return b, false
	case m.Misfits > 0:
		b.Title = "It does not fit " + words.Count(m.Misfits, "device") + "."
		b.Detail = words.Sentence(m.Stop.String())
	case m.WrongTick != nil:
		b.Title = fmt.Sprintf("Its tick is wrong: the device's is %s.", fitting.SpellTick(m.WrongTick.Measured))
	case m.Explained < m.Events:
		b.Tone = kit.Info
		b.Title = "It " + m.Verdict() + "."
		b.Detail = words.Sentence(m.Stop.String())
	default:
		b.Tone = kit.Good
		b.Title = "It explains all the latest events of " + words.Count(m.Fits, "device") + "."
	}
	return b, true
}

// signal is one value of one kind of event.
type signal struct {
	event, value string
	variants     string // those that it is in, with a dot after each: two variants may each have a field of one name
}

func signalsOf(e *record.Event) (signals []signal) {
	states := map[string]string{}
	for _, value := range e.Values {
		s := signal{event: e.Name, value: value.Name}
		for i, letter := range value.Name {
			if letter == '.' && states[value.Name[:i]] != "" {
				s.variants += states[value.Name[:i]] + "."
			}
		}
		if value.Shape == record.State {
			states[value.Name] = value.Text
		}
		signals = append(signals, s)
	}
	return signals
}

func (v *preview) fieldOf(s signal) *draft.Field {
	if v.draft == nil || v.fault != nil {
		return nil
	}
	return v.draft.FieldOf(s.event, s.value, strings.Split(s.variants, ".")...)
}

// signal returns what to chart: a value of the selected field, or else the profile's first that has come.
func (v *preview) signal() (chosen signal, ok bool) {
	isClicked := func(e readEvent) bool { return slices.Contains(e.signals, v.clicked) }
	field := v.fieldOf(v.clicked)
	isSelected := field != nil && field == v.form.selected
	if isSelected && slices.ContainsFunc(v.read, isClicked) {
		v.charted = field
		return v.clicked, true
	}
	seen := map[signal]bool{}
	for _, e := range v.read {
		for i, value := range e.Values {
			s := e.signals[i]
			if seen[s] || value.Shape == record.Text {
				continue
			}
			seen[s] = true
			if field := v.fieldOf(s); field != nil && field == v.form.selected {
				v.charted = field
				return s, true
			}
		}
	}
	for event, value := range v.parsed.Signals() {
		if s := (signal{event: event, value: value.Name}); seen[s] {
			chosen, ok = s, true
			break
		}
	}
	v.charted = v.fieldOf(chosen)
	return chosen, ok
}

// point is a signal's value at a time.
type point struct {
	at time.Time
	record.Value
}

// pointsOf returns a signal's values, newest first.
func pointsOf(events []readEvent, s signal) (points []point) {
	for _, e := range events {
		if at := slices.Index(e.signals, s); at >= 0 {
			points = append(points, point{e.Time, e.Values[at]})
		}
	}
	return points
}

// wholeValuesOf returns the different integers that a field has had, in order.
func (v *preview) wholeValuesOf(field *draft.Field) (values []int64) {
	if len(v.read) == 0 {
		return nil
	}
	for _, e := range readEvents(v.events, v.parsed, v.read[0].Port) {
		for i, value := range e.Values {
			n, err := strconv.ParseInt(value.Text, 10, 64)
			if err == nil && v.fieldOf(e.signals[i]) == field {
				values = append(values, n)
			}
		}
	}
	slices.Sort(values)
	return slices.Compact(values)
}
