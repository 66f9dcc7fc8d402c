package storage

import "context"

// Note is a remark pinned to a time.
type Note struct {
	ID   int64
	Time Millis
	Text string
}

func (n *Note) columns() []any { return []any{&n.ID, &n.Time, &n.Text} }

// Notes returns all notes, oldest first.
func (r *Reader) Notes(ctx context.Context) ([]Note, error) {
	return collect(ctx, r.pool, (*Note).columns, "SELECT id, time, text FROM notes ORDER BY time, id")
}

// SaveNote updates a note, or adds it if its ID is 0. One with no text is deleted.
func (c Change) SaveNote(n Note) error {
	if n.Text == "" {
		_, err := c.tx.Exec("DELETE FROM notes WHERE id = ?", n.ID)
		return err
	}
	return c.save("notes", "id, time, text", n.columns(), &n.ID)
}
