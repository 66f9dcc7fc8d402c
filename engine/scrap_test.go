package engine_test

import (
	"bytes"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"flipdeck/engine"
	"flipdeck/engine/driver"
	scrapdriver "flipdeck/engine/driver/scrap"
	"flipdeck/engine/profile"
	"flipdeck/engine/sim"
	"flipdeck/protocol/scrap"
	"flipdeck/storage"
	"flipdeck/storage/record"
)

const ovenProfile = `name = "oven"
protocol = "scrap"
cell = [
  { name = "heat", index = 0x0A, type = "i16", scale = 0.1, unit = "°C" },
  { name = "target", index = 0x20, type = "u16", scale = 0.1, unit = "°C", access = "rw", order = "little" },
  { name = "code", index = 0x30, type = "f32", access = "wo" },
  { name = "fan", index = 0x40, type = "u16", access = "rw" },
]`

// startAs opens the site with a network of another protocol, and lists devices on it. With no source they have
// no profile.
func (p *plant) startAs(protocol, source string, addresses ...int) {
	p.open()
	var names storage.ProfileNames
	if source != "" {
		parsed := must(profile.Parse("", source))
		names = storage.ProfileNames(parsed.Name)
		check(p.Do(engine.SaveProfile{Profile: parsed}))
	}
	p.network.Protocol = protocol
	p.network.Baud = p.bus.Baud
	check(p.Do(engine.SaveNetwork{Network: p.network}))
	p.network = p.line().Network
	for _, address := range addresses {
		check(p.Do(engine.SaveDevice{Network: p.network.ID, Address: address, Profiles: names}))
	}
}

// order sends a command, written as on the command line, and returns its outcome or its error as text.
func (p *plant) order(address int, command string, pairs ...string) string {
	given := profile.Arguments{}
	outcome := make(chan driver.Outcome, 1)
	for _, pair := range pairs {
		name, value, _ := strings.Cut(pair, "=")
		given[name] = value
	}
	send := engine.Send{Device: must(p.line().At(address)).ID, Command: command, Arguments: given, Outcome: outcome}
	if err := p.Do(send); err != nil {
		return err.Error()
	}
	o := <-outcome
	return strings.TrimSuffix(fmt.Sprint(o.Fate, ": ", o.Answer), ": ")
}

func (p *plant) addNode(id uint8) *sim.Node {
	n := &sim.Node{Node: scrap.Node{ID: id, Identity: scrap.Identity{Version: 0x2200 + uint16(id)}}}
	p.bus.Baud = 9600
	p.bus.Others = append(p.bus.Others, n)
	return n
}

func TestCellsAreLoggedWhenTheyChangeAndAtTheHeartbeat(t *testing.T) {
	inVirtualTime(t, func(_ *testing.T, p *plant) {
		n := p.addNode(6)
		reads := map[string]bool{}
		n.Advance = func(request scrap.Frame, _ time.Time) {
			if s, ok := request.Span(); ok {
				reads[s.String()] = true
			}
		}
		p.startAs(profile.SCRAP, ovenProfile, 6)
		for _, heat := range [][]byte{{0x55, 0xAA}, {0xFF, 0xD5}} {
			time.Sleep(time.Second)
			p.bus.Do(func() {
				copy(n.Table[0x0A:], heat)
				n.Table[0x15]++
			})
		}
		time.Sleep(driver.Heartbeat + time.Second)
		p.expect("heat", p.values(6, record.Reading, "heat"), "[0.0 2193.0 -4.3 -4.3]")
		p.bus.Do(func() { p.expect("reads", reads, "map[0A-21:true 40-41:true]") })

		unscaled := must(profile.Parse("", strings.Replace(ovenProfile, `"i16", scale = 0.1`, `"i16"`, 1)))
		check(p.Do(engine.SaveProfile{Profile: unscaled}))
		time.Sleep(3 * time.Second)
		p.expect("under a corrected profile", p.values(6, record.Reading, "heat")[:3], "[0 21930 -43]")
	})
}

func TestARefusedCellDoesNotHideTheOthers(t *testing.T) {
	inVirtualTime(t, func(_ *testing.T, p *plant) {
		n := p.addNode(6)
		n.Access[0x0B] = scrap.Disabled
		n.Table[0x20] = 7
		n.Table[0x41] = 9
		p.startAs(profile.SCRAP, ovenProfile, 6)
		time.Sleep(3 * time.Second)
		events := p.events(6, record.Reading)
		p.expect("the reading", []any{len(events), events[0].Summary()}, "[1 heat no value, target 0.7 °C, fan 9]")
		p.expect("the warning", must(p.line().At(6)).Reason, "The node refuses to give heat (0A-0B)")
		p.bus.Do(func() { n.Access[0x0B] = scrap.ReadOnly })
		time.Sleep(2 * driver.Heartbeat)
		p.expect("once it is permitted", must(p.line().At(6)).Health, engine.Online)
	})
}

func TestLateRepliesNoiseAndReplugsNeverMixCellsUp(t *testing.T) {
	const twins = `name = "twins"
protocol = "scrap"
cell = [
  { name = "a", index = 0, type = "u16" },
  { name = "x", index = 2, type = "u8", access = "wo" },
  { name = "b", index = 3, type = "u16" },
]`
	for _, lateBy := range []time.Duration{70 * time.Millisecond, 130 * time.Millisecond, 1500 * time.Millisecond} {
		inVirtualTime(t, func(t *testing.T, p *plant) {
			for id := range uint8(2) {
				n := p.addNode(id + 1)
				n.Table[0] = 10 + id
				n.Table[3] = 20 + id
				n.Advance = func(scrap.Frame, time.Time) { n.Table[1]++ }
			}
			p.bus.Faults = sim.Faults{
				Loss:   0.05,
				Damage: 0.1,
				Noise:  0.1,
				Late:   0.1,
				LateBy: lateBy,
				Echo:   true,
				Batch:  16 * time.Millisecond,
			}
			p.startAs(profile.SCRAP, twins, 1, 2)
			for _, unplugged := range []bool{true, false, false} {
				time.Sleep(time.Minute)
				p.bus.Do(func() { p.bus.Unplugged = unplugged })
			}
			for id := range 2 {
				events := p.events(uint8(id+1), record.Reading)
				if len(events) < 40 || time.Since(events[len(events)-1].Time) > 15*time.Second {
					t.Errorf("late by %v: only %d readings", lateBy, len(events))
				}
				for _, e := range events {
					if table := scrap.Unpack(e.Raw); int(table.Bytes[0]) != 10+id || int(table.Bytes[3]) != 20+id {
						t.Fatalf("late by %v, node %d: %s", lateBy, id+1, e.Summary())
					}
				}
			}
		})
	}
}

func TestCellsAreWrittenOnceAndReadBack(t *testing.T) {
	inVirtualTime(t, func(t *testing.T, p *plant) {
		n := p.addNode(6)
		writes := 0
		n.Access[0x50] = scrap.ReadOnly
		n.User = func(_ scrap.Command, data []byte) ([]byte, error) { return append(data, 0xE6), nil }
		n.Advance = func(request scrap.Frame, _ time.Time) {
			n.Table[0x60] = 0
			p.bus.Faults.Loss = 0
			if request.Command == scrap.Write {
				writes++
				if request.Data[0] == 0x70 {
					p.bus.Faults.Damage = 1
					return
				}
			}
			p.bus.Faults.Damage = 0
		}
		p.startAs(profile.SCRAP, ovenProfile, 6)
		for order, want := range map[string]string{
			"write target=65.5 fan=3": "delivered: read back 65.5 °C; read back 3",
			"write code=1.5":          "delivered: 30-33 cannot be read back",
			"write 0x50=01":           "refused: the node does not permit that for these cells",
			"write 0x60=01":           "in doubt: it reads back as 00",
			"write 0x70=0102":         "delivered: read back 01 02", // though its own reply was lost
			"write heat=1":            "heat: the profile says that it is read-only",
			"write target=65.55":      "target: 65.55 cannot be sent exactly: the device takes steps of 0.1",
			"write 0xFF=0102":         "0xFF: a write from cell FF takes 1 to 1 bytes",
			"write tagret=1": "tagret: there is no such cell: use target, or code, " +
				"or fan, or an index such as 0x20",
			"user command=C data=DE": "delivered: the reply is DE E6",
			"user command=2":         `"2" is not a user command: give command=3 to command=F`,
			"version":                "delivered: version 2206",
		} {
			words := strings.Fields(order)
			p.expect(order, p.order(6, words[0], words[1:]...), want)
		}
		p.bus.Do(func() {
			hasTarget := bytes.Equal(n.Table[0x20:0x22], []byte{0x8F, 2})
			hasCode := bytes.Equal(n.Table[0x30:0x32], []byte{0x3F, 0xC0})
			if !hasTarget || !hasCode || writes != 6 {
				t.Errorf("%d writes left % X", writes, n.Table[0x20:0x34])
			}
		})
	})
}

func TestTheWholeTableIsShownWithNoProfile(t *testing.T) {
	inVirtualTime(t, func(_ *testing.T, p *plant) {
		n := p.addNode(6)
		n.Identity = scrap.Identity{Version: 1, Long: true, ReadOnlyFrom: 0x7F, DisabledFrom: 0xFF}
		n.Access[5] = scrap.WriteOnly
		n.Table[0xFE] = 1
		p.startAs(profile.SCRAP, "", 0)
		time.Sleep(5 * time.Second)
		p.bus.Do(func() { n.Table[0xFE] = 2 })
		check(p.Do(engine.Watch{Device: must(p.line().At(0)).ID}))
		time.Sleep(2 * time.Second)
		v := must(p.line().At(0)).Detail.(*scrapdriver.View)
		p.expect("the table", []any{v.Access[4:6], v.Access[0xFE:], v.Bytes[0xFE], v.Known[4:7]},
			"[[read and write disabled] [read-only disabled] 2 [true false true]]")
		p.expect("raw readings", len(p.events(0, record.Reading)), 1)
		p.expect("a second node", p.Do(engine.SaveDevice{Network: p.network.ID, Address: 3}),
			"every node answers address 0, so that is only for a node that is alone on its line")
	})
}

func TestAScanFindsNodesAndTheirVersions(t *testing.T) {
	for _, ids := range [][]int{{1, 6, 15}, {0}} {
		inVirtualTime(t, func(t *testing.T, p *plant) {
			for _, id := range ids {
				p.addNode(uint8(id))
			}
			p.bus.Faults = sim.Faults{Loss: 0.05, Damage: 0.1, Noise: 0.1, Echo: true}
			p.startAs(profile.SCRAP, "")
			s := must(engine.Search(t.Context(), p, engine.Discover{Network: p.network.ID}))
			last := ids[len(ids)-1]
			hasVersion := s.Addresses[last].Version == fmt.Sprintf("22%02X", last)
			if !slices.Equal(s.Found(), ids) || !hasVersion || len(p.line().Devices) != len(ids) {
				t.Errorf("found %v; want %v", s.Found(), ids)
			}
		})
	}
}
