package engine

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"time"

	"flipdeck/engine/alarm"
	"flipdeck/engine/driver"
	"flipdeck/engine/internal/evidence"
	"flipdeck/engine/internal/fitting"
	"flipdeck/engine/line"
	"flipdeck/engine/profile"
	"flipdeck/storage"
	"flipdeck/storage/record"
	"flipdeck/storage/vault"
)

// Snapshot is the state of a site at one moment. Nothing in it changes afterwards.
type Snapshot struct {
	Taken    time.Time
	Revision int // changes with the configuration
	Name     string
	Networks []Network
	Profiles []*profile.Profile
	Events   int64
	Added    int64 // how many have been stored since the site was opened
	Size     int64 // of the site, in bytes
	// StoreFault is why events cannot be stored. Polling waits until it clears.
	StoreFault error
	// KeyFault is why some devices' keys cannot be unsealed. Those devices are not polled.
	KeyFault  error
	Master    vault.Place
	BackedUp  time.Time // when the last key backup was made, or zero
	Rotation  Rotation
	Retention Retention
	// ClockDoubt is how far the computer's clock has jumped forward. Retention does not count that time until
	// TrustClock.
	ClockDoubt time.Duration
	Packing    Packing
	Packer     PackingWork
	Decoding   Decoding
	Protos     Protos
	Reports    Reports
	Rules      []storage.Rule
	Broken     map[int64]string // why each of the rules that are on and can match nothing cannot, by its ID
	Alarms     []storage.Alarm  // those that are open and not shelved, newest first
	Shelved    []storage.Alarm  // newest first
	Notices    alarm.Notices    // of every change to an alarm
	Forwarding Forwarding
	Secrets    int // how many commands in history show a secret, which ForgetSecrets removes

	Notifications Notifications

	// ReadOnly means that another process runs the site, and Abandoned that it seems to have stopped.
	ReadOnly, Abandoned bool
	// Elsewhere means that another process runs the site, and does what is asked through a Remote.
	Elsewhere bool
	// Away is why that process cannot be reached at present. The rest is then as it last was, with no device linked.
	Away error
}

// Network is a network and its state.
type Network struct {
	storage.Network
	State   line.State
	Fault   *line.Fault // set from a failure until the line is open again
	Since   time.Time
	Caveat  line.Caveat // of its port
	Devices []Device
	Search  *driver.Search // the last search, if there has been one
	Update  *driver.Update // the last update, likewise
}

// Health is a device's state in one word.
type Health string

// The states of a device.
const (
	Connecting Health = "Connecting"
	Online     Health = "Online"
	Warning    Health = "Warning"
	Alarm      Health = "Alarm" // it answers, and has an active alarm
	Offline    Health = "Offline"
	NoLink     Health = "No link"
	NoKey      Health = "No key"
	NotLogged  Health = "Not logging" // the site cannot be written to, so it is not polled
	Paused     Health = "Paused"
)

// Answers reports whether a device in this state is answering polls.
func (h Health) Answers() bool { return h == Online || h == Warning || h == Alarm }

// Device is a device and its state.
type Device struct {
	storage.Device
	Health  Health
	Reason  string         // for a Warning, and for Offline where it is known
	Since   time.Time      // for Warning, Offline and NoLink, where known
	Quality Quality        // of the last hour
	Alarm   *storage.Alarm // the newest of its most pressing that are active
	Overran bool           // in the last hour it overwrote events that had not been collected
	KeyUse  int64          // frames sent under its key, on its busiest port
	Uses    []*profile.Profile
	Command *record.Event // the last one, whose last value is its fate so far
	Detail  driver.Detail // nil where its protocol has none, or it has not answered yet
	Logged  int64         // goes up with each event

	Misfit    *Misfit    // nil unless one of its profiles does not explain its events
	WrongTick *WrongTick // nil unless one of them has another tick than it
	Handover  Handover   // of its pending key

	latest   []record.Event
	evidence []evidence.Port
	ticks    map[int]fitting.Measured
}

// Reading is the latest value of a signal.
type Reading struct {
	record.Value
	Port  int
	Event string
	Time  time.Time
}

// Readings returns the latest value of each of the device's signals, in the order of its profiles, with text last.
// An event with no fields gives a reading with no name.
func (d *Device) Readings() (readings []Reading) {
	byRank := func(a, b record.Event) int {
		return cmp.Or(d.rank(a)-d.rank(b), a.Port-b.Port, strings.Compare(a.Name, b.Name))
	}
	for _, e := range slices.SortedFunc(slices.Values(d.latest), byRank) {
		if d.rank(e) < 0 {
			continue
		}
		for _, v := range e.Values {
			if !v.IsRemark() {
				readings = append(readings, Reading{v, e.Port, e.Name, e.Time})
			}
		}
		if len(e.Values) == 0 || e.Values[0].IsRemark() {
			readings = append(readings, Reading{Port: e.Port, Event: e.Name, Time: e.Time})
		}
	}

	slices.SortStableFunc(readings, func(a, b Reading) int { return a.weight() - b.weight() })
	return readings
}

// rank returns an event's place among the device's, or less than 0 if the device no longer has it.
func (d *Device) rank(e record.Event) (n int) {
	if ranker, ok := d.Detail.(driver.Ranker); ok {
		return ranker.Rank(e.Name)
	}
	for _, p := range d.Uses {
		isItsPort := int(p.Port) == e.Port || len(d.Uses) == 1
		for _, messages := range []profile.Messages{p.Events, p.Ephemeral} {
			for _, m := range messages {
				n++
				if m.Name == e.Name && isItsPort {
					return n
				}
			}
		}
	}
	return n + 1
}

// weight puts text after other values, and a reading with no value last.
func (r Reading) weight() int {
	switch r.Shape {
	case record.Text:
		return 1
	case "":
		return 2
	}
	return 0
}

// Newest returns the last event that the device has logged, or else its last of any kind, or nil.
func (d *Device) Newest() (newest *record.Event) {
	for i, e := range d.latest {
		if newest == nil || e.Kind != record.Ephemeral {
			newest = &d.latest[i]
		}
	}
	return newest
}

// Network returns the network with a name, in any letter case.
func (s *Snapshot) Network(name string) (*Network, error) {
	var names []string
	for i, n := range s.Networks {
		if strings.EqualFold(n.Name, name) {
			return &s.Networks[i], nil
		}
		names = append(names, n.Name)
	}
	known := cmp.Or(strings.Join(names, ", "), "none")
	return nil, fmt.Errorf("the site has no network called %q: it has %s", name, known)
}

// Find returns the device with an ID and its network, or nils.
func (s *Snapshot) Find(device int64) (*Network, *Device) {
	for i := range s.Networks {
		n := &s.Networks[i]
		for j := range n.Devices {
			if n.Devices[j].ID == device {
				return n, &n.Devices[j]
			}
		}
	}
	return nil, nil
}

// Where returns the name of the device or the line that an alarm is at.
func (s *Snapshot) Where(a storage.Alarm) string {
	if _, d := s.Find(a.Device); d != nil {
		return d.Title()
	}
	if n := s.NetworkWithID(a.Network); a.Device == 0 && n != nil {
		return n.Name
	}
	return "Since removed"
}

// NetworkWithID returns the network that has an id, or nil.
func (s *Snapshot) NetworkWithID(id int64) *Network {
	if i := slices.IndexFunc(s.Networks, func(n Network) bool { return n.ID == id }); i >= 0 {
		return &s.Networks[i]
	}
	return nil
}

// NetworkOf returns the network that a device is on, or an empty one if that has been removed.
func (s *Snapshot) NetworkOf(d storage.Device) storage.Network {
	return cmp.Or(s.NetworkWithID(d.Network), &Network{}).Network
}

// Updating reports whether a software image is being sent on the network.
func (n *Network) Updating() bool { return n.Update != nil && !n.Update.Over }

// Searching reports whether the network is being searched.
func (n *Network) Searching() bool { return n.Search != nil && !n.Search.Over }

// NotBackedUp returns how many devices have keys that are newer than the last backup.
func (s *Snapshot) NotBackedUp() (count int) {
	unsure := s.BackedUp.IsZero() || s.BackedUp.After(s.Taken.AddDate(0, 0, 1)) // or the clock was wrong then
	for _, n := range s.Networks {
		for _, d := range n.Devices {
			isNewer := d.Key != "" && (unsure || d.Keyed.After(s.BackedUp))
			if isNewer || unsure && d.PendingKey != "" {
				count++
			}
		}
	}
	return count
}

// At returns the device at an address.
func (n *Network) At(address int) (*Device, error) {
	if i := slices.IndexFunc(n.Devices, func(d Device) bool { return d.Address == address }); i >= 0 {
		return &n.Devices[i], nil
	}
	return nil, fmt.Errorf("%s has no device at address %d", n.Name, address)
}
