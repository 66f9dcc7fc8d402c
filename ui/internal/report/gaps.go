package report

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"slices"
	"strconv"

	"flipdeck/storage"
	"flipdeck/storage/record"
	"flipdeck/ui/internal/words"
)

// gaps is those that reach into the range.
type gaps struct {
	losses
	listed   []record.Event
	byDevice map[int64]losses
}

// losses sums up some gaps.
type losses struct {
	count, unknown int   // of the gaps, and of those that do not say how many events they cost
	lost           int64 // events
}

func (l *losses) add(gap *record.Event) {
	l.count++
	lost, err := strconv.ParseInt(gap.Value(record.FieldLost), 10, 64)
	if err != nil {
		l.unknown++
	}
	l.lost += lost
}

func (l losses) events() string {
	switch {
	case l.unknown == 0:
		return words.Number(l.lost)
	case l.lost == 0:
		return "Not known"
	}
	return "At least " + words.Number(l.lost)
}

// readGaps looks beyond the range too, since a gap is logged at its end.
func (c *contents) readGaps(ctx context.Context, r *storage.Reader) error {
	all := &c.gaps
	all.byDevice = map[int64]losses{}
	series := c.catalog.Where(func(s *storage.Series) bool { return s.Kind == record.Gap && !s.Last().Before(c.From) })
	for gap, err := range r.Scan(ctx, series, storage.Span{From: c.From}) {
		if err != nil {
			return err
		}
		if began, _ := gap.Beginning(); !began.Before(c.To) {
			continue
		}
		all.add(gap)
		own := all.byDevice[gap.Device]
		own.add(gap)
		all.byDevice[gap.Device] = own
		if len(all.listed) < mostListed {
			all.listed = append(all.listed, gap.Clone())
		}
	}
	return nil
}

func (g gaps) tile() tile {
	t := tile{label: "Gaps", figure: words.Number(g.count), attention: g.count > 0}
	switch {
	case g.count == 0:
		t.detail = "no loss was found"
	case g.unknown == 0:
		t.detail = words.Count(g.lost, "event") + " lost"
	case g.lost == 0:
		t.detail = "events may be lost"
	default:
		t.detail = "at least " + words.Count(g.lost, "event") + " lost"
	}
	return t
}

func (c *contents) drawGaps(s *sheet) {
	all := c.gaps
	if all.count == 0 {
		s.section("Gaps", 20)
		s.remark("No events are known to have been lost.")
		return
	}
	s.section("Gaps", 24+leastTable)
	if all.count > len(all.listed) {
		c.drawWorstGaps(s)
		s.caption("In order of time")
		s.remark(fmt.Sprintf("These are the first %d of %s. The Events screen and “flipdeck export” have them all.",
			len(all.listed), words.Number(all.count)))
	}
	var rows [][]cell
	for _, gap := range all.listed {
		var own losses
		own.add(&gap)
		began, _ := gap.Beginning()
		rows = append(rows, cells(c.when(began), c.when(gap.Time), c.placeInFull(gap.Network, gap.Device), own.events(),
			words.Capital(gap.Value(record.FieldReason))))
	}
	s.table([]column{
		{title: "From", width: 108},
		{title: "To", width: 108},
		{title: "Device", width: 130},
		{title: "Events lost", width: 80, numbers: true},
		{title: "Reason"},
	}, rows)
}

func (c *contents) drawWorstGaps(s *sheet) {
	byDevice := c.gaps.byDevice
	ranked := slices.SortedFunc(maps.Keys(byDevice), func(a, b int64) int {
		return cmp.Or(cmp.Compare(byDevice[b].count, byDevice[a].count), cmp.Compare(a, b))
	})
	var rows [][]cell
	for _, id := range ranked[:min(len(ranked), mostRanked)] {
		own := byDevice[id]
		place := c.placeInFull(c.catalog.Devices[id].Network, id)
		rows = append(rows, cells(place, words.Number(own.count), own.events()))
	}
	s.caption("The devices with the most")
	s.table([]column{
		{title: "Device"},
		{title: "Gaps", width: 70, numbers: true},
		{title: "Events lost", width: 120, numbers: true},
	}, rows)
}
