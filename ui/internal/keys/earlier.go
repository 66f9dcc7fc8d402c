package keys

import (
	"context"

	"flipdeck/engine"
	"flipdeck/ui/internal/words"
)

// countEarlierKeys has the kept keys counted in the background, whenever the configuration has changed.
func (s *Screen) countEarlierKeys() {
	history := s.desk.History
	devices := s.desk.Keyed()
	s.earlier.Ask(s.desk, s.desk.Revision, 0, func(ctx context.Context) (map[int64]int, error) {
		counts := map[int64]int{}
		for _, device := range devices {
			count, err := history.CountEarlierKeys(ctx, device.Device)
			if err != nil {
				return nil, err
			}
			counts[device.ID] = count
		}
		return counts, nil
	})
}

// earlierKeys tells how many keys are kept for a device besides its own.
func (s *Screen) earlierKeys(device *engine.Device) string {
	if count := s.earlier.Answer[device.ID]; count > 0 {
		return words.Number(count) + " kept"
	}
	return "–"
}
