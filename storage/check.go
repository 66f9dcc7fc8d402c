package storage

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"flipdeck/storage/record"
)

// mostFindings is how many things that are wrong a check goes on to find.
const mostFindings = 20

// Check reads the whole site, and returns in words what is wrong with it. It tells how far it has come.
func (r *Reader) Check(ctx context.Context, progress func(done float64)) (findings []string, err error) {
	err = r.Consistent(ctx, func(r *Reader) error {
		findings, err = r.checkPages(ctx)
		if err != nil {
			return err
		}
		catalog, err := r.Catalog(ctx)
		if err != nil {
			return err
		}
		var done, total int64
		for _, s := range catalog.Series {
			total += s.Count
		}
		for _, s := range catalog.Series {
			finding, err := r.checkSeries(ctx, catalog, s, func() {
				done++
				if done%mostRows == 0 {
					progress(min(1, float64(done)/float64(total)))
				}
			})
			if err != nil || len(findings) >= mostFindings {
				return err
			}
			if finding != "" {
				findings = append(findings, finding)
			}
		}
		return nil
	})
	if errors.Is(err, ErrDamaged) {
		return append(findings, "parts of the file cannot be read"), nil
	}
	return findings, err
}

// checkPages has SQLite check its own structures. It is the one query that is cancelled in its course.
func (r *Reader) checkPages(ctx context.Context) (findings []string, err error) {
	rows, err := r.pool.QueryContext(ctx, fmt.Sprintf("PRAGMA main.integrity_check(%d)", mostFindings))
	if err != nil {
		return nil, explain(err)
	}
	defer rows.Close()
	for rows.Next() {
		var text string
		if err := rows.Scan(&text); err != nil {
			return nil, err
		}
		findings = append(findings, slices.DeleteFunc(strings.Split(text, "\n"), findsNothing)...)
	}
	return findings, explain(rows.Err())
}

// findsNothing reports whether a line of SQLite's check is only a heading, or says that all is well.
func findsNothing(line string) bool {
	return line == "ok" || strings.HasPrefix(line, "*** in database")
}

func (r *Reader) checkSeries(ctx context.Context, c *Catalog, s *Series, counted func()) (finding string, err error) {
	network, hasNetwork := c.Networks[s.Network]
	device, hasDevice := c.Devices[s.Device]
	name := fmt.Sprintf("%s/%d/%s", network.Name, device.Address, s.Name)
	lacksDevice := s.Device != 0 && !hasDevice
	if !hasNetwork || lacksDevice {
		return fmt.Sprintf("the network or device that some events called %s came from is missing", s.Name), nil
	}
	var count int64
	err = r.scan(ctx, []*Series{s}, Span{}, nil, func(*record.Event) bool {
		count++
		counted()
		return true
	})
	if err == nil {
		err = allFields(ctx, r.held.tx, s).checkSummaries()
	}
	switch {
	case errors.Is(err, ErrDamaged):
		return fmt.Sprintf("some of the events of %s cannot be read", name), nil
	case err == nil && count != s.Count:
		return fmt.Sprintf("%s has %d events, and should have %d", name, count, s.Count), nil
	}
	return "", err
}

func (r *pieceReader) checkSummaries() error {
	s := r.series
	p := r.blankPiece(len(s.Fields))
	for level := range levels {
		from, to := slotStart(s.first, level), slotCeiling(s.last+1, level)
		err := readSummaries(r.tx, s, level, from, to, func(start int64, stored []byte) error {
			return p.decode(s.Fields, start, stored)
		})
		if err != nil {
			return err
		}
	}
	return nil
}
