package storage

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"math"
	"os"
	"slices"
	"strings"

	"flipdeck/storage/safefile"
)

// Salvaged is what Salvage could read.
type Salvaged struct {
	Events, Expected int64    // Expected is how many the site counts, as far as that can be read
	Incomplete       []string // the tables of which a part could not be read
}

// salvagedTable is a table, and the whole number by which its rows are in order.
type salvagedTable struct{ name, key string }

// salvagedTables leaves out the events, and all that can be worked out again.
var salvagedTables = []salvagedTable{
	{"settings", ""},
	{"profiles", ""},
	{"profile_texts", "id"},
	{"networks", "id"},
	{"devices", "id"},
	{"keys", "id"},
	{"cursors", "device"},
	{"counters", "key_tag"},
	{"notes", "id"},
	{"rules", "id"},
	{"alarms", "id"},
	{"waits", "rule"},
	{"messages", "id"},
	{"eras", "first"},
	{"series", "id"},
	{"fields", "series"},
	{"fresh", "id"},
	{"blocks", "id"},
	{"claims", "tag"},
}

// Salvage writes all that can be read of a damaged site to a new one. The damaged one is not changed.
func Salvage(ctx context.Context, damaged, path string, progress func(done float64)) (result Salvaged, err error) {
	if _, err := os.Stat(path); err == nil {
		return result, fmt.Errorf("%s exists already: choose another name", path)
	}
	if err := (&Reader{path: damaged}).checkTarget(path); err != nil {
		return result, err
	}
	from, err := openDamaged(damaged)
	if err != nil {
		return result, fmt.Errorf("%s: %w", damaged, err)
	}
	defer func() { _ = from.Close() }() // it was only read
	err = safefile.Make(path, func(temporary string) error {
		to := connect(temporary, "_synchronous=OFF&_cache_size=-32000", "")
		err := migrate(to, 0, migrations(), nil)
		if err == nil {
			_, err = to.Exec("PRAGMA journal_mode = OFF")
		}
		if err == nil {
			err = transact(to, func(tx *sql.Tx) error {
				return (&salvager{ctx: ctx, from: from, to: tx, result: &result}).run(progress)
			})
		}
		return errors.Join(err, to.Close())
	})
	return result, err
}

// openDamaged reads a site as far as SQLite will. A log that belongs to another copy is left out.
func openDamaged(path string) (*sql.DB, error) {
	options := "mode=ro"
	switch _, err := inspect(path, len(migrations())); {
	case errors.Is(err, ErrStrangeLog):
		options += "&immutable=1"
	case err != nil && !errors.Is(err, ErrDamaged):
		return nil, err
	}
	if _, err := os.Stat(beside(path, logSuffix)); err != nil {
		options += "&immutable=1"
	}
	// Only with writable_schema does SQLite read a file that has been cut short, and that must be set before it is
	// opened.
	db := sql.OpenDB(connector{"file::memory:", "PRAGMA writable_schema = on"})
	var version int
	db.SetMaxOpenConns(1)
	_, err := db.Exec("ATTACH ? AS site", dataSource(path, options))
	if err == nil {
		err = db.QueryRow("PRAGMA site.user_version").Scan(&version)
	}
	if err == nil {
		_, err = db.Exec(strings.ReplaceAll(disguise(version), "main.", "site.") + "SELECT 1 FROM networks WHERE false")
	}
	if err != nil {
		_ = db.Close() // it was only read
		return nil, errors.New("even the list of its tables cannot be read, so nothing can be salvaged: " +
			"open a copy from your backups")
	}
	return db, nil
}

type salvager struct {
	ctx    context.Context
	from   *sql.DB
	to     *sql.Tx
	result *Salvaged
}

func (s *salvager) run(progress func(float64)) error {
	if _, err := s.to.Exec("DELETE FROM eras"); err != nil {
		return err
	}
	for _, table := range salvagedTables {
		if err := s.copy(table, "true"); err != nil {
			return err
		}
	}
	if err := s.to.QueryRow("SELECT coalesce(sum(count), 0) FROM series").Scan(&s.result.Expected); err != nil {
		return err
	}
	series, err := s.seriesWithEvents()
	if err != nil {
		return err
	}
	for i, id := range series {
		progress(float64(i) / float64(2*len(series)))
		if err := s.copy(salvagedTable{"events", "time"}, fmt.Sprint("series = ", id)); err != nil {
			return err
		}
	}
	return s.mend(func(done float64) { progress((1 + done) / 2) })
}

// seriesWithEvents returns the series that are listed, and those that only their events tell of.
func (s *salvager) seriesWithEvents() ([]int64, error) {
	ids, err := list(s.to, only[int64], "SELECT id FROM series UNION SELECT series FROM fields")
	var last int64
	if len(ids) > 0 {
		last = slices.Max(ids)
	}
	for id := int64(0); ; {
		next, bad := list(s.from, only[int64], "SELECT series FROM events WHERE series > ? ORDER BY series LIMIT 1", id)
		switch {
		case bad != nil && id < last+1000: // the way to it is damaged
			id++
		case len(next) == 0 || next[0] <= id:
			slices.Sort(ids)
			return slices.Compact(ids), err
		default:
			id = next[0]
		}
		ids = append(ids, id)
	}
}

// copy copies the rows of a table that a condition chooses. It reads up to a damaged place, finds a readable one beyond
// by ever longer leaps, reads back from there to the damage, and goes on.
func (s *salvager) copy(t salvagedTable, where string) error {
	if t.key == "" {
		return s.copyFromBothEnds(t.name)
	}
	forward := fmt.Sprintf("%s AND %s >= ? ORDER BY %[2]s", where, t.key)
	backward := fmt.Sprintf("%s AND %s BETWEEN ? AND ? ORDER BY %[2]s DESC", where, t.key)
	for from := int64(math.MinInt64); ; {
		reached, whole, err := s.copyRows(t, forward, from)
		if whole || err != nil {
			return err
		}
		s.lost(t.name)
		reached = max(reached, from)
		beyond, found := s.readableAfter(t, where, reached)
		if _, _, err := s.copyRows(t, backward, reached, beyond); err != nil || !found {
			return err
		}
		from = beyond
	}
}

func (s *salvager) copyFromBothEnds(table string) error {
	t := salvagedTable{table, "0"}
	_, whole, err := s.copyRows(t, "true")
	if whole || err != nil {
		return err
	}
	s.lost(table)
	_, _, err = s.copyRows(t, "true ORDER BY name DESC")
	return err
}

func (s *salvager) lost(table string) {
	if !slices.Contains(s.result.Incomplete, table) {
		s.result.Incomplete = append(s.result.Incomplete, table)
	}
}

// readableAfter returns the key of a row that can be read, beyond a key. With none it returns the greatest key there
// can be.
func (s *salvager) readableAfter(t salvagedTable, where string, key int64) (int64, bool) {
	query := fmt.Sprintf("SELECT %s FROM %s WHERE %s AND %[1]s >= ? ORDER BY %[1]s LIMIT 1", t.key, t.name, where)
	if key == math.MinInt64 {
		// not even the first row can be read, so leaps from the start would pass over all the rest
		key = s.anchor(t)
	}
	for leap := int64(1); leap > 0 && key+leap > key; leap += leap/8 + 1 {
		keys, err := list(s.from, only[int64], query, key+leap)
		if len(keys) > 0 && keys[0] > key {
			return keys[0], true
		}
		if err == nil {
			return key + leap, false
		}
	}
	return math.MaxInt64, false
}

// anchor returns a key at or shortly before the first of a table.
func (s *salvager) anchor(t salvagedTable) (key int64) {
	if t.name == "events" {
		_ = s.to.QueryRow("SELECT coalesce(min(first), 1) - 1 FROM series WHERE count > 0").Scan(&key) // 0 serves too
	}
	return key
}

// copyRows copies rows until one cannot be read, and returns the key of the last. A row that does not fit its table is
// left out.
func (s *salvager) copyRows(t salvagedTable, choice string, args ...any) (reached int64, whole bool, err error) {
	reached = math.MinInt64
	rows, bad := s.from.Query(fmt.Sprintf("SELECT %s, * FROM %s WHERE %s", t.key, t.name, choice), args...)
	if bad != nil {
		return reached, false, nil
	}
	defer rows.Close()
	shape, err := s.shapeOf(t.name)
	if err != nil {
		return reached, false, err
	}
	values := make([]any, len(shape))
	places := []any{&reached}
	for i := range values {
		places = append(places, &values[i])
	}
	insert := "INSERT OR IGNORE INTO " + t.name + " VALUES (?" + strings.Repeat(", ?", len(shape)-1) + ")"
	for rows.Next() {
		if err := s.ctx.Err(); err != nil {
			return reached, false, err
		}
		if rows.Scan(places...) != nil || !slices.EqualFunc(shape, values, fits) {
			s.lost(t.name)
			continue
		}
		if _, err := s.to.Exec(insert, values...); err != nil {
			return reached, false, err
		}
	}
	return reached, rows.Err() == nil, nil
}

// shapeOf returns the types of a table's columns.
func (s *salvager) shapeOf(table string) ([]string, error) {
	return list(s.to, only[string], "SELECT type FROM pragma_table_info(?)", table)
}

func fits(declared string, value any) bool {
	switch value.(type) {
	case int64:
		return declared == "INTEGER"
	case float64:
		return declared == "REAL"
	case string:
		return declared == "TEXT"
	case []byte:
		return declared == "BLOB"
	}
	return true // NULL, which the table refuses where it must
}
