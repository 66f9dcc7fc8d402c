package engine

import (
	"context"
	"errors"
	"maps"
	"slices"
	"strconv"
	"time"

	"flipdeck/engine/profile"
	"flipdeck/protocol/flipflop"
	"flipdeck/storage"
	"flipdeck/storage/record"
)

const (
	upkeepEvery = time.Minute
	// upkeepAgain is the wait for a second look after a change, since lines decode their last few events the old way.
	upkeepAgain = time.Second
	// leastRetentionMB is the smallest size to which a site can be held.
	leastRetentionMB = 10
)

// Retention says when old events are deleted. The zero Retention keeps everything.
type Retention struct {
	Days int
	MB   int
}

func (r Retention) apply(e *Engine) error {
	if r.Days < 0 || r.Days > 36500 || r.MB != 0 && (r.MB < leastRetentionMB || r.MB > 1e8) {
		return errors.New("history can be kept for 1 to 36,500 days, and up to a size of at least 10 MB")
	}
	return e.change(func(c storage.Change) error {
		return errors.Join(c.Set(storage.KeepDays, strconv.Itoa(r.Days)), c.Set(storage.KeepMB, strconv.Itoa(r.MB)))
	})
}

// SaveNote adds or changes a note. With no text it deletes it.
type SaveNote storage.Note

func (r SaveNote) apply(e *Engine) (err error) {
	if r.Text, err = checkName("note", r.Text); err != nil {
		return err
	}
	return e.change(func(c storage.Change) error { return c.SaveNote(storage.Note(r)) })
}

// DecodeAgain decodes all of a device's history with the profiles that it has now. Unasked, that is done only
// for events that had no profile or an earlier text of the same one: another profile may have been right in its day.
type DecodeAgain struct{ Device int64 }

func (r DecodeAgain) apply(e *Engine) error {
	e.forced[r.Device] = true
	return e.change(func(storage.Change) error { return nil })
}

// Decoding is how far stored events have been decoded again after a change of profile.
type Decoding struct {
	Revision    int // the last configuration that all history is in step with
	Done, Total int64
	Err         error
}

// chores is what upkeep has to bring the history in line with.
type chores struct {
	revision  int
	profiles  map[storage.Stream]*profile.Profile
	forced    map[int64]bool
	retention Retention
}

// assignChores hands the configuration to upkeep, in place of any that it has not taken yet.
func (e *Engine) assignChores() {
	c := chores{e.config.revision, map[storage.Stream]*profile.Profile{}, maps.Clone(e.forced), e.config.retention}
	if e.options.Scope != (Scope{}) {
		c.retention = Retention{} // a command that is asked to do one thing deletes nothing
	}
	for _, d := range e.config.devices {
		for _, p := range e.config.profilesOf(d) {
			n, _ := find(e.config.networks, func(n storage.Network) bool { return n.ID == d.Network })
			c.profiles[streamOf(n, d.ID, p)] = p
		}
	}
	offer(e.chores, c)
}

// upkeep decodes history again and applies retention, in small steps on a goroutine of its own.
// Whatever it has not finished when the site closes is found again at the next start.
func (e *Engine) upkeep(ctx context.Context) {
	var c chores
	for wait := upkeepEvery; ; {
		select {
		case c = <-e.chores:
			wait = upkeepAgain
		case <-time.After(wait):
			wait = upkeepEvery
		case <-ctx.Done():
			return
		}
		interrupted := func() bool { return ctx.Err() != nil || len(e.chores) > 0 }
		err := errors.Join(e.decodeAgain(ctx, c, interrupted), e.retain(ctx, c.retention, interrupted))
		if revision := c.revision; !interrupted() {
			e.inbox.post(func() {
				e.changed, e.decoding = e.changed || e.decoding.Revision != revision, Decoding{Revision: revision, Err: err}
				if revision == e.config.revision {
					clear(e.forced)
				}
			})
		}
	}
}

func (e *Engine) decodeAgain(ctx context.Context, c chores, interrupted func() bool) error {
	all, err := e.site.AllSeries(ctx)
	stale := slices.DeleteFunc(all, func(s *storage.Series) bool {
		p := c.profiles[storage.Stream{Device: s.Device, Port: s.Port}]
		return p == nil || !s.Kind.Reported() || s.Digest == p.Digest || !p.Supersedes(s.Digest) && !c.forced[s.Device]
	})
	var done, total int64
	for _, s := range stale {
		total += s.Count
	}
	for _, s := range stale {
		p := c.profiles[storage.Stream{Device: s.Device, Port: s.Port}]
		for taken := 1; taken > 0 && err == nil && !interrupted(); {
			taken, err = e.site.Rewrite(s.ID, func(event *record.Event) { reinterpret(event, p) })
			done += int64(taken)
			progress := min(done, total)
			e.inbox.post(func() { e.decoding.Done, e.decoding.Total, e.changed = progress, total, true })
		}
		e.board.update(s.Device, func(w *watch) { w.recalled = false })
	}
	if len(stale) > 0 {
		e.inbox.post(func() { _ = e.board.recall(ctx, e.site.Reader, e.config.devices) }) // failing that, the next events bring it up to date
	}
	return err
}

// reinterpret decodes an event with another profile, and corrects its time if the tick was wrong.
// An event that the profile cannot decode keeps the values that it had.
func reinterpret(e *record.Event, p *profile.Profile) {
	name, values := e.Name, e.Values
	if p.Explain(e); e.Undecoded() && !(&record.Event{Values: values}).Undecoded() && e.Digest != 0 {
		e.Name, e.Values = name, values
	}
	if e.Tick != p.Tick && e.Tick > 0 && !e.BadAge {
		var possible bool
		e.Time, possible = flipflop.EventTime(e.Arrived, uint64(e.Arrived.Sub(e.Time).Round(e.Tick)/e.Tick), p.Tick)
		e.BadAge = !possible
	}
	if e.Digest = p.Digest; e.Tick > 0 {
		e.Tick = p.Tick
	}
}

func (e *Engine) retain(ctx context.Context, r Retention, interrupted func() bool) error {
	if r.Days > 0 {
		if err := e.dropBefore(ctx, e.wall.now().AddDate(0, 0, -r.Days), interrupted); err != nil {
			return err
		}
	}
	// Events are not spread evenly, so the oldest go a sliver of time after another until the site fits.
	for r.MB > 0 && !interrupted() {
		size, err := e.site.Size(ctx)
		if err != nil || size <= int64(r.MB)*1e6 {
			return err
		}
		all, err := e.site.AllSeries(ctx)
		if err != nil || len(all) == 0 {
			return err
		}
		first, last := storage.Extent(all)
		if err := e.dropBefore(ctx, first.Add(last.Sub(first)/100+time.Millisecond), interrupted); err != nil {
			return err
		}
	}
	return nil
}

func (e *Engine) dropBefore(ctx context.Context, cutoff time.Time, interrupted func() bool) error {
	all, err := e.site.AllSeries(ctx)
	if s, due := find(all, func(s *storage.Series) bool { return s.First().Before(cutoff) }); due {
		err = e.warnOfUnforwarded(ctx, s.Network, cutoff)
	}
	for _, s := range all {
		for dropped := int64(1); s.First().Before(cutoff) && dropped > 0 && err == nil && !interrupted(); {
			dropped, err = e.site.DropBefore(s.ID, cutoff)
		}
	}
	return err
}
