package storage

import (
	"database/sql"
	"maps"
	"slices"
	"sync"
)

// counts are the site's own numbers, which tell a reader what has changed.
type counts struct {
	lastID   int64 // of the newest event
	revision int64 // moves with any change to series, fields, events or blocks
	edition  int64 // moves when stored events are deleted or changed
}

func readCounts(tx *sql.Tx) (c counts, version int, err error) {
	const (
		number = "coalesce((SELECT CAST(value AS INTEGER) FROM settings WHERE name = ?), 0)"
		query  = "SELECT max(" + number + ", coalesce((SELECT max(id) FROM fresh), 0)), " + number + ", " + number
	)
	if err := tx.QueryRow(query, lastEvent, revision, edition).Scan(&c.lastID, &c.revision, &c.edition); err != nil {
		return c, 0, err
	}
	err = tx.QueryRow("PRAGMA user_version").Scan(&version)
	return c, version, err
}

// contents is the series of a site, and the events that have yet to be filed under them. It does not change.
type contents struct {
	counts
	series  []*Series // as they have been filed
	byID    map[int64]*Series
	unfiled map[int64][]row // by series, in the order of history
	filed   int64           // no event after this one has been filed
}

// contentsCache spares a reader from reading the contents again while only new events are added.
type contentsCache struct {
	mu   sync.Mutex
	last *contents
}

// read makes the first query of a transaction. It does so under the lock, so that no transaction is older than the
// last.
func (c *contentsCache) read(tx *sql.Tx, version int) (*contents, error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	now, nowVersion, err := readCounts(tx)
	switch {
	case err != nil:
		return nil, err
	case nowVersion != version:
		return nil, errUpgraded
	}
	next := c.last
	stale := next == nil || next.revision != now.revision
	if stale || version == 1 { // which counts no revisions
		next, err = readFiled(tx)
		if err != nil {
			return nil, err
		}
	}
	if next.counts != now {
		next, err = next.withFresh(tx, now)
		if err != nil {
			return nil, err
		}
	}
	c.last = next
	return next, nil
}

func readFiled(tx *sql.Tx) (*contents, error) {
	series, err := loadSeries(tx)
	c := &contents{series: series, byID: make(map[int64]*Series, len(series)), unfiled: map[int64][]row{}}
	for _, s := range series {
		c.byID[s.ID] = s
		c.filed = max(c.filed, s.filed, s.latest.ID)
	}
	return c, err
}

// withFresh returns the contents with the events that have arrived since.
func (c *contents) withFresh(tx *sql.Tx, now counts) (*contents, error) {
	next := *c
	next.counts = now
	next.unfiled = maps.Clone(c.unfiled)
	disordered := map[int64]bool{}
	err := readFresh(tx, c.lastID, func(series int64, r *row) {
		s := c.byID[series]
		if s == nil || r.ID <= s.filed {
			return
		}
		rows := next.unfiled[series]
		if len(rows) > 0 && r.Time < rows[len(rows)-1].Time {
			disordered[series] = true
		}
		next.unfiled[series] = append(rows, *r) // earlier contents do not reach so far
	})
	for series := range disordered {
		rows := slices.Clone(next.unfiled[series])
		slices.SortFunc(rows, compareRows)
		next.unfiled[series] = rows
	}
	return &next, err
}

// readFresh reads the rows of fresh after an id, in order of arrival.
func readFresh(tx *sql.Tx, after int64, take func(series int64, r *row)) error {
	const query = "SELECT * FROM fresh WHERE id > ? ORDER BY id"
	var series column
	if err := tx.QueryRow("SELECT group_concat(series) FROM ("+query+")", after).Scan(&series); err != nil {
		return err
	}
	if series.text == "" {
		return nil
	}
	rows, err := selectRows(tx, query, after)
	for i := range rows {
		take(series.integer(), &rows[i])
	}
	return err
}

// seriesWhere returns copies of the series that have events, with those that are unfiled counted in.
func (c *contents) seriesWhere(wanted func(*Series) bool) (all []*Series) {
	for _, filed := range c.series {
		hasEvents := filed.Count > 0 || len(c.unfiled[filed.ID]) > 0
		if hasEvents && wanted(filed) {
			all = append(all, c.current(filed))
		}
	}
	return all
}

func (c *contents) current(filed *Series) *Series {
	s := *filed
	unfiled := c.unfiled[filed.ID]
	s.lastID = c.lastID
	for i := range unfiled {
		s.count(&unfiled[i])
	}
	return &s
}
