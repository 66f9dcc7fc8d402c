package engine

import (
	"cmp"
	"fmt"
	"reflect"
	"slices"
	"strings"
	"time"
	"unicode"

	"flipdeck/engine/alarm"
	"flipdeck/engine/internal/door"
	"flipdeck/storage"
	"flipdeck/storage/record"
)

// deed is something that a user has asked for, in words that hold no secret. It is at a device, a network or neither.
type deed struct {
	network, device int64
	action          string
}

// serveFor does a request, and logs who asked for it. This process's own user is left out on a site that is theirs
// alone, where it goes without saying.
func (e *Engine) serveFor(user string, r Request) error {
	defer e.logHeldDeeds()
	if !isDeed(r) {
		return e.serve(r)
	}
	if user == "" {
		user = door.UserAmongOthers(e.site.Path())
	}
	if user == "" {
		return e.serve(r)
	}
	deeds := e.deedsOf(r) // while what it removes still has a name
	if err := e.serve(r); err != nil {
		return err
	}
	if saved, ok := r.(SaveNetwork); ok && saved.ID == 0 {
		isIt := func(n storage.Network) bool { return !n.Removed && n.Name == strings.TrimSpace(saved.Name) }
		added, _ := find(e.config.networks, isIt)
		deeds[0].network = added.ID
	}
	e.logHeldDeeds()
	for _, d := range deeds {
		e.logDeed(user, d)
	}
	return nil
}

func isDeed(r Request) bool {
	switch r := r.(type) {
	case DespiteFit:
		return isDeed(r.Request)
	case *forgetting:
		return true
	case ImportDevices:
		return !r.DryRun
	case SaveDevices:
		return len(r) > 0
	}
	return slices.ContainsFunc(changes(), func(c any) bool { return reflect.TypeOf(c) == reflect.TypeOf(r) })
}

func (e *Engine) logDeed(user string, d deed) {
	device, ok := find(e.config.devices, func(o storage.Device) bool { return o.ID == d.device })
	if ok {
		d.network = device.Network
	}
	done := doneDeed{time.Now(), user, d.action}
	network, ok := e.config.networkForDeed(d.network)
	if !ok {
		e.storeHeldDeeds(append(e.heldDeeds, done))
		return
	}
	e.board.log(done.event(network.ID, device.ID))
}

// networkForDeed returns the network of an id. Every event has one, so for a deed at none it returns the site's first,
// or failing that one that has been removed.
func (c config) networkForDeed(id int64) (storage.Network, bool) {
	if n, ok := find(c.networks, func(n storage.Network) bool { return n.ID == id }); ok {
		return n, true
	}
	if n, ok := find(c.networks, func(n storage.Network) bool { return !n.Removed }); ok {
		return n, true
	}
	return find(c.networks, func(n storage.Network) bool { return n.Removed })
}

func (d doneDeed) event(network, device int64) record.Event {
	event := record.NewStatus(network, device, record.NameUser, "", "")
	event.Time = d.Time
	event.Values = []record.Value{
		record.TextValue(record.FieldUser, d.User),
		record.TextValue(record.FieldAction, d.Action),
	}
	return event
}

func (e *Engine) deedsOf(r Request) []deed {
	switch r := r.(type) {
	case DespiteFit:
		deeds := e.deedsOf(r.Request)
		for i := range deeds {
			deeds[i].action += ", though the profile does not fit"
		}
		return deeds
	case Acknowledge:
		return e.deedsOf(AcknowledgeWith{Alarms: r})
	case AcknowledgeWith:
		return e.acknowledgements(r.Alarms)
	case Discover:
		if r.Glance && e.sweeps[r.Network] != nil {
			return nil // a sweep has dozens, and its first has been logged
		}
	case RotateKeys:
		var deeds []deed
		for _, id := range r.Devices {
			deeds = append(deeds, deed{device: id, action: "Rotate the key"})
		}
		return deeds
	}
	return []deed{cmp.Or(e.deedAtDevice(r), deedAtNetwork(r), e.deedAtSite(r))}
}

func (e *Engine) acknowledgements(ids []int64) (deeds []deed) {
	state := e.alarms.State()
	for _, a := range slices.Concat(state.Open, state.Shelved) {
		if a.Acknowledged.IsZero() && slices.Contains(ids, a.ID) {
			deeds = append(deeds, deed{a.Network, a.Device, fmt.Sprint("Acknowledge alarm ", a.ID)})
		}
	}
	return deeds
}

func (e *Engine) deedAtDevice(r Request) deed {
	switch r := r.(type) {
	case Send:
		return deed{device: r.Device, action: "Send " + r.Command}
	case CancelCommands:
		return deed{device: r.Device, action: "Cancel commands"}
	case RevealKey:
		return deed{device: r.Device, action: "Show the key"}
	case SaveDevice:
		return deed{r.Network, r.ID, fmt.Sprint("Save the device at address ", r.Address)}
	case RemoveDevice:
		d, _ := e.config.device(r.ID) // if there is none, the request fails
		return deed{d.Network, d.ID, "Remove " + d.Title()}
	case ReplaceDevice:
		return deed{device: r.Old, action: "Replace the device"}
	case Shelve:
		key, _ := e.keyOfAlarm(r.Alarm) // likewise
		if r.For == 0 {
			return deed{key.Network, key.Device, fmt.Sprint("Unshelve alarm ", r.Alarm)}
		}
		return deed{key.Network, key.Device, fmt.Sprint("Shelve alarm ", r.Alarm, " for ", r.For.Round(time.Second))}
	}
	return deed{}
}

func deedAtNetwork(r Request) deed {
	switch r := r.(type) {
	case SaveNetwork:
		return deed{network: r.ID, action: "Save the network " + r.Name}
	case RemoveNetwork:
		return deed{network: r.ID, action: "Remove the network"}
	case Discover:
		return deed{network: r.Network, action: "Search for devices"}
	case SetDiscoveryKey:
		return deed{network: r.Network, action: "Set the discovery key"}
	case SaveDevices:
		return deed{network: r[0].Network, action: "Save devices"}
	case ImportDevices:
		return deed{network: r.Network, action: "Import devices"}
	case SendImage:
		return deed{network: r.Network, action: "Update with " + r.Name}
	case StopUpdate:
		return deed{network: r.Network, action: "Stop the update"}
	}
	return deed{}
}

func (e *Engine) deedAtSite(r Request) deed {
	switch r := r.(type) {
	case SaveRule:
		return deed{r.Network, r.Device, "Save the rule " + alarm.Text(storage.Rule(r))}
	case RemoveRule:
		rule, _ := find(e.config.rules, func(rule storage.Rule) bool { return rule.ID == r.ID })
		return deed{rule.Network, rule.Device, "Remove the rule " + alarm.Text(rule)}
	case SaveProfile:
		return deed{action: "Save the profile " + r.Profile.Name}
	case SaveProfileDespiteRules:
		return deed{action: "Save the profile " + r.Profile.Name + ", though it changes rules"}
	case RemoveProfile:
		return deed{action: "Remove the profile " + r.Name}
	case Retention, Rotation, Packing:
		return deed{action: "Set " + strings.ToLower(nameInWords(r))}
	case Forward:
		return deed{action: "Forward to " + cmp.Or(r.URL, "no broker")}
	case SetDestination:
		return deed{action: fmt.Sprintf("Set the %s for alarms of priority %s and up", r.title(), r.Priority)}
	case RemoveDestination:
		return deed{action: "Turn off the " + strings.ToLower(r.Kind.Title())}
	case BeginTestMessage:
		return deed{action: "Send a test message"}
	case *gather:
		return deed{action: "Back up the keys"}
	case Restore:
		return deed{action: "Restore a backup"}
	case *forgetting:
		return deed{action: "Remove secrets"}
	}
	return deed{action: nameInWords(r)}
}

// nameInWords returns the name of a request's type, such as "Rename site".
func nameInWords(r Request) string {
	var words strings.Builder
	for i, letter := range reflect.Indirect(reflect.ValueOf(r)).Type().Name() {
		if i > 0 && unicode.IsUpper(letter) {
			words.WriteByte(' ')
			letter = unicode.ToLower(letter)
		}
		words.WriteRune(letter)
	}
	return words.String()
}
