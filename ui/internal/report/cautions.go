package report

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"time"

	"flipdeck/storage"
	"flipdeck/storage/record"
	"flipdeck/ui/chart"
	"flipdeck/ui/internal/words"
)

// worthTelling is the least time that a caution is about. A restart takes less.
const worthTelling = time.Minute

func (c *contents) readCautions(ctx context.Context, r *storage.Reader) error {
	if c.To.Sub(c.made) > time.Second {
		c.cautions = append(c.cautions, "The range is not over: this tells of it up to "+c.when(c.made)+".")
	}
	c.cautionOfUnwatched()
	if err := c.cautionOfRetention(ctx, r); err != nil {
		return err
	}
	return c.cautionOfBacklogs(ctx, r)
}

func (c *contents) cautionOfUnwatched() {
	var lines []string
	lengths := map[string]bool{}
	length := ""
	for _, l := range c.uptime.Lines {
		if l.Unwatched >= worthTelling {
			length = chart.HoursRun(l.Unwatched.Round(time.Minute))
			lengths[length] = true
			lines = append(lines, fmt.Sprintf("%s for %s", named(l.Name), length))
		}
	}
	const neither = " That time counts as neither up nor down."
	switch {
	case len(lines) == 0:
	case len(lines) == len(c.uptime.Lines) && len(lengths) == 1:
		c.cautions = append(c.cautions, "Flipdeck was not running, or not polling, for "+length+"."+neither)
	default:
		c.cautions = append(c.cautions, "Flipdeck was not polling "+few(lines)+"."+neither)
	}
}

func (c *contents) cautionOfRetention(ctx context.Context, r *storage.Reader) error {
	hasDeleted := slices.ContainsFunc(c.catalog.Series, func(s *storage.Series) bool {
		return s.Kind == record.Status && s.Name == record.NameRetention
	})
	if !hasDeleted {
		return nil
	}
	first, err := c.firstArrival(ctx, r)
	if !first.IsZero() && first.Sub(c.From) > worthTelling {
		c.cautions = append(c.cautions, "Retention has deleted the history from before "+c.when(first)+".")
	}
	return err
}

// firstArrival returns when the first of the devices' events arrived, or the zero time. Retention goes by arrival, so
// what is older is only what came late.
func (c *contents) firstArrival(ctx context.Context, r *storage.Reader) (first time.Time, _ error) {
	series := c.catalog.Where(func(s *storage.Series) bool { return s.Kind.Reported() })
	slices.SortFunc(series, func(a, b *storage.Series) int { return a.First().Compare(b.First()) })
	for _, s := range series {
		if !first.IsZero() && !s.First().Before(first) {
			break
		}
		oldest, err := r.Page(ctx, []*storage.Series{s}, storage.Span{}, 1)
		if err != nil {
			return time.Time{}, err
		}
		if len(oldest) > 0 {
			first = earlier(cmp.Or(first, oldest[0].Arrived), oldest[0].Arrived)
		}
	}
	return first, nil
}

// cautionOfBacklogs names the devices that may still hold events of the range.
func (c *contents) cautionOfBacklogs(ctx context.Context, r *storage.Reader) error {
	backlogs, err := r.Backlogs(ctx, c.past().Add(-worthTelling))
	var names []string
	for _, b := range backlogs {
		if d := c.catalog.Devices[b.Device]; !d.Removed && !c.catalog.Networks[d.Network].Removed {
			names = append(names, fmt.Sprintf("%s (since %s)", named(d.Title()), c.when(b.Through)))
		}
	}
	if len(names) > 0 {
		c.cautions = append(c.cautions, fmt.Sprintf(
			"Events may still be waiting to be collected from %s: %s. A later report of this range may hold more.",
			words.Count(len(names), "device"), few(names)))
	}
	return err
}
