package fitting

import (
	"encoding/json"
	"maps"
	"time"

	"flipdeck/engine/internal/ticks"
	"flipdeck/engine/profile"
	"flipdeck/storage"
)

// saveTicksEvery gathers the measurements of a line's devices into few changes.
const saveTicksEvery = time.Second

// Measured is the tick that a stream is taken to have, and what that was measured to lie between.
type Measured struct {
	Tick time.Duration
	ticks.Range
}

// Ticks is by device and then by port. It is replaced, and never changed.
type Ticks map[int64]map[int]Measured

// TicksOf reads Ticks as they are stored.
func TicksOf(stored string) (all Ticks) {
	if json.Unmarshal([]byte(stored), &all) != nil {
		return nil // they are measured again
	}
	for _, ports := range all {
		maps.DeleteFunc(ports, func(_ int, m Measured) bool { return m.Tick <= 0 })
	}
	return all
}

func (all Ticks) with(s storage.Stream, m Measured) Ticks {
	next, ports := Ticks{}, map[int]Measured{}
	maps.Copy(next, all)
	maps.Copy(ports, all[s.Device])
	ports[s.Port] = m
	next[s.Device] = ports
	return next
}

func (all Ticks) save(c storage.Change) error {
	text, _ := json.Marshal(all) // it holds only numbers
	return c.Set(storage.Ticks, string(text))
}

// Lengths returns the ticks of a device's ports.
func (all Ticks) Lengths(device int64) map[int]time.Duration {
	lengths := map[int]time.Duration{}
	for port, m := range all[device] {
		lengths[port] = m.Tick
	}
	return lengths
}

// isNews reports whether a measurement differs from the stored one, or settles a doubt about the stream's profile.
func (all Ticks) isNews(s storage.Stream, measured ticks.Range, p *profile.Profile) bool {
	stored, isStored := all[s.Device][s.Port]
	if !isStored || !measured.Allows(stored.Tick) {
		return true
	}
	return p != nil && measured.Contradicts(p.Tick) && !stored.Contradicts(p.Tick)
}

// TickLog is the measurements that have yet to be stored. It is for one goroutine.
type TickLog struct {
	profileAt func(storage.Stream) *profile.Profile
	change    func(func(storage.Change) error) error

	fresh map[storage.Stream]ticks.Range
	saved time.Time
}

// NewTickLog returns a TickLog that asks profileAt for a stream's profile or nil, and stores through change.
func NewTickLog(
	profileAt func(storage.Stream) *profile.Profile, change func(func(storage.Change) error) error,
) *TickLog {
	return &TickLog{profileAt: profileAt, change: change, fresh: map[storage.Stream]ticks.Range{}}
}

// Note takes a measurement.
func (l *TickLog) Note(s storage.Stream, measured ticks.Range) { l.fresh[s] = measured }

// Save stores the measurements that add something to those that are stored.
func (l *TickLog) Save(stored Ticks) {
	all, isNews := stored, false
	for s, measured := range l.fresh {
		if stored.isNews(s, measured, l.profileAt(s)) {
			all = all.with(s, Measured{measured.Roundest(), measured})
			isNews = true
		}
	}
	l.saved = time.Now()
	if isNews {
		if err := l.change(all.save); err != nil {
			return // they are kept for the next time
		}
	}
	clear(l.fresh)
}

// SaveIfDue is Save, unless there is nothing to save or that has just been done.
func (l *TickLog) SaveIfDue(stored Ticks, now time.Time) {
	if len(l.fresh) > 0 && now.Sub(l.saved) >= saveTicksEvery {
		l.Save(stored)
	}
}
