package engine

import (
	"cmp"
	"context"
	"slices"

	"flipdeck/engine/driver"
	"flipdeck/engine/line"
	"flipdeck/storage"
)

// Sweep searches a network at each setting that its protocol makes likely, telling each that it tries.
// The network keeps the first at which a device answers, and is not changed otherwise.
func Sweep(
	ctx context.Context, e Doer, n storage.Network, trying func(n storage.Network, done float64),
) (*driver.Search, error) {
	return SweepFor(ctx, e, n, "", trying)
}

// SweepFor is Sweep with profiles for the devices that it finds.
func SweepFor(
	ctx context.Context, e Doer, n storage.Network, profiles storage.ProfileNames,
	trying func(n storage.Network, done float64),
) (s *driver.Search, err error) {
	trials := trialsOf(n)
	for i := 0; i < len(trials) && err == nil; i++ {
		trial := trials[i]
		trying(trial.Network, float64(i+1)/float64(len(trials)+1))
		glance := Discover{Network: n.ID, Profiles: profiles, Glance: true, Quick: trial.Quick, at: trial.Network}
		s, err = Search(ctx, e, glance)
		if s != nil && s.Heard == driver.Claims {
			return s, err
		}
		err = cmp.Or(err, ctx.Err()) // a trial may end by itself just as it is stopped
	}
	_ = e.Do(endSweep{n.ID}) // or else it lapses
	return s, err
}

// SweepsFirst reports whether a search of a network should be a sweep: its protocol's trials begin with its own
// settings, and no device shows that those are right.
func SweepsFirst(n *Network) bool { return ProtocolOf(n.Network).Trials != nil && len(n.Devices) == 0 }

// HasBaud reports whether the settings of a serial line mean anything on a network.
func HasBaud(n storage.Network) bool {
	packets := ProtocolOf(n).Packets
	return packets == nil || !packets(n)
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
