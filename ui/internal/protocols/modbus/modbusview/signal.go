package modbusview

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"flipdeck/engine"
	"flipdeck/engine/profile"
	"flipdeck/protocol/modbus"
	"flipdeck/storage"
	"flipdeck/ui/internal/desk"
	"flipdeck/ui/internal/fitting"
	"flipdeck/ui/internal/forms/profileform"
	"flipdeck/ui/internal/kit"
	"flipdeck/ui/internal/protocols/modbus/explore"
	"flipdeck/ui/internal/protocols/visual"
	"flipdeck/ui/internal/words"
)

var errRemoved = errors.New("the device has been removed")

// signalForm is the dialog that puts a reading into a device's profile.
type signalForm struct {
	*explorer
	shape                                  explore.Shape
	name, unit, scale, length, profileName *kit.Entry
	writable, isSaving                     bool
	made                                   string // the name of a profile that it has saved, and could not give
}

func (x *explorer) askToAdd(shape explore.Shape) {
	s := &signalForm{
		explorer:    x,
		shape:       shape,
		name:        kit.NewEntry("Name", "", "Such as power"),
		unit:        kit.NewEntry("Unit", "", "Such as kW"),
		scale:       kit.NewEntry("Scale", "", "1"),
		length:      kit.NewEntry("Length, in registers", strconv.Itoa(shape.Size), ""),
		profileName: kit.NewEntry("Name of the new profile", fitting.FreeName("device", x.Desk.Profiles), ""),
	}
	dialog := &kit.Dialog{Title: "Add as a signal", Width: 520, Body: s.place, Busy: func() bool { return s.isSaving }}
	dialog.Action("Add", func() error { return s.save(dialog) })
	dialog.Show(s.name)
}

func (s *signalForm) signal() explore.Signal {
	signal := explore.Signal{Shape: s.shape, Name: s.name.Text, Unit: s.unit.Text, Scale: s.scale.Text}
	signal.Writable = s.writable
	signal.Size, _ = strconv.Atoi(strings.TrimSpace(s.length.Text)) // the profile refuses a length of 0
	return signal
}

func (s *signalForm) place(f *kit.Form) {
	f.Say(fmt.Sprintf("%s, as %s.", words.Capital(s.shape.String()), s.shape.Spelling()))
	switch s.shape.Type {
	case modbus.Bool:
		f.Entry(s.name)
	case modbus.String:
		f.Columns(kit.In(s.name), kit.In(s.length))
	default:
		f.Columns(kit.In(s.name), func(f *kit.Form) { f.Columns(kit.In(s.unit), kit.In(s.scale)) })
	}
	row := f.Row(28)
	label := "Reads now"
	if !isLive(s.explored()) {
		label = "Last read"
	}
	f.Left(label, row.CutLeft(76), kit.Plain(kit.Label), f.Muted)
	f.Left(s.preview(), row, kit.Bold(kit.Value), valueColour(f.Pen, s.explored()))
	if s.shape.Table.Writable() {
		f.Switch("It may be written", &s.writable)
	}
	if names := s.signalNames()[s.shape.Place]; names != "" {
		f.Notice(kit.Banner{Title: "The profile reads this place already, as " + names + "."})
	}
	switch _, d := s.Desk.Find(s.device); {
	case d == nil:
	case len(d.Uses) == 0:
		f.Entry(s.profileName)
		f.Hint("The device has no profile, so one is made for it. Others of its kind can be given the same.")
	default:
		f.Notice(sharing(s.Desk, d, "It is added to"))
	}
}

// preview returns the value as it would be logged.
func (s *signalForm) preview() string {
	const none = "–"
	signal, e := s.signal(), s.explored()
	signal.Name = "value"
	p, err := signal.NewProfile("preview")
	if err != nil || e == nil {
		return none
	}
	var image modbus.Image
	for i, entry := range e.Entries {
		if entry.Known {
			image = image.With(s.placeAt(i), []uint16{entry.Value})
		}
	}
	if reading := p.Readings(image.Pack())[0]; reading.Read {
		return reading.String()
	}
	return none
}

// sharing says what happens to a device's profile, and which other devices have that.
func sharing(d *desk.Desk, device *engine.Device, what string) kit.Banner {
	const mostNamed = 4
	name := profileOf(device).Name
	var others []string
	for _, n := range d.Networks {
		for _, other := range n.Devices {
			if other.ID != device.ID && other.Profiles.Has(name) {
				others = append(others, other.Title())
			}
		}
	}
	b := kit.Banner{Title: what + " the profile " + name + ".", Detail: "No other device has that."}
	if len(others) == 0 {
		return b
	}
	count := words.Count(len(others), "other device")
	if len(others) > mostNamed {
		others = append(others[:mostNamed], "…")
	}
	b.Tone = kit.Caution
	b.Detail = "That changes it for " + count + " too: " + strings.Join(others, ", ")
	return b
}

// profileFor returns a device's profile with the signal in it.
func (s *signalForm) profileFor(d *engine.Device) (*profile.Profile, error) {
	name := strings.TrimSpace(s.profileName.Text)
	isTaken := func(p *profile.Profile) bool { return strings.EqualFold(p.Name, name) && p.Name != s.made }
	switch {
	case strings.TrimSpace(s.name.Text) == "":
		return nil, errors.New("give the signal a name")
	case len(d.Uses) > 0:
		return s.signal().AddTo(profileOf(d))
	case slices.ContainsFunc(s.Desk.Profiles, isTaken):
		return nil, fmt.Errorf("the site has a profile called %s: choose another name", name)
	}
	return s.signal().NewProfile(name)
}

func (s *signalForm) save(dialog *kit.Dialog) error {
	_, d := s.Desk.Find(s.device)
	if d == nil {
		return errRemoved
	}
	p, err := s.profileFor(d)
	if err != nil {
		return withoutLine(err)
	}
	name := p.Points[len(p.Points)-1].Name
	conclude := func(err error) {
		s.isSaving = false
		desk.Conclude(dialog, err, func() { s.showChart(p, name, words.Label(name)+" is being logged.") })
	}
	s.isSaving = true
	s.Desk.Do(engine.SaveProfile{Profile: p}, func(err error) {
		if err != nil || len(d.Uses) > 0 {
			conclude(err)
			return
		}
		s.made = p.Name
		s.Desk.Do(profileform.Giving(s.Desk, p, d), conclude)
	})
	return nil
}

// withoutLine takes the line out of a fault in a text that the user has not seen.
func withoutLine(err error) error {
	if fault, ok := errors.AsType[*profile.Error](err); ok {
		return fmt.Errorf("%s. %s", fault.Problem, fault.Fix)
	}
	return err
}

// askToCorrect gives the value that the explorer was opened for another shape.
func (x *explorer) askToCorrect(shape explore.Shape) {
	dialog := &kit.Dialog{Title: "Correct " + x.mending, Width: 520}
	dialog.Body = func(f *kit.Form) {
		f.Say(fmt.Sprintf("It will be read from %s, as %s, and keeps its scale and its unit. "+
			"Its history is decoded again, and has a value wherever these registers were read.",
			shape.Place, shape.Spelling()))
		if _, d := x.Desk.Find(x.device); d != nil {
			f.Notice(sharing(x.Desk, d, "It is corrected in"))
		}
	}
	dialog.Action("Correct", func() error {
		_, d := x.Desk.Find(x.device)
		if d == nil {
			return errRemoved
		}
		p, err := shape.Correct(profileOf(d), x.mending)
		if err != nil {
			return withoutLine(err)
		}
		done := func() { x.showChart(p, x.mending, words.Label(x.mending)+" has been corrected.") }
		x.Desk.Submit(dialog, engine.SaveProfile{Profile: p}, done)
		return nil
	})
	dialog.Show(nil)
}

// showChart leaves the explorer for the chart of one of a profile's values.
func (x *explorer) showChart(p *profile.Profile, name, news string) {
	x.dialog.Close()
	n, _ := x.Desk.Find(x.device)
	network := cmp.Or(n, &engine.Network{}).Network
	event := profile.KindOf(p.Protocol).Table.Event
	x.Chart(visual.Signal{Port: engine.PortFor(network, p), Event: event, Field: name})
	x.Reveal(kit.Box{})
	device := x.device
	isIt := func(s storage.Signal) bool { return s.Device.ID == device && s.Event == event && s.Field.Name == name }
	x.Desk.Tell(news)
	if !p.Points[p.PointNamed(name)].IsText() {
		open := func() { x.Desk.ShowHistory(isIt, time.Time{}) }
		x.Desk.Notice.Buttons = []kit.Button{{Label: "Chart it in History", Do: open}}
	}
}
