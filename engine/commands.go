package engine

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"sync"
	"time"

	"flipdeck/engine/driver"
	"flipdeck/engine/profile"
	"flipdeck/protocol/flipflop"
	"flipdeck/storage"
	"flipdeck/storage/record"
)

// CommandLife is how long a command may wait to be sent: a valve must never move long after the click.
const CommandLife = 10 * time.Second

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
			if slices.ContainsFunc(profiles, func(o *profile.Profile) bool { return o != p && o.Commands.Named(m.Name) != nil }) {
				c.Label = p.Name + "." + m.Name
			}
			if m.Role != profile.RoleSetKey {
				commands = append(commands, c)
			}
		}
	}
	return commands
}

// Send checks a command against the device's profile, and queues it. It is sent at most once.
type Send struct {
	Device    int64
	Command   string // a Command's Label
	Arguments profile.Arguments
	Fate      chan<- driver.Fate // if set, gets the final fate; it must have room
}

func (r Send) apply(e *Engine) error {
	d, err := e.config.device(r.Device)
	if err != nil {
		return err
	}
	chosen, err := e.config.command(d, r.Command)
	if err != nil {
		return err
	}
	bytes, err := chosen.Encode(r.Arguments)
	n, _ := e.config.network(d.Network)
	l := e.links[d.Network]
	switch {
	case err != nil:
		return err
	case len(bytes) > flipflop.MaxCommand:
		return fmt.Errorf("%s is %d bytes long, and a frame holds %d", chosen.Name, len(bytes), flipflop.MaxCommand)
	case d.Paused || l == nil || l.stopped:
		return fmt.Errorf("%s is paused: resume it and its network first", d.Title())
	case e.config.locked[d.ID] != nil:
		return e.config.locked[d.ID]
	}
	c := &command{queued: time.Now(), fate: r.Fate}
	c.Bytes, c.Stream = bytes, storage.Stream{Device: d.ID, Port: int(chosen.profile.Port)}
	if IsOneDevice(n) {
		c.Stream.Port = 0
	}
	c.event = record.Event{Source: record.Source{Network: n.ID, Device: d.ID, Port: c.Stream.Port, Kind: record.Command}, Raw: bytes}
	c.event.Name, c.event.Values = chosen.profile.Commands.Decode(bytes)
	e.commands.add(c)
	l.inbox.post(func() { l.driver.Wake(d.ID) })
	return nil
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
			return Command{}, fmt.Errorf("%s hands over a key, and a key sent by hand would be lost: rotate the device's key instead", label)
		}
	}
	if len(profiles) == 0 {
		return Command{}, fmt.Errorf("%s has no profile, so its commands are not known", d.Title())
	}
	return Command{}, fmt.Errorf("%s has no command %q: it has %s", d.Title(), label, cmp.Or(strings.Join(labels, ", "), "none"))
}

// CancelCommands cancels a device's commands that have not left yet.
type CancelCommands struct{ Device int64 }

func (r CancelCommands) apply(e *Engine) error {
	e.commands.cancel(func(c *command) bool { return c.Stream.Device == r.Device })
	return nil
}

type command struct {
	driver.Command
	event   record.Event
	queued  time.Time
	sending bool
	fate    chan<- driver.Fate
}

// stale reports whether the command has waited too long by either clock: the monotonic one stops while a laptop sleeps.
func (c *command) stale(now time.Time) bool {
	return max(now.Sub(c.queued), now.Round(0).Sub(c.queued)) >= CommandLife
}

// commandQueue holds commands from the click until their fate is known. The engine and the lines share it.
type commandQueue struct {
	board   *board
	mu      sync.Mutex
	waiting []*command
}

func (q *commandQueue) add(c *command) {
	q.mu.Lock()
	defer q.mu.Unlock()
	q.waiting = append(q.waiting, c)
	q.mark(c, driver.Queued)
}

func (q *commandQueue) has(s storage.Stream) bool {
	q.mu.Lock()
	defer q.mu.Unlock()
	return slices.ContainsFunc(q.waiting, func(c *command) bool { return c.Stream == s })
}

func (q *commandQueue) take(s storage.Stream) *driver.Command {
	q.mu.Lock()
	defer q.mu.Unlock()
	c, ok := find(q.waiting, func(c *command) bool { return c.Stream == s && !c.sending && !c.stale(time.Now()) })
	if !ok {
		return nil
	}
	c.sending = true
	q.mark(c, driver.Sending)
	return &c.Command
}

func (q *commandQueue) settle(sent *driver.Command, fate driver.Fate) {
	q.end(fate, func(c *command) bool { return &c.Command == sent })
}

func (q *commandQueue) expire(now time.Time) {
	q.end(driver.Expired, func(c *command) bool { return !c.sending && c.stale(now) })
}

func (q *commandQueue) cancel(match func(*command) bool) {
	q.end(driver.Cancelled, func(c *command) bool { return !c.sending && match(c) })
}

// end logs the commands that match with their final fate.
func (q *commandQueue) end(fate driver.Fate, match func(*command) bool) {
	q.mu.Lock()
	defer q.mu.Unlock()
	q.waiting = slices.DeleteFunc(q.waiting, func(c *command) bool {
		if !match(c) {
			return false
		}
		q.board.log(q.mark(c, fate))
		if c.fate != nil {
			c.fate <- fate
		}
		return true
	})
}

// mark shows a command's fate on the board, and returns the event that tells it.
func (q *commandQueue) mark(c *command, fate driver.Fate) record.Event {
	event := c.event
	if fate != driver.Delivered && fate != driver.InDoubt {
		c.event.Time = time.Now() // one that was sent keeps the time at which it left
	}
	event.Time, event.Arrived = c.event.Time, c.event.Time
	event.Values = append(slices.Clip(event.Values), record.TextValue(record.FieldFate, string(fate)))
	q.board.update(c.Stream.Device, func(w *watch) { w.command = &event })
	return event
}
