package engine

import (
	"context"
	"errors"
	"slices"

	"flipdeck/engine/driver"
	"flipdeck/engine/line"
	"flipdeck/storage"
)

// Sweep searches a network at each setting that its protocol makes likely, telling each that it tries.
// The network keeps the first at which a device answers, or else gets its own back.
func Sweep(
	ctx context.Context, e Doer, n storage.Network, trying func(n storage.Network, done float64),
) (s *driver.Search, err error) {
	trials := trialsOf(n)
	for i := 0; i < len(trials) && err == nil; i++ {
		trial := trials[i]
		trying(trial.Network, float64(i+1)/float64(len(trials)+1))
		err = e.Do(SaveNetwork{Network: trial.Network})
		if err == nil {
			s, err = Search(ctx, e, Discover{Network: n.ID, Glance: true, Quick: trial.Quick})
		}
		if s != nil && s.Heard == driver.Claims {
			return s, err
		}
	}
	return s, errors.Join(err, e.Do(SaveNetwork{Network: n}))
}

// trialsOf returns the settings to try after a network's own.
func trialsOf(n storage.Network) (trials []driver.Trial) {
	p := ProtocolOf(n)
	if p.Trials != nil {
		return p.Trials(n)
	}
	for _, baud := range withFirst(n.Baud, line.UsualBauds()) {
		for _, dialect := range withFirst(n.Dialect, p.Dialects) {
			trial := driver.Trial{Network: n}
			trial.Baud, trial.Dialect = baud, dialect
			trials = append(trials, trial)
		}
	}
	return trials[1:]
}

func withFirst(first int, all []int) []int {
	others := slices.DeleteFunc(slices.Clone(all), func(n int) bool { return n == first })
	return slices.Insert(others, 0, first)
}
