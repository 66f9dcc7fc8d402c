package engine

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"time"

	"flipdeck/engine/driver"
	"flipdeck/engine/profile"
	"flipdeck/storage"
)

// mostQueued is how many commands can wait for one device.
const mostQueued = 32

// NotSentForMisfit is the answer of a command whose profile turned out not to fit while the command was waiting.
const NotSentForMisfit = "it was not sent, since the profile does not fit the device's events"

// Command is a command that a device can be sent.
type Command struct {
	*profile.Message
	Label   string // its name, or PROFILE.NAME where two of the device's profiles share the name
	profile *profile.Profile
}

// Commands returns the commands of some profiles. Set-key commands are left out: a key sent by hand would be lost.
func Commands(profiles []*profile.Profile) (commands []Command) {
	for _, p := range profiles {
		for _, m := range p.Commands {
			c := Command{m, m.Name, p}
			sharesName := func(o *profile.Profile) bool { return o != p && o.Commands.Named(m.Name) != nil }
			if slices.ContainsFunc(profiles, sharesName) {
				c.Label = p.Name + "." + m.Name
			}
			if m.Role != profile.RoleSetKey {
				commands = append(commands, c)
			}
		}
	}
	return commands
}

// Send checks a command, and queues it. The device gets it at most once.
type Send struct {
	Device    int64
	Command   string // a Command's Label, or one that the protocol itself has
	Arguments profile.Arguments
	Outcome   chan<- driver.Outcome // if set, gets the final outcome; it must have room
	Asked     time.Time             // when its life began; zero for when the engine takes it
}

// Dated returns a command with the time at which it was asked for, unless it has one, so that it cannot leave late
// however long it is on its way. Other requests are returned as they are.
func Dated(r Request, asked time.Time) Request {
	switch r := r.(type) {
	case DespiteFit:
		return DespiteFit{Dated(r.Request, asked)}
	case Send:
		if r.Asked.IsZero() {
			r.Asked = asked
		}
		return r
	}
	return r
}

// began returns Asked by this process's monotonic clock. If the wall clock has been set back since, the command may be
// of any age, and so counts as too old.
func (r Send) began(now time.Time) time.Time {
	if r.Asked.IsZero() {
		return now
	}
	age := now.Sub(r.Asked)
	if age < -time.Second {
		age = driver.CommandLife
	}
	return now.Add(-max(age, 0))
}

func (r Send) apply(e *Engine) error { return r.applyWith(e, false) }

func (r Send) applyWith(e *Engine, despiteFit bool) error {
	d, err := e.config.device(r.Device)
	if err != nil {
		return err
	}
	n, _ := e.config.network(d.Network)
	composed, err := r.compose(e, n, d)
	l := e.links[d.Network]
	switch {
	case err != nil:
		return err
	case d.Paused || !l.isRunning():
		return fmt.Errorf("%s is paused: resume it and its network first", d.Title())
	case e.config.locked[d.ID] != nil:
		return e.config.locked[d.ID]
	}
	composed.Queued = r.began(time.Now())
	queued := &command{Command: *composed, network: n.ID, outcome: r.Outcome}
	if under := e.config.profileAt(composed.Stream); under != nil && !despiteFit {
		if err := e.checkFit(d, under); err != nil {
			return err
		}
		queued.under = under
	}
	if !e.commands.add(queued) {
		return fmt.Errorf("%d commands are waiting for %s already", mostQueued, d.Title())
	}
	l.inbox.post(func() { l.driver.Wake(d.ID) })
	return nil
}

func (r Send) compose(e *Engine, n storage.Network, d storage.Device) (*driver.Command, error) {
	protocol := ProtocolOf(n)
	if protocol.Compose != nil {
		c, err := protocol.Compose(driver.Order{
			Name:      r.Command,
			Arguments: r.Arguments,
			Profiles:  e.config.profilesOf(d),
			Detail:    e.board.detail(d.ID),
		})
		if err == nil {
			c.Stream = streamOf(n, d.ID, nil)
		}
		return c, err
	}
	chosen, err := e.config.command(d, r.Command)
	if err != nil {
		return nil, err
	}
	c := &driver.Command{Stream: streamOf(n, d.ID, chosen.profile)}
	c.Bytes, err = chosen.Encode(r.Arguments)
	if err == nil && len(c.Bytes) > protocol.MaxCommand {
		err = fmt.Errorf("%s is %d bytes long, and a frame holds %d", chosen.Name, len(c.Bytes), protocol.MaxCommand)
	}
	c.Name, c.Values, c.Secret = chosen.profile.Commands.Conceal(c.Bytes)
	return c, err
}

func (c config) command(d storage.Device, label string) (Command, error) {
	profiles := c.profilesOf(d)
	var labels []string
	for _, command := range Commands(profiles) {
		if command.Label == label {
			return command, nil
		}
		labels = append(labels, command.Label)
	}
	for _, p := range profiles {
		if m := p.Commands.WithRole(profile.RoleSetKey); m != nil && m.Name == label {
			return Command{}, fmt.Errorf("%s hands over a key, and a key sent by hand would be lost: "+
				"rotate the device's key instead", label)
		}
	}
	if len(profiles) == 0 {
		return Command{}, fmt.Errorf("%s has no profile, so its commands are not known", d.Title())
	}
	known := cmp.Or(strings.Join(labels, ", "), "none")
	return Command{}, fmt.Errorf("%s has no command %q: it has %s", d.Title(), label, known)
}

// CancelCommands cancels a device's commands that have not left yet.
type CancelCommands struct{ Device int64 }

func (r CancelCommands) apply(e *Engine) error {
	e.commands.cancel(func(c *command) bool { return c.Stream.Device == r.Device })
	return nil
}
