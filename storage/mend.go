package storage

import (
	"errors"
	"fmt"
	"slices"

	"flipdeck/storage/record"
)

// standIns gives a network, a device or a series to whatever has lost its own, and drops what cannot do without one.
const standIns = `
INSERT INTO series (id, network, device, port, kind, name, digest, tick)
SELECT series, 0, 0, -1, 'message', 'Salvaged' || series, 0, 0
FROM (SELECT DISTINCT series FROM events UNION SELECT series FROM blocks UNION SELECT series FROM fresh)
WHERE series <> 0 AND series NOT IN (SELECT id FROM series);

INSERT INTO devices SELECT device, min(network), 0, 'Salvaged ' || device, '', '', 0, NULL, NULL, 0, 0, 0, 0, 1
FROM (SELECT device, network FROM series UNION SELECT device, (SELECT coalesce(min(id), 1) FROM networks) FROM keys)
WHERE device <> 0 AND device NOT IN (SELECT id FROM devices) GROUP BY device;

UPDATE series SET network = (SELECT coalesce(max(id), 0) + 1 FROM networks) WHERE network = 0;

INSERT INTO networks
SELECT network, 'Salvaged ' || network, 'flipflop', 'salvaged' || network, '',
	115200, 'none', 1, 0, 2023, 0, 100000000, 0, 0, 0, NULL, 1, 0, ''
FROM (SELECT network FROM series UNION SELECT network FROM devices) WHERE network NOT IN (SELECT id FROM networks);

DELETE FROM events WHERE abs(time) > 1e15;
DELETE FROM fields WHERE series NOT IN (SELECT id FROM series);
DELETE FROM settings WHERE name IN ('live', 'forwarded', 'clock', 'deleted') AND NOT json_valid(value);
INSERT OR IGNORE INTO eras VALUES (1, 0, 0, 0);

-- With a broker and no position, all is forwarded again, and retention must know that it is waiting.
INSERT OR IGNORE INTO settings SELECT 'forwarded', '{"On":true}' FROM settings
WHERE iif(name = 'broker' AND json_valid(value), value ->> 'URL', '') <> '';

-- As an upgrade does, for a site of version 1 that was still forwarding its past.
UPDATE settings SET value = json_object('On', value -> 'On', 'Last', value ->> '$.Past.After')
WHERE iif(name = 'forwarded', value ->> '$.Past.After', NULL) IS NOT NULL;
`

// highestIDTold finds the highest id that the other tables tell of. Its event may be lost, but a new one with a lower
// id would be taken for one that has been forwarded already. What is beyond all reason is damage.
const highestIDTold = `SELECT coalesce(max(id), 0) FROM (
	SELECT CAST(value ->> 'Last' AS INTEGER) AS id FROM settings WHERE name = 'forwarded'
	UNION ALL SELECT first FROM eras UNION ALL SELECT through FROM cursors
	UNION ALL SELECT after_event FROM profile_texts) WHERE id < 1 << 62`

// mend makes a whole site of the rows that have been salvaged, and works out again all that follows from its events.
func (s *salvager) mend(progress func(float64)) error {
	if err := s.disownSpentRows(); err != nil {
		return err
	}
	if _, err := s.to.Exec(standIns); err != nil {
		return err
	}
	a := &appender{}
	if err := a.load(s.to); err != nil {
		return err
	}
	var told int64
	if err := s.to.QueryRow(highestIDTold).Scan(&told); err != nil {
		return err
	}
	a.lastID = max(a.lastID, told)
	ids := a.seriesIDs(0)
	for i, id := range ids {
		progress(float64(i) / float64(len(ids)))
		s.result.Expected += int64(len(a.byID[id].unfiled))
		if err := s.mendSeries(a, a.byID[id]); err != nil {
			return err
		}
	}
	if err := errors.Join(a.fileAll(s.to), a.finish(s.to), restamp(s.to)); err != nil {
		return err
	}
	_, err := list(s.to, func(*struct{}) []any { return nil }, "PRAGMA incremental_vacuum") // a page for each row
	return err
}

// disownSpentRows gives the series 0 to the rows of fresh whose series was not lost but deleted, once its events had
// all been deleted or decoded again. They stay for the cursors that they hold. A deleted series leaves no fields.
func (s *salvager) disownSpentRows() (err error) {
	const disown = "UPDATE fresh SET series = 0 WHERE series NOT IN (SELECT id FROM series)"
	switch {
	case !slices.Contains(s.result.Incomplete, "series"):
		_, err = s.to.Exec(disown)
	case !slices.Contains(s.result.Incomplete, "fields"):
		_, err = s.to.Exec(disown + " AND vals <> '' AND series NOT IN (SELECT series FROM fields)")
	}
	return err
}

// mendSeries leaves packed what was packed: unpacked, it might not fit the disk, or the site's limit on size.
func (s *salvager) mendSeries(a *appender, one *openSeries) error {
	packed, err := s.unpackSound(one)
	if err != nil {
		return err
	}
	if err := s.storeRows(one.ID, one.unfiled); err != nil {
		return err
	}
	one.Series = &Series{Source: one.Source, ID: one.ID, Fields: one.Fields}
	one.unfiled = nil
	const next = "SELECT * FROM events WHERE series = ? AND (time, id) > (?, ?) ORDER BY time, id LIMIT ?"
	for place := beforeAll; ; {
		rows, err := selectRows(s.to, next, one.ID, place.time, place.id, packStep)
		err = errors.Join(err, s.ctx.Err())
		if err != nil {
			return err
		}
		if len(rows) == 0 {
			break
		}
		for i := range rows {
			r := &rows[i]
			one.count(r)
			one.filed = max(one.filed, r.ID)
			a.lastID = max(a.lastID, r.ID)
			one.learnFields(r.Vals)
			a.arrivals.note(one.ID, r)
		}
		if err := extendSummaries(s.to, one.Series, nil); err != nil {
			return err
		}
		place = placeOf(&rows[len(rows)-1])
	}
	s.result.Events += one.Count
	if one.Count == 0 {
		return a.deleteSeries(s.to, one)
	}
	if _, err := s.to.Exec("DELETE FROM fields WHERE series = ?", one.ID); err != nil {
		return err
	}
	if err := errors.Join(one.saveFields(s.to), a.saveSeries(s.to, one)); err != nil {
		return err
	}
	return a.packWithin(s.to, one, packed)
}

// unpackSound turns the blocks of a series into rows, and drops those that do not decode. It returns their times.
func (s *salvager) unpackSound(one *openSeries) (stretch, error) {
	ids, err := list(s.to, only[int64], "SELECT id FROM blocks WHERE series = ?", one.ID)
	if err != nil {
		return nowhere, err
	}
	times := nowhere
	for _, id := range ids {
		var rows []row
		b, err := selectBlock(s.to, wholeBlock, "id = ?2", one.ID, id)
		if b != nil {
			rows, err = b.all()
		}
		if err != nil {
			s.lost("blocks")
		}
		if err := s.storeRows(one.ID, rows); err != nil {
			return nowhere, err
		}
		times = times.with(timesOfRows(rows))
	}
	_, err = s.to.Exec("DELETE FROM blocks WHERE series = ?", one.ID)
	return times, err
}

func (s *salvager) storeRows(series int64, rows []row) error {
	var args []any
	for i := range rows {
		args = appendRow(args, series, &rows[i])
	}
	return insertRows(s.to, "INSERT OR IGNORE INTO events VALUES ", args)
}

// learnFields adds a field for each stored value that has lost its own.
func (s *openSeries) learnFields(vals string) {
	for position, item := range storedValues(vals) {
		for len(s.Fields) <= position {
			s.Fields = append(s.Fields, record.Field{Name: fmt.Sprint("value", len(s.Fields)+1), Shape: record.Text})
			if _, isNumber := parseNumber(item); isNumber && len(s.Fields) > position {
				s.Fields[position].Shape = record.Number
			}
		}
	}
}
