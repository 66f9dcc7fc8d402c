package scrap

import (
	"bytes"
	"fmt"
	"slices"
	"strings"
	"time"

	"flipdeck/engine/driver"
	"flipdeck/engine/profile"
	"flipdeck/protocol/scrap"
	"flipdeck/storage"
	"flipdeck/storage/record"
)

const (
	// downAfter is how many misses in a row mean that another node may be the one that returns.
	downAfter = 8
	// tableEvery is how often the whole table is read while somebody is looking at it.
	tableEvery = time.Second
)

// View is a node's table as last read. It is the Detail of a SCRAP device.
type View struct {
	scrap.Table
	Version string // "" if the node gives none
	Access  [scrap.TableSize]scrap.Access
	Refused []string // the profile's cells that the node does not let be read
	Misfit  string   // why the profile is not for this version, or ""
}

// Warning implements driver.Detail.
func (v *View) Warning() string {
	if v.Misfit != "" {
		return "Values may be misread: " + v.Misfit
	}
	if len(v.Refused) == 0 {
		return ""
	}
	return "The node refuses to give " + strings.Join(v.Refused, ", ")
}

// query is a request, and what to do with its answer, which is nil if none came.
type query struct {
	scrap.Frame
	then    func(answer *scrap.Frame, now time.Time)
	routine bool
}

// lost reports whether a request must be made again: no answer came, or the node got the request garbled.
func lost(answer *scrap.Frame) bool { return answer == nil || answer.Refusal == scrap.BadChecksum }

// node is the master's side of one node.
type node struct {
	driver.Turn
	host    driver.Host
	network int64
	stream  storage.Stream
	id      uint8
	profile *profile.Profile
	master  scrap.Master

	identified bool
	identity   *scrap.Identity // nil if it gives none
	cells      *scrap.Plan     // of the profile's values
	whole      *scrap.Plan     // of every byte
	table      scrap.Table
	job        *job // the command that is under way
	turn       bool // the whole table gets the next read, if both want it

	quietUntil, watchedUntil time.Time
	wholeAt, loggedAt        time.Time
	logged                   []byte
}

func (n *node) access(cell uint8) scrap.Access {
	var declared scrap.Access
	if n.identity != nil {
		declared = n.identity.Access(cell)
	}
	listed := n.profile.AccessAt(cell)
	nodeForbids := declared == scrap.Disabled || declared == scrap.ReadOnly && listed != scrap.WriteOnly
	if listed == scrap.Unknown || nodeForbids {
		return declared
	}
	return listed
}

// values returns the places of the profile's readable cells. Those that share a place have it once.
func (n *node) values() (spans []scrap.Span) {
	for i := range n.profile.Cells {
		c := &n.profile.Cells[i]
		firstInPlace := c.Mask == 0 || n.profile.CellAt(c.First) == c
		if c.Access.Readable() && firstInPlace {
			spans = append(spans, c.Span)
		}
	}
	return spans
}

func (n *node) replan() {
	readable := func(cell uint8) bool { return n.access(cell).Readable() }
	all := n.values()
	for cell := range scrap.TableSize {
		if n.profile.CellAt(uint8(cell)) == nil {
			all = append(all, scrap.SpanOf(uint8(cell), 1))
		}
	}
	n.cells = scrap.NewPlan(n.values(), readable)
	n.whole = scrap.NewPlan(all, readable)
	n.table = scrap.Table{}
	n.logged = nil
	n.wholeAt = time.Time{}
}

// forget has the node identified again, and its next reading logged.
func (n *node) forget() {
	n.identified = false
	n.logged = nil
}

func underWay(p *scrap.Plan) bool {
	_, ok := p.Next()
	return ok
}

// busy reports whether there is more to ask at once.
func (n *node) busy() bool {
	commanded := n.job != nil || n.host.HasCommand(n.stream)
	reading := underWay(n.cells) || underWay(n.whole)
	owesReading := n.identified && n.logged == nil
	return commanded || reading || owesReading
}

// takesCommands reports whether the node is free for a command, and likely to answer it.
func (n *node) takesCommands() bool { return n.job == nil && n.identified && n.Misses() == 0 }

// wholeIsDue reports whether to read the whole table again: for somebody who is looking at it, or for the log of a
// node that is bare of readable cells.
func (n *node) wholeIsDue(bare bool, now time.Time) bool {
	age := now.Sub(n.wholeAt)
	if n.watchedUntil.After(now) && age >= tableEvery {
		return true
	}
	return bare && (age >= driver.Heartbeat || n.logged == nil)
}

// next returns the next request, and when it may be sent.
func (n *node) next(now time.Time) (q query, at time.Time) {
	if n.quietUntil.After(now) {
		return q, n.quietUntil
	}
	if n.takesCommands() {
		n.takeCommand()
	}
	if n.job != nil {
		if q, ok := n.job.next(n, now); ok {
			return q, n.master.ReadyAt(q.Frame, true)
		}
	}
	q = n.routine(now)
	q.routine = true
	return q, n.master.ReadyAt(q.Frame, false)
}

func (n *node) routine(now time.Time) query {
	version := query{Frame: scrap.Frame{Node: n.id}, then: n.identify}
	if !n.identified {
		return version
	}
	bare := n.values() == nil
	if !underWay(n.whole) && n.wholeIsDue(bare, now) {
		n.whole.Begin()
		n.wholeAt = now
	}
	plan := n.whole
	wholeGoesFirst := n.turn || bare
	if !underWay(plan) || !wholeGoesFirst {
		plan = n.cells
		plan.Begin()
	}
	span, ok := plan.Next()
	if !ok { // nothing can be read, so only see that it is there
		n.finish(plan, now)
		return version
	}
	return query{Frame: scrap.ReadRequest(n.id, span), then: func(answer *scrap.Frame, now time.Time) {
		if !lost(answer) {
			n.read(plan, span, answer, now)
		}
	}}
}

func (n *node) identify(answer *scrap.Frame, now time.Time) {
	if lost(answer) {
		return
	}
	id, ok := scrap.ParseIdentity(answer.Data)
	isNews := n.identity == nil || id != *n.identity
	if ok && isNews {
		n.identity = &id
		n.identified = false
		n.host.Log(record.NewStatus(n.network, n.stream.Device, statusName, versionIs+id.String(), ""))
	}
	if !n.identified && !ok { // it may be another node than the one that gave a version
		n.identity = nil
	}
	if !n.identified {
		n.identified = true
		n.replan()
		n.show()
	}
}

func (n *node) read(plan *scrap.Plan, span scrap.Span, answer *scrap.Frame, now time.Time) {
	if answer.Err() == nil {
		n.table.Put(span.First, answer.Data)
		plan.Done()
	} else {
		plan.Refused()
	}
	roundOver := !underWay(plan)
	n.turn = roundOver && plan == n.cells
	if roundOver {
		n.finish(plan, now)
	}
}

// finish ends a round. The profile's cells are logged when they change, and a table with no profile only at the
// heartbeat.
func (n *node) finish(plan *scrap.Plan, now time.Time) {
	for _, refused := range plan.Refusals() {
		n.table.Forget(refused)
	}
	n.show()
	bare := n.values() == nil
	if bare != (plan == n.whole) {
		return
	}
	kept := &n.table
	if !bare {
		kept = &scrap.Table{}
		for _, span := range n.values() {
			kept.Put(span.First, n.table.Get(span))
		}
	}
	defer driver.Complete(n.host, n.stream, now)
	raw := append([]byte{}, kept.Pack()...)
	due := n.logged == nil || now.Sub(n.loggedAt) >= driver.Heartbeat
	changed := !bare && !bytes.Equal(raw, n.logged)
	if !due && !changed {
		return
	}
	e := record.Event{Time: now, Arrived: now, Raw: raw}
	e.Source = record.Source{
		Network: n.network,
		Device:  n.stream.Device,
		Port:    record.NoPort,
		Kind:    record.Reading,
		Digest:  n.profile.Digest,
	}
	n.profile.Explain(&e)
	n.host.Record(n.stream, storage.Cursor{Time: now, Arrived: now}, []record.Event{e})
	if now.Truncate(driver.Heartbeat) != n.loggedAt.Truncate(driver.Heartbeat) {
		n.cells.Retry()
	}
	n.logged, n.loggedAt = raw, now
}

func (n *node) show() {
	v := &View{Table: n.table, Misfit: n.misfit()}
	if n.identity != nil {
		v.Version = n.identity.String()
	}
	for cell := range v.Access {
		v.Access[cell] = n.access(uint8(cell))
	}
	for _, refused := range slices.Concat(n.cells.Refusals(), n.whole.Refusals()) {
		for cell := int(refused.First); cell <= int(refused.Last); cell++ {
			if !v.Known[cell] {
				v.Access[cell] = scrap.Disabled
			}
		}
	}
	for _, c := range n.profile.Cells {
		disabled := v.Access[c.First] == scrap.Disabled || v.Access[c.Last] == scrap.Disabled
		if c.Access.Readable() && disabled {
			v.Refused = append(v.Refused, fmt.Sprintf("%s (%v)", c.Name, c.Span))
		}
	}
	n.host.Show(n.stream.Device, v)
}
