package explore

import (
	"strings"
	"testing"

	"flipdeck/assets"
	_ "flipdeck/engine" // declares the protocols
	modbusdriver "flipdeck/engine/driver/modbus"
	"flipdeck/engine/profile"
	"flipdeck/protocol/modbus"
)

// explored returns a range in which a value below 0 is not known.
func explored(values ...int) *modbusdriver.Explored {
	e := &modbusdriver.Explored{Samples: make([][]uint16, 1)}
	for _, v := range values {
		e.Entries = append(e.Entries, modbusdriver.Entry{Value: uint16(max(v, 0)), Known: v >= 0})
		e.Samples[0] = append(e.Samples[0], uint16(max(v, 0)))
	}
	return e
}

func TestNoReadingCoversARegisterThatIsNotKnown(t *testing.T) {
	e := explored(-1, 0x4104, -1, -1) // a fine float with a zero on either side
	offered := append(Readings(e, 1), BetterNeighbours(e, 0, modbus.Reading{})...)
	offered = append(offered, BetterNeighbours(e, 1, modbus.Reading{})...)
	for _, r := range offered {
		if r.At != 1 || r.Size != 1 {
			t.Error(r)
		}
	}
	if len(offered) == 0 || Readings(e, 0) != nil {
		t.Error(offered)
	}
}

func TestARangeIsCutIntoItsValues(t *testing.T) {
	var got []string
	for _, r := range Likeliest(explored(0x4366, 0x8000, 0x3333, 0x4103, -1, 310, 0, 0, 1105, 1)) {
		got = append(got, r.Text)
	}
	if strings.Join(got, "|") != "230.5||8.2|||310|||1105|1" {
		t.Error(got)
	}
}

func parse(t *testing.T, text string) *profile.Profile {
	t.Helper()
	p, err := profile.Parse("", text)
	if err != nil {
		t.Fatal(err)
	}
	return p
}

func TestASignalIsAddedAndTheRestIsKept(t *testing.T) {
	coil := modbus.Place{Table: modbus.Coil, Address: 6}
	signal := Signal{Name: `pump "A"`, Shape: Shape{Place: coil, Type: modbus.Bool}}
	meter := parse(t, assets.Profile("meter"))
	added, err := signal.AddTo(meter)
	if err != nil || !strings.HasPrefix(added.Source, meter.Source) || added.PointNamed(signal.Name) < 0 {
		t.Fatal(err, added)
	}
	if _, err := signal.AddTo(added); err == nil || !strings.Contains(err.Error(), "used twice") {
		t.Error(err)
	}
	inline := parse(t, "name = 'm'\nprotocol = 'modbus'\n# mine\nregister = [{name = 'a', address = 0, type = 'u16'}]")
	added, err = signal.AddTo(inline)
	if err != nil || len(added.Points) != 2 || !strings.Contains(added.Source, "# mine") {
		t.Error(err, added)
	}
}

func TestACorrectionKeepsAllButTheShape(t *testing.T) {
	shape := Shape{Place: modbus.Place{Table: modbus.Input, Address: 20}, Type: modbus.F32, Order: modbus.DCBA}
	p, err := shape.Correct(parse(t, assets.Profile("meter")), "voltage")
	if err != nil {
		t.Fatal(err)
	}
	r := modbusdriver.RegistersOf(p)[0]
	keepsTheRest := r.Deadband != nil && strings.Contains(p.Source, "heartbeat")
	if r.Place != shape.Place || r.Order != shape.Order || !keepsTheRest {
		t.Error(p.Source)
	}
}
