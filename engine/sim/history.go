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
	source, err := addSimNetwork(ctx, site, p)
	if err != nil {
		return err
	}
	const batch = 20_000
	rng, start := rand.New(rand.NewPCG(1, 1)), time.Now().Add(-time.Duration(count-1)*time.Second)
	// One batch is made while the one before is committed.
	committed := make(chan error, 1)
	committed <- nil
	for from := 0; from < count; from += batch {
		events := make([]record.Event, min(batch, count-from))
		for i := range events {
			n := from + i
			level := 500 + 250*math.Sin(2*math.Pi*float64(n)/max(600, float64(count)/7)) + 12*rng.NormFloat64()
			if n == count*5/8 {
				level = 990
			}
			at := start.Add(time.Duration(n) * time.Second)
			events[i] = record.Event{Source: source, Time: at, Arrived: at.Add(50 * time.Millisecond), Offset: uint32(n), Raw: postcard.AppendVarint(make([]byte, 1, 3), uint64(level))}
			p.Explain(&events[i])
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

func addSimNetwork(ctx context.Context, site *storage.Site, p *profile.Profile) (record.Source, error) {
	networks, err := site.Networks(ctx)
	if err == nil && slices.ContainsFunc(networks, func(n storage.Network) bool { return n.Name == "sim" && !n.Removed }) {
		err = errors.New("the site has a network called sim already: use a new site")
	}
	if err != nil {
		return record.Source{}, err
	}
	n := storage.Network{
		Name: "sim", Protocol: profile.FlipFlop, Endpoint: "sim://history", Baud: 115200, Parity: line.NoParity, StopBits: 1,
		Dialect: int(flipflop.Dialect2023), Paused: true,
	}
	d := storage.Device{Address: 1, Name: "Simulated tank", Profiles: storage.ProfileNames(p.Name)}
	err = site.Change(func(c storage.Change) error {
		err := c.SaveNetwork(&n)
		d.Network = n.ID
		return errors.Join(err, c.SaveDevice(&d), c.SaveProfile(storage.Profile{Name: p.Name, Source: p.Source}))
	})
	return record.Source{Network: n.ID, Device: d.ID, Port: int(p.Port), Kind: record.Logged, Digest: p.Digest, Tick: p.Tick}, err
}
