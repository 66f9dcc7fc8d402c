package sim

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"time"

	"flipdeck/engine/profile"
	"flipdeck/protocol/postcard"
	"flipdeck/storage"
	"flipdeck/storage/record"
)

const plantProfile = `name = "sim-plant"
port = 1
tick = "1ms"

[[event]]
name = "Tank"
fields = [
  { name = "level", type = "u16", scale = 0.1, unit = "%" },
  { name = "temperature", type = "i16", scale = 0.1, unit = "°C" },
  { name = "mixer", type = "Drive" },
]

[[event]]
name = "Pump"
fields = [
  { name = "flow", type = "u16", scale = 0.1, unit = "l/min" },
  { name = "pressure", type = "u16", scale = 0.01, unit = "bar" },
  { name = "motor", type = "Drive" },
]

[[event]]
name = "Heater"
fields = [
  { name = "power", type = "u16", scale = 0.1, unit = "kW" },
  { name = "outlet", type = "i16", scale = 0.1, unit = "°C" },
  { name = "burner", type = "Drive" },
]

[[event]]
name = "Supply"
fields = [
  { name = "voltage", type = "u16", scale = 0.1, unit = "V" },
  { name = "current", type = "u16", scale = 0.01, unit = "A" },
  { name = "fan", type = "Drive" },
]

[types.Drive]
variants = [{ name = "Off" }, { name = "On" }, { name = "Tripped" }]
`

// plantEvents is how many kinds of event each device of a plant has.
const plantEvents = 4

// Plant says how large a simulated plant is.
type Plant struct {
	Events  int
	Devices int
	Every   time.Duration // between two events of one kind from one device
}

// plantSeries is one kind of event of one device.
type plantSeries struct {
	device, index int
	phase         time.Duration // within each round
	drift         float64
	state         uint64
}

// FillPlant adds the paused network "sim" to a site, and writes a plant's events in their order of arrival, ending now.
// Each device has four events of two noisy numbers and a state, and begins at a random offset.
func FillPlant(ctx context.Context, site *storage.Site, plant Plant, progress func(done float64)) error {
	p, err := profile.Parse("", plantProfile)
	if err != nil {
		return err
	}
	rng := rand.New(rand.NewPCG(1, 1))
	var names []string
	var all []plantSeries
	offsets := make([]uint32, plant.Devices)
	for device := range plant.Devices {
		names = append(names, fmt.Sprint("Unit ", device+1))
		offsets[device] = rng.Uint32()
		for index := range plantEvents {
			phase := time.Duration(rng.Int64N(int64(plant.Every)))
			all = append(all, plantSeries{device: device, index: index, phase: phase, drift: rng.Float64(), state: 1})
		}
	}
	slices.SortFunc(all, func(a, b plantSeries) int { return cmp.Compare(a.phase, b.phase) })
	sources, err := addSimNetwork(ctx, site, p, names)
	if err != nil {
		return err
	}
	since := func(n int) time.Duration { return time.Duration(n/len(all))*plant.Every + all[n%len(all)].phase }
	start := time.Now().Add(-since(plant.Events-1) - time.Second)
	batch := max(256*len(all), 20_000)
	return fill(ctx, site, plant.Events, batch, progress, func(n int, e *record.Event) {
		s := &all[n%len(all)]
		jitter := time.Duration(rng.IntN(40)) * time.Millisecond
		age := time.Duration(rng.IntN(100)) * time.Millisecond
		e.Source = sources[s.device]
		e.Offset = offsets[s.device]
		e.Time = start.Add(since(n) + min(jitter, plant.Every/4))
		e.Arrived = e.Time.Add(age)
		e.Raw = s.measure(rng, since(n))
		offsets[s.device]++
		p.Explain(e)
	})
}

// measure returns the bytes of an event: two numbers that follow the day with noise on top, and a state that seldom
// changes.
func (s *plantSeries) measure(rng *rand.Rand, since time.Duration) []byte {
	if rng.IntN(100) == 0 {
		states := [...]uint64{0, 0, 0, 1, 1, 1, 1, 1, 1, 2} // each as often as it is likely
		s.state = states[rng.IntN(len(states))]
	}
	daily := math.Sin(2 * math.Pi * (since.Hours()/24 + s.drift))
	first := uint64(500 + 250*daily + 12*rng.NormFloat64())
	second := uint64(400 - 100*daily + 8*rng.NormFloat64())
	if isSigned := s.index%2 == 0; isSigned {
		second *= 2 // zigzag
	}
	b := append(make([]byte, 0, 6), byte(s.index))
	b = postcard.AppendVarint(b, first)
	b = postcard.AppendVarint(b, second)
	return append(b, byte(s.state))
}
