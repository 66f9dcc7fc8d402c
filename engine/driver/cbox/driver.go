// Package cbox talks to a Brewblox Spark over a line.
package cbox

import (
	"errors"
	"fmt"
	"iter"
	"maps"
	"time"

	"flipdeck/engine/driver"
	"flipdeck/engine/line"
	"flipdeck/protocol/cbox"
	"flipdeck/storage"
	"flipdeck/storage/record"
)

// Name is the protocol's name.
const Name = "cbox"

// listenFor is the longest that one Step holds the line's goroutine.
const listenFor = 50 * time.Millisecond

var errReleased = errors.New("the line was closed")

// Protocol describes Cbox.
func Protocol() driver.Protocol {
	return driver.Protocol{
		Name:      Name,
		Title:     "Cbox",
		About:     "A Brewblox Spark, on USB or TCP",
		Baud:      115200,
		First:     1,
		Last:      1,
		OneDevice: true,
		New:       newController,
		Compose:   compose,
		TCPPort:   Port,
		Check:     checkBaud,
		Recognise: OnUSB,
		Browse:    Browse,
		Listing:   Read,
		Details:   []driver.Detail{&View{}},
		Updates:   &driver.Updates{},
	}
}

func checkBaud(n storage.Network) error {
	if n.Baud == 14400 || n.Baud == 28800 {
		return fmt.Errorf("%d baud would put a Spark into its bootloader or its setup: use 115200", n.Baud)
	}
	return nil
}

// controller is the driver of one line. Its session is written as plain steps, and runs as a coroutine that gives the
// line's goroutine back after each read.
type controller struct {
	host     driver.Host
	settings driver.Settings
	stream   storage.Stream // of the device; the zero Stream while there is none to poll
	schema   cbox.Schema
	origin   string // of the user's .proto files
	judged   string // the controller's version when those were last held against it

	port   line.Port
	resume func() (error, bool)
	stop   func()
	yield  func(error) bool

	conversation
	view   View // changed only by replacing its parts
	memory memory
	pace   pace
	update *update // nil unless there is one
}

func newController(s driver.Settings, host driver.Host) driver.Driver {
	return &controller{host: host, settings: s}
}

// Configure implements driver.Driver.
func (c *controller) Configure(devices []driver.Device) {
	if len(devices) == 0 {
		c.StopUpdate(errors.New("the controller was paused"))
		c.Release()
		c.stream = storage.Stream{}
		return
	}
	d := devices[0]
	if !maps.Equal(c.schema, d.Schema) {
		c.judged = ""
		c.view.Misfit = ""
	}
	c.stream = storage.Stream{Device: d.ID, Port: record.NoPort}
	c.schema = d.Schema
	c.origin = d.SchemaOrigin
	c.view.OwnSchema = d.OwnSchema
}

// Wake implements driver.Driver.
func (c *controller) Wake(int64) {}

// Step implements driver.Driver.
func (c *controller) Step(port line.Port) (time.Time, error) {
	if c.stream.Device == 0 {
		return time.Now().Add(time.Second), nil
	}
	c.port = port
	if c.resume == nil {
		c.conversation = conversation{id: c.id}
		c.resume, c.stop = iter.Pull(func(yield func(error) bool) {
			c.yield = yield
			yield(c.session())
		})
	}
	err, _ := c.resume()
	return time.Time{}, err
}

// Release implements driver.Driver.
func (c *controller) Release() {
	if c.stop != nil {
		c.stop()
		c.resume, c.stop = nil, nil
	}
	c.updateInterrupted()
}

// session runs from the opening of the line until it is lost.
func (c *controller) session() error {
	if c.update != nil && c.update.stage == inUpdater {
		return c.flash()
	}
	c.memory.forget()
	err := c.greet()
	for due := time.Now(); err == nil || errors.Is(err, errTimeout); {
		now := time.Now()
		switch {
		case err != nil: // if this goes unanswered too, the line is opened again for its silence
			err = c.ping()
		case c.update != nil && c.update.stage == asked:
			err = c.enterUpdater()
		case c.view.Updater:
			c.updateInterrupted()
			err = c.greet()
		case c.host.HasCommand(c.stream):
			err = c.obey()
			due = now
		case !now.Before(due), c.memory.overdue:
			err = c.poll()
			due = c.nextPoll(now)
		case now.Sub(c.answeredAt) > keepAlive:
			err = c.ping()
		default:
			_, err = c.listen(due)
		}
	}
	return err
}

// read returns the next bytes, or none after a moment.
func (c *controller) read(until time.Time) ([]byte, error) {
	if !c.yield(nil) {
		return nil, errReleased
	}
	n, err := c.port.Read(c.in[:], time.Now().Add(min(time.Until(until), listenFor)))
	return c.in[:n], err
}

func (c *controller) status(name, state, reason string) {
	c.host.Log(record.NewStatus(c.settings.ID, c.stream.Device, name, state, reason))
}

func (c *controller) show() { c.host.Show(c.stream.Device, new(c.view)) }
