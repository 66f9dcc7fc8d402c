package engine

import (
	"cmp"
	"errors"
	"fmt"
	"strings"
	"time"

	"flipdeck/engine/driver"
	"flipdeck/engine/line"
	"flipdeck/storage"
)

// DefaultNetwork returns a network with every setting at its default.
func DefaultNetwork() storage.Network {
	p := DefaultProtocol()
	return storage.Network{
		Protocol: p.Name, Baud: p.Baud, Parity: line.NoParity, StopBits: 1,
		Dialect: p.Dialects[0], Interval: 100 * time.Millisecond,
	}
}

// settingsOf returns what a line is run with. A line is restarted when these change, so the rest is left out.
func settingsOf(n storage.Network) driver.Settings {
	n.Name, n.DiscoveryKey = "", ""
	return driver.Settings{Network: n, Line: line.Settings{
		Endpoint: n.Endpoint, Adapter: n.Adapter, Baud: n.Baud, Parity: n.Parity, StopBits: n.StopBits, RTS: n.RTS,
	}}
}

// withUsualPort gives a TCP address its protocol's port, if it has none.
func withUsualPort(n storage.Network) storage.Network {
	medium, host := line.MediumOf(n.Endpoint)
	lacksPort := medium == line.TCP && !strings.Contains(host, ":")
	if usual := ProtocolOf(n).TCPPort; usual != 0 && lacksPort {
		n.Endpoint = fmt.Sprintf("tcp://%s:%d", host, usual)
	}
	return n
}

// CheckNetwork returns what is wrong with a network's own settings.
func CheckNetwork(n storage.Network) error {
	switch {
	case strings.TrimSpace(n.Name) == "":
		return errors.New("the network needs a name")
	case strings.Contains(n.Name, "/"):
		return errors.New("a network's name cannot hold a /, which separates the parts of a signal's name")
	}
	if err := cmp.Or(checkForProtocol(n), checkTimes(n)); err != nil {
		return err
	}
	return errors.Join(checkDialect(n.Dialect), settingsOf(withUsualPort(n)).Line.Check())
}

func checkForProtocol(n storage.Network) error {
	p := ProtocolOf(n)
	switch {
	case p.New == nil:
		return fmt.Errorf("this version of Flipdeck does not speak %q: use %s", n.Protocol, ProtocolNames())
	case !p.Datagrams && settingsOf(n).Line.Medium() == line.UDP:
		return fmt.Errorf("%s does not run on UDP: use a serial port or tcp://host:port", p.Title)
	case p.Pads == 0 && n.FrameSize != 0:
		padding := TitlesOf(func(p driver.Protocol) bool { return p.Pads > 0 })
		return fmt.Errorf("only %s pads its frames to a size", padding)
	case n.FrameSize < 0 || n.FrameSize > p.Pads:
		return fmt.Errorf("the frame size is %d: use 0 for no padding, or up to %d bytes", n.FrameSize, p.Pads)
	}
	if err := p.CheckOptions(n.Options); err != nil || p.Check == nil {
		return err
	}
	return p.Check(n)
}

func checkTimes(n storage.Network) error {
	switch {
	case n.Interval < 0 || n.Interval > time.Hour:
		return errors.New("the interval between polls must be from 0 to 1 hour")
	case n.Timeout < 0 || n.Timeout > 5*time.Second:
		return errors.New("the timeout must be from 0 (automatic) to 5 s")
	case n.Turnaround < 0 || n.Turnaround > time.Second:
		return errors.New("the turnaround delay must be from 0 to 1 s")
	}
	return nil
}

// SaveNetwork changes a network, or adds it if its ID is 0. One that has the name of a removed network takes over its
// history.
type SaveNetwork struct {
	storage.Network
	Profile string // for a network that is one device
}

func (r SaveNetwork) apply(e *Engine) (err error) {
	n := r.Network
	n.Endpoint, n.Removed = strings.TrimSpace(n.Endpoint), false
	n = withUsualPort(n)
	if settingsOf(n).Line.Medium() != line.Serial {
		n.Adapter = ""
	}
	n.Name, err = checkName("name", n.Name)
	if err != nil {
		return err
	}
	if err := CheckNetwork(n); err != nil {
		return err
	}
	n, err = e.config.withPast(n)
	if err != nil {
		return err
	}
	n, err = e.config.amongOthers(n)
	if err != nil {
		return err
	}
	if r.Profile != "" && !IsOneDevice(n) {
		return errors.New("a profile can be given only for a network that is one device: " +
			"on this one, give each device its own")
	}
	return e.change(func(c storage.Change) error {
		if err := c.SaveNetwork(&n); err != nil || !IsOneDevice(n) {
			return err
		}
		return e.saveOnlyDevice(c, n, storage.ProfileNames(r.Profile))
	})
}

// withPast returns a network that is being changed with its discovery key, or why it cannot change so.
func (c config) withPast(n storage.Network) (storage.Network, error) {
	if n.ID == 0 {
		return n, nil
	}
	old, err := c.network(n.ID)
	if err != nil {
		return n, err
	}
	n.DiscoveryKey = old.DiscoveryKey
	changesKind := n.Protocol != old.Protocol || IsOneDevice(n) != IsOneDevice(old)
	if changesKind && len(c.devicesOn(n.ID)) > 0 {
		return n, errors.New("a network that has devices cannot change its protocol, or change to or from UDP: " +
			"add a new one")
	}
	p, before := ProtocolOf(n), ProtocolOf(old)
	for _, d := range c.devicesOn(n.ID) {
		if hasAddress(before, d.Address) && !hasAddress(p, d.Address) { // a salvaged site may list any address
			return n, fmt.Errorf("with these settings addresses are from %d to %d, and %s has %d: change that first",
				p.First, p.Last, d.Title(), d.Address)
		}
	}
	return n, nil
}

func hasAddress(p driver.Protocol, address int) bool { return p.First <= address && address <= p.Last }

// amongOthers returns a network as the heir of a removed one of its name, if it is new, or what it clashes with.
func (c config) amongOthers(n storage.Network) (storage.Network, error) {
	id := n.ID
	for _, other := range c.networks {
		sameName := strings.EqualFold(other.Name, n.Name)
		bothRun := !other.Paused && !n.Paused
		switch {
		case other.ID == id:
		case other.Removed:
			if id == 0 && sameName && other.Protocol == n.Protocol {
				n.ID = other.ID
				n.DiscoveryKey = cmp.Or(n.DiscoveryKey, other.DiscoveryKey)
			}
		case sameName:
			return n, fmt.Errorf("there is already a network called %s", other.Name)
		case sharePort(other, n) && bothRun:
			return n, fmt.Errorf("the network %s already uses %s", other.Name, n.Endpoint)
		}
	}
	return n, nil
}

// saveOnlyDevice lists the device of a network that is one, and gives it a profile if one is named.
func (e *Engine) saveOnlyDevice(c storage.Change, n storage.Network, profile storage.ProfileNames) error {
	d := e.config.deviceAt(n.ID, 1)
	if !d.Removed && profile == "" {
		return nil
	}
	if d.Removed {
		d.Name = n.Name
	}
	d.Profiles = cmp.Or(profile, e.config.stillThere(d.Profiles))
	return e.saveDevice(c, n, &d)
}

// RemoveNetwork removes a network and its devices. Their history stays.
type RemoveNetwork struct{ ID int64 }

func (r RemoveNetwork) apply(e *Engine) error {
	n, err := e.config.network(r.ID)
	if err != nil {
		return err
	}
	return e.change(func(c storage.Change) error {
		for _, d := range e.config.devicesOn(n.ID) {
			if err := e.removeDevice(c, d); err != nil {
				return err
			}
		}
		n.Removed = true
		return c.SaveNetwork(&n)
	})
}

// Retry tries at once to open the lines that have failed, to unseal keys that could not be, and to reach the
// destinations that are failing.
type Retry struct{}

func (Retry) apply(e *Engine) error {
	lacksSecrets := len(e.config.locked) > 0 || e.forwarding.Fault() != nil || e.checkDestinationsOpen() != nil
	if lacksSecrets {
		e.keys.Vault.Retry()
		e.reconcile()
	}
	e.notifying.Retry()
	for _, l := range e.links {
		l.inbox.post(l.retry)
	}
	return nil
}
