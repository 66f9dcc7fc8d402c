package sim

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"time"

	"flipdeck/engine/line"
	"flipdeck/engine/profile"
	"flipdeck/protocol/flipflop"
	"flipdeck/protocol/postcard"
	"flipdeck/storage"
	"flipdeck/storage/record"
)

const levelProfile = `name = "sim-level"
port = 1
tick = "1ms"

[[event]]
name = "Level"
fields = [{ name = "level", type = "u16", scale = 0.1, unit = "%" }]
`

// FillHistory adds the paused network "sim" to a site, and writes events of its signal sim/1/Level.level, one a second
// and ending now: a slow sine with noise, and one spike of a single sample.
func FillHistory(ctx context.Context, site *storage.Site, count int, progress func(done float64)) error {
	p, err := profile.Parse("", levelProfile)
	if err != nil {
		return err
	}
	sources, err := addSimNetwork(ctx, site, p, []string{"Simulated tank"})
	if err != nil {
		return err
	}
	rng := rand.New(rand.NewPCG(1, 1))
	start := time.Now().Add(-time.Duration(count-1) * time.Second)
	return fill(ctx, site, count, 20_000, progress, func(n int, e *record.Event) {
		level := 500 + 250*math.Sin(2*math.Pi*float64(n)/max(600, float64(count)/7)) + 12*rng.NormFloat64()
		if n == count*5/8 {
			level = 990
		}
		e.Source = sources[0]
		e.Offset = uint32(n)
		e.Time = start.Add(time.Duration(n) * time.Second)
		e.Arrived = e.Time.Add(50 * time.Millisecond)
		e.Raw = postcard.AppendVarint(make([]byte, 1, 3), uint64(level))
		p.Explain(e)
	})
}

// fill writes events in batches. One is made while the one before is committed.
func fill(ctx context.Context, site *storage.Site, count, batch int, progress func(float64),
	next func(int, *record.Event),
) error {
	committed := make(chan error, 1)
	committed <- nil
	events := make([]record.Event, min(batch, count))
	for from := 0; from < count; from += batch {
		events = events[:min(batch, count-from)]
		for i := range events {
			events[i] = record.Event{}
			next(from+i, &events[i])
		}
		if err := errors.Join(<-committed, ctx.Err()); err != nil {
			return err
		}
		site.Add(events...)
		go func() { committed <- site.Flush() }()
		progress(float64(from) / float64(count))
	}
	return <-committed
}

// addSimNetwork adds the network with devices of some names, and returns the source of each one's events.
func addSimNetwork(ctx context.Context, site *storage.Site, p *profile.Profile,
	names []string,
) (sources []record.Source, err error) {
	networks, err := site.Networks(ctx)
	isSim := func(n storage.Network) bool { return n.Name == "sim" && !n.Removed }
	if err == nil && slices.ContainsFunc(networks, isSim) {
		err = errors.New("the site has a network called sim already: use a new site")
	}
	if err != nil {
		return nil, err
	}
	n := storage.Network{
		Name:     "sim",
		Protocol: profile.FlipFlop,
		Endpoint: "sim://history",
		Baud:     115200,
		Parity:   line.NoParity,
		StopBits: 1,
		Dialect:  int(flipflop.Dialect2023),
		Paused:   true,
	}
	err = site.Change(func(c storage.Change) error {
		err := errors.Join(c.SaveNetwork(&n), c.SaveProfile(storage.Profile{Name: p.Name, Source: p.Source}))
		if err != nil {
			return err
		}
		for i, name := range names {
			d := storage.Device{Network: n.ID, Address: i + 1, Name: name, Profiles: storage.ProfileNames(p.Name)}
			if err := c.SaveDevice(&d); err != nil {
				return err
			}
			source := record.Source{Network: n.ID, Device: d.ID, Port: int(p.Port), Kind: record.Logged}
			source.Digest = p.Digest
			source.Tick = p.Tick
			sources = append(sources, source)
		}
		return nil
	})
	return sources, err
}
