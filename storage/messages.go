package storage

import (
	"context"
	"database/sql"
	"errors"
)

// The settings of notifications.
const (
	Destinations Setting = "destinations"
	// Muted is set in a saved copy of a site that has destinations, so that opening it wakes nobody.
	Muted Setting = "muted"
)

// Message is something that waits in the site until its destination has taken it.
type Message struct {
	Name        string // unique
	Destination string
	Body        string
	Attachment  []byte // Messages leaves it out
}

// Queue adds messages to the ends of their destinations' queues.
func (c Change) Queue(messages ...Message) error {
	const insert = "INSERT INTO messages (name, destination, body, attachment) VALUES (?, ?, ?, ?)"
	for _, m := range messages {
		if _, err := c.tx.Exec(insert, m.Name, m.Destination, m.Body, m.Attachment); err != nil {
			return err
		}
	}
	return nil
}

// EmptyQueue deletes all that waits for a destination.
func (c Change) EmptyQueue(destination string) error {
	_, err := c.tx.Exec("DELETE FROM messages WHERE destination = ?", destination)
	return err
}

// Dequeue has the messages of some names deleted with the next commit.
func (w *Writer) Dequeue(names []string) {
	w.later(func(c Change) error {
		for _, name := range names {
			if _, err := c.tx.Exec("DELETE FROM messages WHERE name = ?", name); err != nil {
				return err
			}
		}
		return nil
	})
}

// Messages returns the first n that wait for a destination.
func (r *Reader) Messages(ctx context.Context, destination string, n int) ([]Message, error) {
	const query = "SELECT name, destination, body FROM messages WHERE destination = ? ORDER BY id LIMIT ? + 0"
	columns := func(m *Message) []any { return []any{&m.Name, &m.Destination, &m.Body} }
	return collect(ctx, r.pool, columns, query, destination, n)
}

// CountMessages returns how many wait for a destination.
func (r *Reader) CountMessages(ctx context.Context, destination string) (count int, err error) {
	err = r.pool.QueryRowContext(ctx, "SELECT count(*) FROM messages WHERE destination = ?", destination).Scan(&count)
	return count, explain(err)
}

// Attachment returns that of the message with a name, or nil.
func (r *Reader) Attachment(ctx context.Context, name string) (data []byte, err error) {
	err = r.pool.QueryRowContext(ctx, "SELECT attachment FROM messages WHERE name = ?", name).Scan(&data)
	if errors.Is(err, sql.ErrNoRows) {
		return nil, nil
	}
	return data, explain(err)
}

// mute leaves the sending of messages to the site that this one is a copy of.
func mute(tx *sql.Tx) error {
	const mark = "INSERT OR REPLACE INTO settings SELECT ?, 'true' FROM settings WHERE name = ? AND value <> '[]'"
	if _, err := tx.Exec(mark, Muted, Destinations); err != nil {
		return err
	}
	_, err := tx.Exec("DELETE FROM messages")
	return err
}
