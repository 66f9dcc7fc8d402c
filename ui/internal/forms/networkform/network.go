// Package networkform holds the controls, the dialog and the menu of a network.
package networkform

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"flipdeck/engine"
	"flipdeck/engine/driver"
	"flipdeck/engine/line"
	"flipdeck/storage"
	"flipdeck/ui/internal/desk"
	"flipdeck/ui/internal/forms"
	"flipdeck/ui/internal/forms/deviceform"
	"flipdeck/ui/internal/forms/updateform"
	"flipdeck/ui/internal/kit"
	"flipdeck/ui/internal/protocols/visual"
	"flipdeck/ui/internal/protocols/window"
)

// NetworkFields are the controls for a network's settings.
type NetworkFields struct {
	Name, Endpoint *kit.Entry

	desk                                           *desk.Desk
	network                                        storage.Network // takes its protocol's own settings
	baud, interval, frameSize, timeout, turnaround *kit.Entry
	protocol, dialect, parity, stopBits            string
	rts, more, picked                              bool
	ports                                          desk.Query[bool, []line.PortInfo]
}

// NewNetwork returns a network with the default settings and a free name.
func NewNetwork(d *desk.Desk) storage.Network {
	n := engine.DefaultNetwork()
	for i := 1; ; i++ {
		n.Name = fmt.Sprint("Line ", i)
		if _, err := d.Network(n.Name); err != nil {
			return n
		}
	}
}

// NewNetworkFields returns controls that show a network's settings.
func NewNetworkFields(d *desk.Desk, n storage.Network) *NetworkFields {
	optional := func(label string, value float64, otherwise string) *kit.Entry {
		if value == 0 {
			return kit.NewEntry(label, "", otherwise)
		}
		return kit.NewEntry(label, strconv.FormatFloat(value, 'f', -1, 64), otherwise)
	}
	ms := func(d time.Duration) float64 { return float64(d) / float64(time.Millisecond) }
	f := &NetworkFields{
		desk:       d,
		network:    n,
		protocol:   n.Protocol,
		dialect:    strconv.Itoa(n.Dialect),
		parity:     n.Parity,
		stopBits:   strconv.Itoa(n.StopBits),
		rts:        n.RTS,
		Name:       kit.NewEntry("Name", n.Name, ""),
		Endpoint:   kit.NewEntry("Port", n.Endpoint, "COM3, /dev/ttyUSB0, tcp://host:port or udp://host:port"),
		baud:       kit.NewEntry("Baud rate", strconv.Itoa(n.Baud), ""),
		interval:   optional("Poll interval, ms", ms(n.Interval), "Flat out"),
		frameSize:  optional("Frame size, bytes", float64(n.FrameSize), "No padding"),
		timeout:    optional("Timeout, ms", ms(n.Timeout), "Automatic"),
		turnaround: optional("Turnaround, ms", ms(n.Turnaround), "None"),
	}
	f.Endpoint.OnEdit = func() { f.picked = true }
	return f
}

// Ports returns the serial ports, and keeps the list fresh for as long as it is asked for.
func (f *NetworkFields) Ports() []line.PortInfo {
	const everySeconds = 2
	list := func(context.Context) ([]line.PortInfo, error) { return f.desk.Ports(), nil }
	f.ports.Ask(f.desk, true, time.Now().Unix()/everySeconds, list)
	return f.ports.Answer
}

// Pick chooses a port. Choosing the same name again accepts whichever adapter now has it.
func (f *NetworkFields) Pick(port string) {
	f.picked = true
	f.Endpoint.SetText(port)
	i := slices.IndexFunc(f.ports.Answer, func(p line.PortInfo) bool { return p.Name == port })
	if i < 0 {
		return
	}
	if protocol, model := recognise(f.ports.Answer[i]); model != "" {
		f.SetProtocol(protocol)
	}
}

// recognise returns the protocol and the model of a device that is itself a port. For any other port the model is "".
func recognise(port line.PortInfo) (_ driver.Protocol, model string) {
	for _, p := range engine.Protocols() {
		if p.Recognise != nil && p.Recognise(port) != "" {
			return p, p.Recognise(port)
		}
	}
	return driver.Protocol{}, ""
}

// DescribePort says what a port is, and what tells it from others in a list that look the same.
func DescribePort(p line.PortInfo, among []line.PortInfo) string {
	_, model := recognise(p)
	return strings.TrimSuffix(cmp.Or(model, p.Description)+" · "+p.Place(among), " · ")
}

func (f *NetworkFields) placePort(form *kit.Form) {
	ports := f.Ports()
	form.Combo(f.Endpoint, func() (items []kit.Item) {
		for _, p := range ports {
			items = append(items, kit.Item{
				Label:   p.Name,
				Detail:  DescribePort(p, ports),
				Checked: p.Name == f.Endpoint.Text,
				Do:      func() { f.Pick(p.Name) },
			})
		}
		if len(items) == 0 {
			return []kit.Item{{Label: "No adapter found. Plug one in, or type its name."}}
		}
		return items
	})
	OfferScheme(form, f.Endpoint, f.Protocol().Datagrams)
}

// Protocol returns the protocol that is chosen.
func (f *NetworkFields) Protocol() driver.Protocol { return engine.ProtocolNamed(f.protocol) }

// SetProtocol chooses a protocol, and its usual baud rate unless another has been typed.
func (f *NetworkFields) SetProtocol(p driver.Protocol) {
	if f.baud.Text == strconv.Itoa(f.Protocol().Baud) {
		f.baud.Display(strconv.Itoa(p.Baud))
	}
	if p.Name != f.protocol {
		f.network.Options = ""
	}
	f.protocol = p.Name
	f.frameSize.Display("")
}

func (f *NetworkFields) placeProtocol(form *kit.Form) {
	n, err := f.desk.Network(f.network.Name)
	fixed := err == nil && n.ID == f.network.ID && len(n.Devices) > 0
	form.Dropdown("Protocol", form.Labelled("Protocol"), f.Protocol().Title, func() (items []kit.Item) {
		for _, p := range engine.Protocols() {
			choose := kit.If(!fixed, func() { f.SetProtocol(p) })
			items = append(items, kit.Item{Label: p.Title, Checked: p.Name == f.protocol, Do: choose})
		}
		if fixed {
			items = append(items, kit.Item{}, kit.Item{Label: "A network that has devices keeps its protocol."})
		}
		return items
	})
}

func (f *NetworkFields) placeDialect(form *kit.Form) {
	var dialects []string
	for _, d := range f.Protocol().Dialects {
		dialects = append(dialects, strconv.Itoa(d))
	}
	form.Choice("Dialect", &f.dialect, dialects...)
}

// PlaceSettings places everything but the name and the port.
func (f *NetworkFields) PlaceSettings(form *kit.Form) {
	var bauds []string
	for _, b := range line.UsualBauds() {
		bauds = append(bauds, strconv.Itoa(b))
	}
	p := f.Protocol()
	if own := window.PartOf(p.Name).Settings; own != nil {
		own(form, visual.NetworkControls{Protocol: f.placeProtocol, Interval: kit.In(f.interval), Network: &f.network})
		return
	}
	if n, _ := f.Network(); !engine.HasBaud(n) { // whatever is wrong is told on saving
		f.placeWithoutBaud(form)
		return
	}
	baud := func(form *kit.Form) { form.Combo(f.baud, kit.Suggest(f.baud, bauds...)) }
	main := []func(*kit.Form){f.placeProtocol, baud}
	hint := fmt.Sprintf("%s. These must match the devices: most use %d baud", p.About, p.Baud)
	if len(p.Dialects) > 0 {
		main = append(main, f.placeDialect)
		hint += fmt.Sprintf(" and the %d dialect", p.Dialects[0])
	}
	if p.Trials != nil {
		hint = p.About + ". If no device is listed yet, a search finds the baud rate and the parity"
	}
	form.Columns(main...)
	form.Hint(hint + ".")
	form.Switch("More settings", &f.more)
	if !f.more {
		return
	}
	form.Columns(
		func(form *kit.Form) { form.Choice("Parity", &f.parity, line.NoParity, line.EvenParity, line.OddParity) },
		func(form *kit.Form) { form.Choice("Stop bits", &f.stopBits, "1", "2") },
		func(form *kit.Form) {
			if p.Pads > 0 {
				form.Entry(f.frameSize)
			}
		},
	)
	form.Columns(kit.In(f.interval), kit.In(f.timeout), kit.In(f.turnaround))
	form.Switch("Raise RTS while sending, for an adapter that needs it", &f.rts)
	placeOptions(form, p.Options, &f.network)
}

// placeWithoutBaud places the settings of a network that is no serial line.
func (f *NetworkFields) placeWithoutBaud(form *kit.Form) {
	f.placeProtocol(form)
	form.Hint(f.Protocol().About + ".")
	form.Switch("More settings", &f.more)
	if f.more {
		form.Columns(kit.In(f.interval), kit.In(f.timeout), kit.In(f.turnaround))
		placeOptions(form, f.Protocol().Options, &f.network)
	}
}

// Network returns the network as the controls now have it.
func (f *NetworkFields) Network() (storage.Network, error) {
	var fault error
	number := func(e *kit.Entry) float64 {
		n, err := strconv.ParseFloat(cmp.Or(strings.TrimSpace(e.Text), "0"), 64)
		if err != nil || !(n >= 0 && n < 1e9) {
			fault = cmp.Or(fault, fmt.Errorf("%s: %q is not a number from 0 up", e.Label, e.Text))
		}
		return n
	}
	length := func(e *kit.Entry) time.Duration { return time.Duration(number(e) * float64(time.Millisecond)) }
	n := f.network
	n.Name = strings.TrimSpace(f.Name.Text)
	n.Endpoint = strings.TrimSpace(f.Endpoint.Text)
	n.Parity = f.parity
	n.RTS = f.rts
	n.Protocol = f.protocol
	n.Baud = int(number(f.baud))
	n.FrameSize = int(number(f.frameSize))
	n.Interval = length(f.interval)
	n.Timeout = length(f.timeout)
	n.Turnaround = length(f.turnaround)
	n.Dialect, _ = strconv.Atoi(f.dialect) // both are chosen from lists
	n.StopBits, _ = strconv.Atoi(f.stopBits)
	if f.picked {
		n.Adapter = ""
	}
	return n, cmp.Or(fault, engine.CheckNetwork(n))
}

// EditNetwork opens the dialog that changes a network, or adds it if it is new.
func EditNetwork(d *desk.Desk, n storage.Network) {
	fields := NewNetworkFields(d, n)
	dialog := &kit.Dialog{Title: "Edit " + n.Name, Width: 520, Body: func(f *kit.Form) {
		fields.placePort(f)
		f.Entry(fields.Name)
		fields.PlaceSettings(f)
	}}
	action := "Save"
	if n.ID == 0 {
		dialog.Title = "Add a network"
		action = "Connect"
	}
	dialog.Action(action, func() error {
		n, err := fields.Network()
		if err == nil {
			d.Submit(dialog, engine.SaveNetwork{Network: n}, nil)
		}
		return err
	})
	dialog.Show(fields.Endpoint)
}

func askToRemoveNetwork(d *desk.Desk, n storage.Network) {
	const effect = "It and its devices leave the map, and are no longer polled. Their history stays in the site."
	remove := func() { d.Do(engine.RemoveNetwork{ID: n.ID}, nil) }
	kit.Confirm("Remove "+n.Name+"?", effect, kit.Button{Label: "Remove", Emphasis: kit.Danger, Do: remove})
}

// NetworkMenu returns what can be done with a network.
func NetworkMenu(d *desk.Desk, n storage.Network) []kit.Item {
	several := !engine.IsOneDevice(n)
	toggled := n
	toggled.Paused = !n.Paused
	addDevice := func() { deviceform.EditDevice(d, storage.Device{Network: n.ID}) }
	return []kit.Item{
		{Label: "Find devices…", Do: kit.If(several, func() { d.FindDevices(&n) })},
		{Label: "Add a device…", Do: kit.If(several, addDevice)},
		{Label: "Import a device list…", Do: kit.If(several, func() { deviceform.ImportDevices(d, n) })},
		{Label: "Update software…", Do: kit.If(updateform.CanUpdate(n), func() { updateform.UpdateSoftware(d, n, 0) })},
		{},
		{Label: "Edit network…", Do: func() { EditNetwork(d, n) }},
		{Label: forms.PauseWord(n.Paused) + " network", Do: func() { d.Do(engine.SaveNetwork{Network: toggled}, nil) }},
		{Label: "Remove network…", Do: func() { askToRemoveNetwork(d, n) }},
	}
}
