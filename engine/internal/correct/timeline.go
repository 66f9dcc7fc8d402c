package correct

import (
	"cmp"
	"math"
	"slices"
	"time"

	"flipdeck/engine/driver"
	"flipdeck/storage/record"
)

// Timeline is the times that one stream's events get under a corrected tick. They are decoded again a series at a time,
// and so not in their own order, which is why all their times are worked out first. Add every event, and then Settle.
type Timeline struct {
	tick      time.Duration
	moments   []moment // by id, once settled
	handovers []int64
}

// moment is kept small, since there is one for each event of the stream.
type moment struct {
	id, at int64
	room   int32 // up to its arrival
	moves  bool  // it is to be dated again
	pinned bool  // its age is impossible, so its time is all that is stored of its arrival
	box    uint8 // how many handovers it arrived after
}

// Redates reports whether decoding events again changes their times.
func (l *Lineage) Redates(s record.Source) bool {
	return s.Tick > 0 && (s.Tick != l.current.Tick || s.Digest == 0)
}

// NewTimeline returns a timeline with room for some events. The handovers are the id of the last event of each device
// whose history the stream has taken over.
func (l *Lineage) NewTimeline(events int64, handovers ...int64) *Timeline {
	return &Timeline{tick: l.current.Tick, moments: make([]moment, 0, events), handovers: handovers}
}

// Add takes an event of the stream, which either moves or keeps its time.
func (t *Timeline) Add(e *record.Event, moves bool) {
	m := moment{id: e.ID, at: e.Time.UnixMilli(), moves: moves && e.HasTicks, box: t.boxOf(e)}
	if m.moves {
		at, possible := driver.EventTime(e.Arrived, e.Ticks, t.tick)
		m.at = at.UnixMilli()
		m.pinned = !possible
		m.room = int32(min(e.Arrived.UnixMilli()-m.at, math.MaxInt32))
	}
	t.moments = append(t.moments, m)
}

// boxOf tells the events of an heir from those of the devices before it.
func (t *Timeline) boxOf(e *record.Event) (box uint8) {
	for _, last := range t.handovers {
		if e.ID > last {
			box++
		}
	}
	return box
}

// Settle gives the events the times that they would have had if the tick had always been right,
// except that they make way for those that keep their times.
func (t *Timeline) Settle() {
	slices.SortFunc(t.moments, func(a, b moment) int { return cmp.Compare(a.id, b.id) })
	l := leewayOfTick(t.tick)
	for i := 1; i < len(t.moments); i++ {
		if m := &t.moments[i]; m.moves {
			m.at += l.shift(t.moments[i-1].at-m.at, int64(m.room))
		}
	}
	for i := 1; i < len(t.moments); i++ {
		if !t.moments[i].moves || t.moments[i].at < t.moments[i-1].at {
			makeWay(t.moments[:i+1], l)
		}
	}
}

func (m moment) canMakeWay() bool { return m.moves && !m.pinned }

// makeWay moves earlier the moments that are beyond the last of them.
func makeWay(moments []moment, l leeway) {
	for i := len(moments) - 2; i >= 0 && moments[i].canMakeWay(); i-- {
		overlap := moments[i].at - moments[i+1].at
		if overlap <= 0 || overlap > l.most {
			return
		}
		moments[i].at -= overlap
	}
}

// End returns the time of the stream's last event, and whether that is one that moves. An heir that has had
// none of its own does not follow it.
func (t *Timeline) End() (at time.Time, moves bool) {
	if len(t.moments) == 0 {
		return at, false
	}
	last := t.moments[len(t.moments)-1]
	return time.UnixMilli(last.at), last.moves && last.box == uint8(len(t.handovers))
}

// place gives an event, which has just been dated by its age alone, its time in the stream.
func (t *Timeline) place(e *record.Event) {
	i, found := slices.BinarySearchFunc(t.moments, e.ID, func(m moment, id int64) int { return cmp.Compare(m.id, id) })
	floor := int64(math.MinInt64)
	follows := i > 0 && t.moments[i-1].box == t.boxOf(e)
	if follows {
		floor = t.moments[i-1].at
	}
	if found {
		settle(e, t.moments[i].at, floor)
		t.doubtBox(e)
		return
	}
	if follows { // its line had yet to hear of the new tick
		own := e.Time.UnixMilli()
		shift := leewayOfTick(t.tick).shift(floor-own, e.Arrived.UnixMilli()-own)
		settle(e, own+shift, floor)
	}
	t.moments = slices.Insert(t.moments, i, moment{id: e.ID, at: e.Time.UnixMilli(), box: t.boxOf(e)})
}

// doubtBox gives one more cause for an event that is out of order before a handover. The heir may have been answering
// by then, and nothing tells its events from the others.
func (t *Timeline) doubtBox(e *record.Event) {
	if int(t.boxOf(e)) == len(t.handovers) {
		return
	}
	for _, note := range takeDisorder(e) {
		note.Text += ", or one is from a device that the other's has replaced"
		e.Values = append(e.Values, note)
	}
}
