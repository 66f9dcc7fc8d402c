package correct

import (
	"context"
	"slices"
	"strconv"

	"flipdeck/storage"
	"flipdeck/storage/record"
)

// Predecessors returns the id of the last event of each device that one has replaced. The series are that one's.
func Predecessors(ctx context.Context, history *storage.Reader, series []*storage.Series) (ids []int64, _ error) {
	series = slices.DeleteFunc(slices.Clone(series), func(s *storage.Series) bool {
		return s.Kind != record.Status || s.Name != record.NamePredecessor
	})
	for e, err := range history.Scan(ctx, series, storage.Span{}) {
		if err != nil {
			return nil, err
		}
		id, _ := strconv.ParseInt(e.Value(record.FieldLastID), 10, 64) // the engine wrote it
		ids = append(ids, id)
	}
	return ids, nil
}
