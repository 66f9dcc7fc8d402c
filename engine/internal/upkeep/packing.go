package upkeep

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"time"

	"flipdeck/storage"
)

// Packing says whether events are packed once they are older than some time.
type Packing struct {
	On        bool
	OlderThan time.Duration
}

// PackingWork is how far the packing or unpacking that has been asked for has come.
type PackingWork struct {
	Busy bool
	Done float64
}

// CheckRoomToUnpack returns an error if the disk, or a limit on the site's size, leaves no room to unpack.
func (k *Keeper) CheckRoomToUnpack(ctx context.Context, limitMB int) error {
	if err := checkLimitOnUnpacking(ctx, k.site, limitMB); err != nil {
		return err
	}
	return k.site.CheckRoomToUnpack(ctx)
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
func (u *worker) pack(ctx context.Context) error {
	asked := u.isAskedToPack()
	if !asked && (!u.Running || time.Since(u.packedAt) < sweepEvery) {
		return nil
	}
	return u.packNow(ctx, asked)
}

func (u *worker) isAskedToPack() bool { return u.asked.packing != u.done.packing }

// packToFit packs a site that is beyond its size limit, so that retention deletes only what is still too much.
func (u *worker) packToFit(ctx context.Context) {
	if !u.Running || !u.Packing.On || u.Retention.MB == 0 {
		return
	}
	if size, err := u.site.Size(ctx); err == nil && size > int64(u.Retention.MB)*1e6 {
		_ = u.packNow(ctx, true) // failing that, deleting must make the room; the next sweep tells why
	}
}

func (u *worker) packNow(ctx context.Context, all bool) error {
	site, asked := u.site, u.isAskedToPack()
	progress := func(done float64) {
		if asked {
			u.show(func(p *Progress) { p.Packing = PackingWork{true, done} })
		}
	}
	if u.Packing.On {
		if err := site.Pack(ctx, u.clock.Now().Add(-u.Packing.OlderThan), all, progress); err != nil {
			return fmt.Errorf("events cannot be packed: %w", err)
		}
	} else if err := u.unpack(ctx, progress); err != nil {
		return fmt.Errorf("events cannot be unpacked: %w", err)
	}
	u.packedAt, u.done.packing = time.Now(), u.asked.packing
	return nil
}

// unpack looks at a limit on size before each step, since that may have been lowered, or the estimate too low.
func (u *worker) unpack(ctx context.Context, progress func(float64)) error {
	site, limit := u.site, u.Retention.MB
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
