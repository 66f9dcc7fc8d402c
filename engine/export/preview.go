package export

import (
	"context"
	"io"
	"math"
	"time"

	"flipdeck/storage"
)

// Preview is how an export would begin, and how large it would be.
type Preview struct {
	Heading     []string
	First       [][]string // a few rows
	Rows, Bytes int64      // judged by a sample of its first rows
	Whole       bool       // that sample was all of it
	AtMost      bool       // they are as if every event matched the search
}

// PreviewOf works out a preview with some number of rows.
func PreviewOf(ctx context.Context, history *storage.Reader, o Options, rows int) (p Preview, err error) {
	o.Progress = nil
	err = history.Consistent(ctx, func(history *storage.Reader) error {
		chosen, err := o.choose(ctx, history)
		if err != nil {
			return err
		}
		sample, all, err := o.sampleOf(ctx, history, chosen, rows)
		if err != nil {
			return err
		}
		first := newSheet(io.Discard, CSV, o.Zone)
		first.table = &firstRows{Preview: &p, most: rows, layout: o.shownTime()}
		first.excel = o.Format != CSV && o.Format != ""
		taken, err := sample.writeTo(ctx, history, chosen, first)
		if err != nil {
			return err
		}
		p.Rows = first.rows
		err = o.Format.write(ctx, (*byteCount)(&p.Bytes), o.look(), func(out *sheet) error {
			_, err := sample.writeTo(ctx, history, chosen, out)
			return err
		})
		p.Whole = taken >= all || taken < sample.most
		if err != nil || p.Whole {
			return err
		}
		p.AtMost = chosen.span.Matching != nil
		return p.scale(ctx, float64(all)/float64(taken), o)
	})
	return p, err
}

// scale multiplies the rows, and the bytes beyond those of a file that has only its heading.
func (p *Preview) scale(ctx context.Context, by float64, o Options) error {
	var bare int64
	err := o.Format.write(ctx, (*byteCount)(&bare), o.look(), func(out *sheet) error {
		out.header(p.Heading...)
		return nil
	})
	p.Rows = int64(math.Round(float64(p.Rows) * by))
	p.Bytes = bare + int64(float64(max(0, p.Bytes-bare))*by)
	return err
}

// sampleOf returns options for a small part of an export, and how many events or intervals all of it has.
func (o Options) sampleOf(ctx context.Context, history *storage.Reader, chosen selection, rows int,
) (sample Options, all int64, err error) {
	const events, cells, mostIntervals = 2000, 10_000, 200
	const longest = 7 * 24 * time.Hour
	if o.Every.IsZero() {
		o.most = events
		all, err = chosen.count(ctx, history)
		return o, all, err
	}
	t := newIntervals(newSheet(io.Discard, CSV, o.Zone), chosen, o)
	o.most = int64(min(cells/max(1, len(t.measures)), mostIntervals))
	o.most = max(int64(rows), min(o.most, int64(longest/o.Every.Typical())))
	end := t.From
	for all < o.most && end.Before(t.To) {
		_, end = o.Every.Around(end)
		all++
	}
	if end.Before(t.To) {
		all += max(1, int64(math.Round(float64(t.To.Unix()-end.Unix())/o.Every.Typical().Seconds())))
		o.To = end
	}
	return o, all, nil
}

// count returns how many events are in the selection's range.
func (s selection) count(ctx context.Context, history *storage.Reader) (events int64, err error) {
	for _, series := range s.catalog.Series {
		from, to := series.First(), series.Last().Add(time.Millisecond)
		cutFrom := s.span.From.After(from)
		cutTo := !s.span.To.IsZero() && s.span.To.Before(to)
		if !cutFrom && !cutTo {
			events += series.Count
			continue
		}
		if cutFrom {
			from = s.span.From
		}
		if cutTo {
			to = s.span.To
		}
		if from.Before(to) {
			trace, err := history.Trace(ctx, series, "", from, to, 1)
			if err != nil {
				return 0, err
			}
			events += trace.Total.Seen
		}
	}
	return events, nil
}

func (o Options) shownTime() string {
	if o.look().timeFormat == toMinutes {
		return "2006-01-02 15:04"
	}
	return time.DateTime
}

type byteCount int64

func (n *byteCount) Write(p []byte) (int, error) {
	*n += byteCount(len(p))
	return len(p), nil
}

// firstRows is a table that keeps its first rows in a preview.
type firstRows struct {
	*Preview
	most   int
	layout string // of times
}

func (f *firstRows) heading(names []string) error {
	f.Heading = names
	return nil
}

func (f *firstRows) row(cells []cell) error {
	if len(f.First) == f.most {
		return nil
	}
	texts := make([]string, len(cells))
	for i, c := range cells {
		texts[i] = c.text
		if c.kind == timeCell {
			texts[i] = c.time.Format(f.layout)
		}
	}
	f.First = append(f.First, texts)
	return nil
}
