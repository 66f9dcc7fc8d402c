package report

import (
	"context"
	"slices"

	"flipdeck/storage"
	"flipdeck/ui/internal/words"
)

func (c *contents) readNotes(ctx context.Context, r *storage.Reader) error {
	all, err := r.Notes(ctx)
	c.notes = slices.DeleteFunc(all, func(n storage.Note) bool { return n.Time.Before(c.From) || !n.Time.Before(c.To) })
	return err
}

func (c *contents) drawNotes(s *sheet) {
	if len(c.notes) == 0 {
		s.section("Notes", 20)
		s.remark("No note was made.")
		return
	}
	var rows [][]cell
	for _, n := range c.notes[:min(len(c.notes), mostListed)] {
		rows = append(rows, cells(c.when(n.Time.Time), n.Text))
	}
	s.section("Notes", leastTable)
	s.table([]column{{title: "Time", width: 108}, {title: "Note"}}, rows)
	if more := len(c.notes) - len(rows); more > 0 {
		s.remark("History has " + words.Count(more, "later note") + ".")
	}
}
