package modbus

import (
	"fmt"
	"slices"
	"strings"
	"unicode"

	"flipdeck/protocol/modbus"
)

// View is what is known of a device besides its readings. It is the Detail of a Modbus device.
type View struct {
	Identity string         // its maker, product and version, once it has been asked and has told
	Refused  []Refused      // the profile's values that it does not give
	Gateway  modbus.Refusal // why a gateway cannot reach it, or 0
	Explored []Explored     // the ranges that are being inspected
}

// Refused is a value of the profile that a device does not give.
type Refused struct {
	Name string
	modbus.Place
	Why modbus.Refusal
}

// mayPass reports whether a refusal is of the device's state, and not of its registers.
func mayPass(r modbus.Refusal) bool { return r.MeansBusy() || r == modbus.DeviceFailure }

// Reason says why in plain words.
func (r Refused) Reason() string {
	if r.Why == Ignored {
		return "the device gives no reply to a read of it"
	}
	return r.Why.Error()
}

// WhyOffline implements driver.Excuser.
func (v *View) WhyOffline() string {
	switch v.Gateway {
	case modbus.NoPath:
		return "The gateway has no path to it"
	case modbus.NoAnswer:
		return "The gateway gets no answer from it"
	}
	return ""
}

// Warning implements driver.Detail.
func (v *View) Warning() string {
	const most = 4
	if len(v.Refused) == 0 {
		return ""
	}
	var names []string
	for _, r := range v.Refused[:min(most, len(v.Refused))] {
		names = append(names, fmt.Sprintf("%s (%s)", r.Name, r.Number()))
	}
	if more := len(v.Refused) - most; more > 0 {
		names = append(names, fmt.Sprint(more, " more"))
	}
	return fmt.Sprintf("No value for %s: %s", strings.Join(names, ", "), v.Refused[0].Reason())
}

func (u *unit) show() { u.host.Show(u.stream.Device, new(u.view)) }

func (u *unit) noteGateway(refusal modbus.Refusal) {
	if !refusal.MeansOffline() {
		refusal = 0
	}
	if refusal != u.view.Gateway {
		u.view.Gateway = refusal
		u.show()
	}
}

func (u *unit) showRefusals() {
	var refused []Refused
	for _, plan := range u.round.plans {
		for _, span := range plan.Refusals() {
			why := u.round.why[modbus.Place{Table: plan.table, Address: uint16(span.First)}]
			for i := range u.registers {
				if r := &u.registers[i]; r.overlaps(plan.table, span) {
					refused = append(refused, Refused{Name: u.profile.Points[i].Name, Place: r.Place, Why: why})
				}
			}
		}
	}
	if !slices.Equal(refused, u.view.Refused) {
		u.view.Refused = refused
		u.show()
	}
}

// spellIdentity returns a device's maker, product and version on one line. Its texts may hold any bytes.
func spellIdentity(id modbus.Identity) string {
	const longest = 100
	printable := func(r rune) rune {
		if unicode.IsPrint(r) {
			return r
		}
		return ' '
	}
	text := strings.Join([]string{id[modbus.Maker], id[modbus.ProductCode], id[modbus.Version]}, " ")
	letters := []rune(strings.Join(strings.Fields(strings.Map(printable, text)), " "))
	return string(letters[:min(longest, len(letters))])
}
