package shake

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"
)

const (
	// commitLag is the longest that an event which has arrived may go unseen, while the site can be written.
	commitLag = 2 * time.Second
	probeName = "Probe"
)

// event is a stored event, as a reader of the site gets it.
type event struct {
	id            int64
	network       string
	row           int64 // the site's number for its device
	hasProfile    bool
	kind, name    string
	time, arrived time.Time
	tick          time.Duration
	raw           string
	fields        []field
}

type field struct{ name, text string }

// identity is what nothing may change of an event.
type identity struct {
	network, kind, raw string
	arrived            int64
}

func (e event) identity() identity { return identity{e.network, e.kind, e.raw, e.arrived.UnixMilli()} }

func (e event) String() string {
	at := e.time.UTC().Format("2006-01-02 15:04:05.000")
	return fmt.Sprintf("event %d (%s of device %d on %s at %s: %s %v)",
		e.id, e.kind, e.row, e.network, at, e.name, e.fields)
}

func (e event) field(name string) string {
	for _, f := range e.fields {
		if f.name == name {
			return f.text
		}
	}
	return ""
}

// isNumbered tells the events whose bytes hold their number.
func (e event) isNumbered() bool { return e.row != 0 && (e.kind == "logged" || e.kind == "message") }

// isSample tells the readings that show a device's last number.
func (e event) isSample() bool {
	return e.kind == "reading" && (e.name == "Cells" || e.name == "Registers" || e.name == probeName)
}

func (e event) number() int {
	if e.isNumbered() {
		return numberIn([]byte(e.raw))
	}
	if e.isSample() {
		number, _ := strconv.Atoi(e.field("value")) // 0 under a wrong profile
		return number
	}
	return 0
}

// settings are those that bear on what may be deleted or packed, and what must be forwarded.
type settings struct {
	days, megabytes     int
	forwarding, packing bool
}

// shown is what the window would show.
type shown struct {
	settings
	storeFails bool
	online     []string
	watching   map[int64]int  // how many rules can judge each device's level
	alarmed    map[int64]bool // the devices whose level has an active alarm
}

// sight is one look at a site.
type sight struct {
	shown
	at     time.Time
	size   int64
	events []event
	packed int              // how many of them the site says are
	view   map[int64]viewed // the history view, by id
}

// entry is an event that has been seen in the site.
type entry struct {
	event       // as last seen
	first event // as first seen
	deed  *deed // nil unless it is known to be one of a device's
	// It arrived between these two true times.
	after, by time.Time
	gone      time.Time // when it was first missed, or zero
	// owed means that the broker must get it.
	owed, waived bool
	watchers     int // how many rules could judge it when it was first seen
}

func (e *entry) isStored() bool { return e.gone.IsZero() }

// ledger is every event that one site has ever been seen to hold.
type ledger struct {
	sight             // the last
	earlier  settings // as they were at the sight before
	asked    settings // by a request that is held up, which may take effect before it is shown
	entries  []*entry // by id
	vanished []*entry // between those two sights
	// flushed is a time before which all that had arrived has been seen.
	flushed      time.Time
	failingSince time.Time // when the store was first seen to fail, or zero
	everPacking  bool
}

func newLedger() *ledger { return &ledger{} }

func (l *ledger) clone() *ledger {
	c := *l
	c.entries, c.vanished = nil, nil
	for _, e := range l.entries {
		c.entries = append(c.entries, new(*e))
	}
	return &c
}

func (l *ledger) stored() []*entry { return those(l.entries, (*entry).isStored) }

func (l *ledger) hasAnyOf(device *life) bool {
	return slices.ContainsFunc(l.entries, func(e *entry) bool { return e.deed != nil && e.deed.by == device })
}

// waive records that the user wants only newer events forwarded.
func (l *ledger) waive() {
	for _, e := range l.entries {
		e.waived = true
	}
}

func (m *model) started(now time.Time) {
	m.ledger.flushed = now
	m.ledger.asked = settings{}
	m.ledger.failingSince = time.Time{}
}

// see brings the ledger up to date.
func (m *model) see(s sight) {
	l := m.ledger
	l.earlier, l.sight, l.vanished = l.settings, s, nil
	l.everPacking = l.everPacking || s.packing || l.asked.packing
	unmatched := make(map[int64]event, len(s.events))
	for _, e := range s.events {
		unmatched[e.id] = e
	}
	for _, e := range l.stored() {
		now, stored := unmatched[e.id]
		if stored {
			e.event = now
		} else {
			e.gone = s.at
			l.vanished = append(l.vanished, e)
		}
		e.owed = s.forwarding && (stored || l.earlier.forwarding)
		delete(unmatched, e.id)
	}
	for _, e := range unmatched {
		m.enter(e)
	}
	slices.SortFunc(l.entries, func(a, b *entry) int { return cmp.Compare(a.id, b.id) })
	l.noteStore()
}

func (m *model) enter(e event) {
	l := m.ledger
	l.entries = append(l.entries, &entry{
		event:    e,
		first:    e,
		deed:     m.deed(e.number()),
		after:    l.flushed,
		by:       l.at,
		owed:     l.forwarding,
		watchers: l.watching[e.row],
	})
	if _, taken := m.owners[e.id]; !taken {
		m.owners[e.id] = e.identity()
	}
}

func (l *ledger) noteStore() {
	switch {
	case !l.storeFails:
		l.flushed = l.at.Add(-commitLag)
		l.failingSince = time.Time{}
	case l.failingSince.IsZero():
		l.failingSince = l.at
	}
}

// text is all that an event says.
func (e event) text() string {
	var all strings.Builder
	all.WriteString(e.raw)
	for _, f := range e.fields {
		all.WriteString(f.text)
	}
	return all.String()
}
