package storage

import (
	"database/sql"
	"errors"
	"fmt"
	"slices"

	"flipdeck/storage/internal/block"
)

// What selectBlock reads.
const (
	timesOnly  = "NULL"
	wholeBlock = "body"
)

// storedBlock is a row of blocks. Its Block is nil if only its times were read.
type storedBlock struct {
	*block.Block
	id          int64
	first, last Mark
	times       []int64
}

func explainBlock(err error) error {
	if err != nil {
		return fmt.Errorf("%w (%v)", ErrDamaged, err)
	}
	return nil
}

// selectBlock reads the first of the blocks of the series ?1 that some conditions and an order choose, or returns nil.
func selectBlock(tx *sql.Tx, columns, choice string, args ...any) (*storedBlock, error) {
	b := &storedBlock{}
	var times, body []byte
	query := "SELECT id, first, first_id, last, last_id, times, " + columns +
		" FROM blocks WHERE series = +?1 AND " + choice + " LIMIT 1"
	err := tx.QueryRow(query, args...).Scan(&b.id, &b.first.time, &b.first.id, &b.last.time, &b.last.id, &times, &body)
	switch {
	case errors.Is(err, sql.ErrNoRows):
		return nil, nil
	case err != nil:
		return nil, explain(err)
	}
	b.times, err = block.Times(times, nil)
	if err == nil && columns == wholeBlock {
		b.Block, err = block.Open(b.times, body)
	}
	if err != nil {
		return nil, explainBlock(err)
	}
	return b, nil
}

// blockAfter reads the first block of a series that ends after a place, or returns nil.
func blockAfter(tx *sql.Tx, series int64, place Mark) (*storedBlock, error) {
	return selectBlock(tx, wholeBlock, "(last, last_id) > (?2, ?3) ORDER BY last, last_id",
		series, place.time, place.id)
}

func (b *storedBlock) all() ([]row, error) {
	rows, err := b.Rows(0, len(b.times))
	return rows, explainBlock(err)
}

// takeBlock deletes a block, and returns its rows.
func takeBlock(tx *sql.Tx, s *openSeries, b *storedBlock) ([]row, error) {
	rows, err := b.all()
	if err != nil {
		return nil, err
	}
	s.packed -= int64(len(rows))
	_, err = tx.Exec("DELETE FROM blocks WHERE id = ?", b.id)
	return rows, err
}

var errNotTheSame = errors.New("a packed block did not read back as it was written, " +
	"so its events have been left as they were")

// putBlocks packs rows that are in order and overlap no block. It reads each block back, and compares it.
func putBlocks(tx *sql.Tx, s *openSeries, rows []row) error {
	for chunk := range slices.Chunk(rows, block.MaxRows) {
		first, last := &chunk[0], &chunk[len(chunk)-1]
		least, most := first.ID, first.ID
		arrived := arrivalOf(first)
		size := 0
		for i := range chunk {
			r := &chunk[i]
			size += len(r.Raw) + len(r.Vals)
			least = min(least, r.ID)
			most = max(most, r.ID)
			arrived = min(arrived, arrivalOf(r))
		}
		times, body := block.Encode(chunk)
		result, err := tx.Exec("INSERT OR FAIL INTO blocks VALUES (NULL, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)",
			s.ID, first.Time, first.ID, last.Time, last.ID, len(chunk), least, most, arrived, size, times, body)
		if err != nil {
			return err
		}
		id, _ := result.LastInsertId() // SQLite always knows
		if !readsBack(tx, s.ID, id, chunk) {
			return errNotTheSame
		}
		s.packed += int64(len(chunk))
	}
	return nil
}

func readsBack(tx *sql.Tx, series, id int64, want []row) bool {
	b, _ := selectBlock(tx, wholeBlock, "id = ?2", series, id) // one that cannot be read is not the same
	if b == nil {
		return false
	}
	got, err := b.all()
	return err == nil && slices.EqualFunc(got, want, func(a, b row) bool { return a.Equal(&b) })
}
