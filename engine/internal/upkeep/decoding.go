package upkeep

import (
	"context"
	"fmt"
	"slices"

	"flipdeck/engine/internal/correct"
	"flipdeck/engine/profile"
	"flipdeck/storage"
	"flipdeck/storage/record"
)

// Decoding is how far stored events have been decoded again, and how the last pass ended.
type Decoding struct {
	Revision    int
	Done, Total int64
	Left        int64
	Err         error
}

func (c Chores) profileOf(s *storage.Series) *profile.Profile {
	return c.Profiles[streamOfSeries(s)]
}

// outdates reports whether a series is to be decoded again. A gap that has a tick moves with the events around it.
func (c Chores) outdates(s *storage.Series) bool {
	p := c.profileOf(s)
	followsProfile := s.Kind.Reported() || s.Kind == record.Gap && s.Tick > 0
	if p == nil || !followsProfile {
		return false
	}
	if p.Digest == 0 {
		return s.Digest == 0 && s.Tick > 0 && s.Tick != p.Tick
	}
	if s.Digest == p.Digest {
		return false
	}
	return p.Supersedes(s.Digest) || slices.Contains(c.Redo.Devices, s.Device)
}

// decodeAgain returns how many events it has left because it has been told to stop.
func (u *worker) decodeAgain(ctx context.Context) (left int64, err error) {
	site := u.site
	stale, total, err := u.staleSeries(ctx)
	if err != nil || len(stale) == 0 || u.Redo.Stopped {
		return total, err
	}
	texts, err := site.ProfileTexts(ctx)
	if err != nil {
		return 0, err
	}
	defer u.host.Rewritten(stale)
	var done int64
	lineages := map[*profile.Profile]*correct.Lineage{}
	advance := func(taken int) {
		done += int64(taken)
		progress := min(done, total)
		u.show(func(p *Progress) { p.Decoding.Done, p.Decoding.Total = progress, total })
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
			at = len(streams)
			streams = append(streams, nil)
			places[streamOfSeries(s)] = at
		}
		streams[at] = append(streams[at], s)
	}
	return streams
}

// decodeStream decodes some series of one stream again, and tells how many events it has taken after each step.
func (u *worker) decodeStream(ctx context.Context, series []*storage.Series, l *correct.Lineage, tell func(int)) error {
	timeline, err := u.timelineFor(ctx, series, l)
	if err != nil {
		return err
	}
	for _, s := range series {
		for taken := 1; taken > 0 && ctx.Err() == nil; {
			taken, err = u.site.Rewrite(s.ID, func(e *record.Event) { l.Correct(e, timeline) })
			if err != nil {
				return err
			}
			tell(taken)
		}
	}
	return ctx.Err()
}

func (u *worker) staleSeries(ctx context.Context) (stale []*storage.Series, events int64, err error) {
	_ = u.site.Flush() // the events that are waiting may be among them; a fault is told elsewhere
	all, err := u.site.AllSeries(ctx)
	for _, s := range all {
		if u.outdates(s) {
			stale = append(stale, s)
			events += s.Count
		}
	}
	return stale, events, err
}
