package engine

import (
	"context"
	"encoding/json"
	"fmt"
	"slices"

	"flipdeck/engine/internal/correct"
	"flipdeck/engine/profile"
	"flipdeck/storage"
	"flipdeck/storage/record"
)

// Decoding is how far stored events have been decoded again after a change of profile.
type Decoding struct {
	Revision    int // the last configuration that upkeep has done all its work for
	Done, Total int64
	Left        int64 // the events that are still as an earlier profile had them, since StopDecoding
	Err         error // why events could not be decoded again, deleted or packed
}

// redo is what the user has asked of decoding again. It is stored, so that it outlasts a restart.
type redo struct {
	Devices []int64 `json:",omitempty"` // whose whole history is to be decoded again
	Stopped bool    `json:",omitempty"`
}

func redoOf(stored string) (r redo) {
	_ = json.Unmarshal([]byte(stored), &r) // with none, nothing has been asked
	return r
}

func (r redo) resumed() redo { return redo{Devices: r.Devices} }

func (r redo) save(c storage.Change) error {
	text, _ := json.Marshal(r) // numbers can always be marshalled
	return c.Set(storage.DecodeAgain, string(text))
}

// DecodeAgain decodes all of a device's history with the profiles that it has now. Unasked, that is done only
// for events that had no profile or an earlier text of the same one: another profile may have been right in its day.
// With no device, it only takes up what StopDecoding has left.
type DecodeAgain struct{ Device int64 }

func (r DecodeAgain) apply(e *Engine) error {
	next := e.config.redo.resumed()
	if r.Device != 0 && !slices.Contains(next.Devices, r.Device) {
		next.Devices = append(slices.Clip(next.Devices), r.Device)
	}
	return e.change(next.save)
}

// StopDecoding leaves the rest of the stored events as they are, until DecodeAgain or the next change of a profile.
type StopDecoding struct{}

func (StopDecoding) apply(e *Engine) error {
	e.decoding.Done, e.decoding.Total = 0, 0
	return e.change(redo{Devices: e.config.redo.Devices, Stopped: true}.save)
}

// forgetRedo forgets what has been asked for, now that it is done. If that cannot be stored, the next pass tries again.
func (e *Engine) forgetRedo() {
	if r := e.config.redo; len(r.Devices) > 0 || r.Stopped {
		if e.site.Change(redo{}.save) == nil {
			e.config.redo = redo{}
			e.assignChores()
		}
	}
}

func (c chores) profileOf(s *storage.Series) *profile.Profile {
	return c.profiles[streamOfSeries(s)]
}

// outdates reports whether a series is to be decoded again. A gap that has a tick moves with the events around it.
func (c chores) outdates(s *storage.Series) bool {
	p, followsProfile := c.profileOf(s), s.Kind.Reported() || s.Kind == record.Gap && s.Tick > 0
	if p == nil || !followsProfile {
		return false
	}
	if p.Digest == 0 {
		return s.Digest == 0 && s.Tick > 0 && s.Tick != p.Tick
	}
	if s.Digest == p.Digest {
		return false
	}
	return p.Supersedes(s.Digest) || slices.Contains(c.redo.Devices, s.Device)
}

// decodeAgain returns how many events it has left because it has been told to stop.
func (u *upkeep) decodeAgain(ctx context.Context) (left int64, err error) {
	site := u.engine.site
	stale, total, err := u.staleSeries(ctx)
	if err != nil || len(stale) == 0 || u.redo.Stopped {
		return total, err
	}
	texts, err := site.ProfileTexts(ctx)
	if err != nil {
		return 0, err
	}
	defer u.recall(stale)
	var done int64
	lineages := map[*profile.Profile]*correct.Lineage{}
	advance := func(taken int) {
		done += int64(taken)
		progress := min(done, total)
		u.show(func(e *Engine) { e.decoding.Done, e.decoding.Total = progress, total })
	}
	for _, series := range byStream(stale) {
		p := u.profileOf(series[0])
		if lineages[p] == nil {
			lineages[p] = correct.NewLineage(p, texts)
		}
		if err := u.decodeStream(ctx, series, lineages[p], advance); err != nil {
			return 0, fmt.Errorf("stored events cannot be decoded again: %w", err)
		}
	}
	return 0, ctx.Err()
}

func byStream(series []*storage.Series) (streams [][]*storage.Series) {
	places := map[storage.Stream]int{}
	for _, s := range series {
		at, seen := places[streamOfSeries(s)]
		if !seen {
			at, streams = len(streams), append(streams, nil)
			places[streamOfSeries(s)] = at
		}
		streams[at] = append(streams[at], s)
	}
	return streams
}

// decodeStream decodes some series of one stream again, and tells how many events it has taken after each step.
func (u *upkeep) decodeStream(ctx context.Context, series []*storage.Series, l *correct.Lineage, tell func(int)) error {
	timeline, err := u.timelineFor(ctx, series, l)
	if err != nil {
		return err
	}
	for _, s := range series {
		for taken := 1; taken > 0 && ctx.Err() == nil; {
			taken, err = u.engine.site.Rewrite(s.ID, func(e *record.Event) { l.Correct(e, timeline) })
			if err != nil {
				return err
			}
			tell(taken)
		}
	}
	return ctx.Err()
}

func (u *upkeep) staleSeries(ctx context.Context) (stale []*storage.Series, events int64, err error) {
	_ = u.engine.site.Flush() // the events that are waiting may be among them; a fault is told elsewhere
	all, err := u.engine.site.AllSeries(ctx)
	for _, s := range all {
		if u.outdates(s) {
			stale, events = append(stale, s), events+s.Count
		}
	}
	return stale, events, err
}

// recall has the latest values of some series' devices read again.
func (u *upkeep) recall(series []*storage.Series) {
	for _, s := range series {
		u.engine.board.update(s.Device, func(w *watch) { w.recalled = false })
	}
	u.show(func(e *Engine) {
		_ = e.recall() // failing that, the next events do
	})
}
