package storage

import (
	"context"
	"fmt"
	"time"
)

const (
	// emptySize is about what a site takes with no events.
	emptySize = 150_000
	// packedOverhead is what a packed event takes with its summaries and its share of the pages, against its bytes in a
	// block.
	packedOverhead = 1.7
	// An unpacked event takes about rowOverhead bytes beside its raw bytes and values, and pageShare per cent of all
	// that with its summaries and the room that is left in pages.
	rowOverhead  = 32
	pageShare    = 120
	enoughToTell = 1000 // events
)

// Growth is how fast a site grows, as estimated from the events of the last day.
type Growth struct {
	EventsADay float64
	// The bytes that an event takes, unpacked and packed. Each is 0 where there are too few such events to tell.
	Unpacked, Packed float64
	PackedEvents     int64
}

// Growth estimates how fast the site grows.
func (r *Reader) Growth(ctx context.Context, now time.Time) (g Growth, err error) {
	const day = 24 * time.Hour
	err = r.Consistent(ctx, func(r *Reader) error {
		all, err := r.AllSeries(ctx)
		if err != nil || len(all) == 0 {
			return err
		}
		var stored, recent int64
		for _, s := range all {
			count, err := r.held.countSince(ctx, s, now.Add(-day), now)
			if err != nil {
				return err
			}
			stored += s.Count
			recent += count
			g.PackedEvents += s.packed
		}
		first, _ := Extent(all)
		g.EventsADay = float64(recent) * float64(day) / float64(min(max(now.Sub(first), time.Minute), day))
		size, err := r.Size(ctx)
		if err != nil {
			return err
		}
		packed, err := r.packedSize(ctx)
		if g.PackedEvents >= enoughToTell {
			g.Packed = packed / float64(g.PackedEvents)
		}
		if unpacked := stored - g.PackedEvents; unpacked >= enoughToTell {
			g.Unpacked = max(0, float64(size-emptySize)-packed) / float64(unpacked)
		}
		return err
	})
	return g, err
}

func (v *view) countSince(ctx context.Context, s *Series, from, to time.Time) (count int64, err error) {
	reader := &pieceReader{ctx: ctx, tx: v.tx, series: v.byID[s.ID], unfiled: v.unfiled[s.ID]}
	_, total, err := reader.columnsOf(from.UnixMilli(), to.UnixMilli(), 4)
	return total.Seen, err
}

// packedSize returns about how much of the file the packed events take.
func (r *Reader) packedSize(ctx context.Context) (size float64, err error) {
	err = r.pool.QueryRowContext(ctx, "SELECT total(length(times) + length(body)) FROM blocks").Scan(&size)
	return size * packedOverhead, explain(err)
}

// CheckRoomToUnpack returns an error if unpacking every event would be likely to fill the disk.
func (r *Reader) CheckRoomToUnpack(ctx context.Context) error {
	needed, err := r.GrowthOnUnpacking(ctx)
	free, unknown := r.FreeSpace()
	bothKnown := err == nil && unknown == nil
	if bothKnown && needed > free {
		return fmt.Errorf("unpacking needs about %d MB, and the disk has %d MB free", needed/1e6, free/1e6)
	}
	return err
}

// GrowthOnUnpacking returns about how many bytes the site would gain if every event were unpacked. It errs on the high
// side.
func (r *Reader) GrowthOnUnpacking(ctx context.Context) (bytes int64, err error) {
	const query = "SELECT coalesce(sum(count * ? + size), 0) FROM blocks"
	err = r.pool.QueryRowContext(ctx, query, rowOverhead).Scan(&bytes)
	return bytes * pageShare / 100, explain(err)
}
