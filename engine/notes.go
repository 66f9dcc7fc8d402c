package engine

import "flipdeck/storage"

// SaveNote adds or changes a note. With no text it deletes it.
type SaveNote storage.Note

func (r SaveNote) apply(e *Engine) (err error) {
	r.Text, err = checkName("note", r.Text)
	if err != nil {
		return err
	}
	return e.change(func(c storage.Change) error { return c.SaveNote(storage.Note(r)) })
}
