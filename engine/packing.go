package engine

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"time"

	"flipdeck/storage"
)

// Packing says whether events are packed once they are older than some time. Packed events leave the history view.
// The zero Packing unpacks them all.
type Packing struct {
	On        bool
	OlderThan time.Duration
}

// PackingWork is how far the packing or unpacking that has been asked for has come.
type PackingWork struct {
	Busy bool
	Done float64
}

func packingOf(stored string) Packing {
	age, err := time.ParseDuration(stored)
	return Packing{On: err == nil, OlderThan: age}
}

func (r Packing) apply(e *Engine) error {
	stored := r.OlderThan.String()
	switch {
	case r.OlderThan < 0 || r.OlderThan > 3650*day:
		return errors.New("events can be packed at once, or after up to 3,650 days")
	case !r.On:
		if err := e.checkRoomToUnpack(context.Background()); err != nil {
			return err
		}
		stored = ""
	}
	e.asked.packing++
	return e.change(func(c storage.Change) error { return c.Set(storage.PackAfter, stored) })
}

func (e *Engine) checkRoomToUnpack(ctx context.Context) error {
	if err := checkLimitOnUnpacking(ctx, e.site, e.config.retention.MB); err != nil {
		return err
	}
	return e.site.CheckRoomToUnpack(ctx)
}

// checkLimitOnUnpacking returns an error if retention would delete events for the room that unpacking takes.
func checkLimitOnUnpacking(ctx context.Context, site *storage.Site, limitMB int) error {
	if limitMB == 0 {
		return nil
	}
	size, sizeErr := site.Size(ctx)
	growth, growthErr := site.GrowthOnUnpacking(ctx)
	if err := errors.Join(sizeErr, growthErr); err != nil {
		return err
	}
	if needed := float64(size+growth) / 1e6; growth > 0 && needed > float64(limitMB) {
		return fmt.Errorf("unpacked, the site would take about %.0f MB, and retention would delete events "+
			"to keep it within %d MB: raise that limit first", needed, limitMB)
	}
	return nil
}

// pack packs all that is old enough when it has been asked to, and otherwise in each sweep what is worth it.
func (u *upkeep) pack(ctx context.Context) error {
	asked := u.isAskedToPack()
	if !asked && (!u.running || time.Since(u.packedAt) < sweepEvery) {
		return nil
	}
	return u.packNow(ctx, asked)
}

func (u *upkeep) isAskedToPack() bool { return u.asked.packing != u.done.packing }

// packToFit packs a site that is beyond its size limit, so that retention deletes only what is still too much.
func (u *upkeep) packToFit(ctx context.Context) {
	if !u.running || !u.packing.On || u.retention.MB == 0 {
		return
	}
	if size, err := u.engine.site.Size(ctx); err == nil && size > int64(u.retention.MB)*1e6 {
		_ = u.packNow(ctx, true) // failing that, deleting must make the room; the next sweep tells why
	}
}

func (u *upkeep) packNow(ctx context.Context, all bool) error {
	site, asked := u.engine.site, u.isAskedToPack()
	progress := func(done float64) {
		if asked {
			u.show(func(e *Engine) { e.packing = PackingWork{true, done} })
		}
	}
	if u.packing.On {
		if err := site.Pack(ctx, u.engine.wall.now().Add(-u.packing.OlderThan), all, progress); err != nil {
			return fmt.Errorf("events cannot be packed: %w", err)
		}
	} else if err := u.unpack(ctx, progress); err != nil {
		return fmt.Errorf("events cannot be unpacked: %w", err)
	}
	u.packedAt, u.done.packing = time.Now(), u.asked.packing
	return nil
}

// unpack looks at a limit on size before each step, since that may have been lowered, or the estimate too low.
func (u *upkeep) unpack(ctx context.Context, progress func(float64)) error {
	site, limit := u.engine.site, u.retention.MB
	work, stop := context.WithCancelCause(ctx)
	defer stop(nil)
	err := site.Unpack(work, func(done float64) {
		progress(done)
		if err := checkLimitOnUnpacking(work, site, limit); err != nil {
			stop(err)
		}
	})
	return cmp.Or(context.Cause(work), err)
}
