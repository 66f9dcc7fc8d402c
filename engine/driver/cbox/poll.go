package cbox

import (
	"bytes"
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"
	"time"

	"flipdeck/engine/driver"
	"flipdeck/engine/internal/secret"
	"flipdeck/protocol/cbox"
	"flipdeck/storage"
	"flipdeck/storage/record"
)

const namesEvery = 30 * time.Second

// memory is what polling remembers.
type memory struct {
	names      map[uint32]string
	namesAt    time.Time
	logged     map[uint32]reading
	handshake  cbox.Handshake // the last that was logged
	handshakes int            // how many have been accounted for
	misses     int            // in a row
	overdue    bool           // an outage has ended the last readings
}

type reading struct {
	summary string
	at      time.Time
}

// forget has names read again, and the next readings logged.
func (m *memory) forget() {
	m.namesAt = time.Time{}
	m.logged = map[uint32]reading{}
}

// missed counts a poll that has gone unanswered, and has all blocks read and logged afresh if that may make an outage.
func (m *memory) missed() {
	m.misses++
	if m.misses >= driver.OfflineMisses {
		clear(m.logged)
		m.overdue = true
	}
}

func (c *controller) poll() error {
	c.memory.overdue = false
	if err := c.readBlocks(); err != nil {
		return err
	}
	if c.pace.reading > leastInterval && c.host.HasCommand(c.stream) { // it could expire during another reading
		if err := c.obey(); err != nil {
			return err
		}
	}
	logged, err := c.readAll(cbox.LoggedMode)
	c.log(c.decode(logged.Payloads))
	if err == nil && logged.Code == cbox.OK {
		driver.Complete(c.host, c.stream, time.Now())
	}
	return err
}

// readBlocks brings the view up to date.
func (c *controller) readBlocks() error {
	if m := &c.memory; time.Since(m.namesAt) > namesEvery {
		r, err := c.ask(cbox.Request{Opcode: cbox.NameReadAll}, answerTimeout)
		if err != nil {
			return err
		}
		m.names = map[uint32]string{}
		m.namesAt = time.Now()
		m.learn(r.Payloads)
	}
	all, err := c.readAll(cbox.DefaultMode)
	if err == nil {
		err = c.readNames(all.Payloads)
	}
	if err != nil {
		return err
	}
	c.chooseSchema(all.Payloads)
	c.view.Fault = ""
	if all.Code != cbox.OK {
		c.view.Fault = all.Code.Words()
	}
	c.view.Blocks = c.decode(all.Payloads)
	c.polledAt = time.Now()
	c.show()
	return c.noteRestart()
}

// readNames asks for the names of those of some blocks that are new.
func (c *controller) readNames(blocks []cbox.Payload) error {
	for _, p := range blocks {
		if _, known := c.memory.names[p.ID]; known || c.view.Old() {
			continue
		}
		request := cbox.Request{Opcode: cbox.NameRead, Payload: &cbox.Payload{ID: p.ID}}
		r, err := c.ask(request, answerTimeout)
		if err != nil {
			return err
		}
		c.memory.learn(append([]cbox.Payload{p}, r.Payloads...))
	}
	return nil
}

func (m *memory) learn(payloads []cbox.Payload) {
	for _, p := range payloads {
		m.names[p.ID] = strings.ToValidUTF8(p.Name, "\uFFFD")
	}
}

func (c *controller) decode(payloads []cbox.Payload) []Block {
	blocks := make([]Block, len(payloads))
	for i, p := range payloads {
		p.Name = cmp.Or(c.memory.names[p.ID], fmt.Sprintf("%v-%d", p.Type, p.ID))
		blocks[i].Payload = p
		if kind := c.view.Schema[p.Type]; kind != nil {
			blocks[i].Decoded, _ = kind.Open(p) // one that cannot be decoded is shown raw
		}
	}
	// The system's ids wrap round, and so come last.
	slices.SortFunc(blocks, func(a, b Block) int { return cmp.Compare(a.ID-cbox.FirstUserID, b.ID-cbox.FirstUserID) })
	return blocks
}

// log stores the blocks whose logged fields have changed, and all at the heartbeat.
// One that cannot be decoded is stored only then.
func (c *controller) log(blocks []Block) {
	var events []record.Event
	now := time.Now()
	for _, b := range blocks {
		e := record.Event{Time: now, Arrived: now, Raw: bytes.Clone(b.Content), Values: record.Undecoded(b.Content)}
		e.Source = record.Source{
			Network: c.settings.ID,
			Device:  c.stream.Device,
			Port:    record.NoPort,
			Kind:    record.Reading,
			Name:    b.Name,
		}
		summary := b.Name
		if b.Decoded != nil {
			e.Values = c.view.Values(b.Decoded, cbox.Logged)
			summary += b.watched(e.Values)
		}
		if b.holdsSecret() {
			e.Raw = nil
			e.Values, _ = secret.Hide(e.Values, func(name string) bool { return name == record.FieldRaw })
		}
		last := c.memory.logged[b.ID]
		due := summary != last.summary || now.Sub(last.at) >= driver.Heartbeat || driver.Hurried(c.host)
		if due && len(e.Values) > 0 {
			events = append(events, e)
			c.memory.logged[b.ID] = reading{summary: summary, at: now}
		}
	}
	if len(events) > 0 {
		cursor, _ := c.host.Cursor(c.stream)
		c.host.Record(c.stream, cursor, events)
	}
}

// watched returns those of a block's values whose change is logged at once. What the firmware measures of its own
// running differs at every poll, and waits for the heartbeat.
func (b Block) watched(values []record.Value) string {
	restless := []string{"uptime", "updatesPerSecond", "memoryFree", "memoryFreeContiguous"}
	var text strings.Builder
	for _, v := range values {
		if b.Type != cbox.SysInfo || !slices.Contains(restless, v.Name) {
			fmt.Fprintf(&text, " %s=%q", v.Name, v.String())
		}
	}
	return text.String()
}

// uptime returns the controller's uptime in milliseconds, which wraps after 49 days.
func (v *View) uptime() (uint32, bool) {
	for _, b := range v.Blocks {
		if b.Type != cbox.SysInfo || b.Decoded == nil {
			continue
		}
		for _, field := range b.Decoded.Values() {
			if field.Name == "uptime" && !field.None {
				return uint32(math.Round(field.Number * 1000)), true
			}
		}
	}
	return 0, false
}

// restartedSince reports whether an uptime shows a restart since the one that a cursor has as its offset.
func restartedSince(last storage.Cursor, uptime uint32, now time.Time) bool {
	const (
		slack      = 5 * time.Second
		beforeWrap = 40 * 24 * time.Hour
	)
	passed := now.Round(0).Sub(last.Time)
	if !last.Valid || passed >= beforeWrap {
		return false
	}
	up := time.Duration(uptime) * time.Millisecond
	counted := time.Duration(uptime-last.Offset) * time.Millisecond
	startedSince := up < passed+slack
	outOfStep := (counted - passed).Abs() > slack+passed/100
	return startedSince && outOfStep
}

// noteRestart logs the handshake when it is news. A restart shows in the uptime, whose last value is kept as the
// stream's cursor, so that one is noticed even if it came while Flipdeck was closed. With no uptime, a handshake that
// nobody asked for tells.
func (c *controller) noteRestart() error {
	m := &c.memory
	now := time.Now()
	restarted := c.handshakes > m.handshakes
	if uptime, ok := c.view.uptime(); ok {
		last, _ := c.host.Cursor(c.stream)
		restarted = restartedSince(last, uptime, now)
		c.host.Record(c.stream, storage.Cursor{Valid: true, Offset: uptime, Time: now}, nil)
	}
	if restarted {
		clear(m.logged)
		if err := c.greet(); err != nil {
			return err
		}
	}
	h := c.view.Handshake
	m.handshakes = c.handshakes
	if restarted {
		c.status("Controller", "Restarted", h.Reset())
	} else if h != m.handshake {
		c.status("Controller", "Connected", fmt.Sprintf("%s %s, firmware %s of %s; at its last restart %s",
			h.Model(), h.DeviceID, h.Firmware, h.FirmwareDate, h.Reset()))
	}
	m.handshake = h
	c.confirmUpdate()
	return nil
}
