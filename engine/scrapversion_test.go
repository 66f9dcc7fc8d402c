package engine_test

import (
	"fmt"
	"testing"
	"time"

	"flipdeck/engine"
	"flipdeck/engine/profile"
	"flipdeck/engine/sim"
	"flipdeck/protocol/scrap"
)

func versioned(name, versions string) *profile.Profile {
	const text = "name = %q\nprotocol = 'scrap'\n%s\n[[cell]]\nname = 'fan'\nindex = 1\ntype = 'u8'\naccess = 'rw'\n"
	return must(profile.Parse("", fmt.Sprintf(text, name, versions)))
}

func TestANodesVersionChoosesAndChecksItsProfile(t *testing.T) {
	inVirtualTime(t, func(_ *testing.T, p *plant) {
		p.addNode(1)
		p.addNode(2)
		p.addNode(10)
		p.startAs(profile.SCRAP, "")
		check(p.Do(engine.SaveProfile{Profile: versioned("boiler", `versions = ["2201", "2202"]`)}))
		check(p.Do(engine.SaveProfile{Profile: versioned("chiller", `versions = ["2202", "220a"]`)}))
		check(p.Do(engine.Discover{Network: p.network.ID}))
		time.Sleep(20 * time.Second)
		for address, want := range map[int]string{1: "boiler", 2: "", 10: "chiller"} {
			p.expect(fmt.Sprint("the profile of ", address), must(p.line().At(address)).Profiles, want)
		}
		p.expect("a write", p.order(1, "write", "fan=3"), "delivered: read back 3")

		check(p.Do(engine.SaveProfile{Profile: versioned("boiler", `versions = ["2202"]`)}))
		time.Sleep(time.Second)
		const why = "the node has version 2201, and the profile boiler is for 2202"
		p.expectIn("the warning", must(p.line().At(1)).Reason, why)
		p.expectIn("a write by name", p.order(1, "write", "fan=4"), "refused: "+why)
		p.expect("a write by index", p.order(1, "write", "0x01=05"), "delivered: read back 5")

		check(p.Do(engine.SaveProfile{Profile: versioned("boiler", "")}))
		time.Sleep(time.Second)
		p.expect("with no versions", must(p.line().At(1)).Health, engine.Online)
	})
}

// nameless is a node that refuses to give its version.
type nameless struct{ *sim.Node }

func (n nameless) Hear(b []byte, now time.Time) []byte {
	wire := n.Node.Hear(b, now)
	if reply, size, _ := scrap.Parse(wire); size > 0 && reply.Command == scrap.Version {
		reply.Data = nil
		reply.Refusal = scrap.Unsupported
		return reply.Append(nil)
	}
	return wire
}

func TestANodeIsCheckedByTheVersionThatItLastGave(t *testing.T) {
	inVirtualTime(t, func(_ *testing.T, p *plant) {
		n := p.addNode(1)
		p.startAs(profile.SCRAP, "")
		check(p.Do(engine.SaveProfile{Profile: versioned("boiler", `versions = ["2201"]`)}))
		check(p.Do(engine.Discover{Network: p.network.ID}))
		time.Sleep(20 * time.Second)

		p.bus.Do(func() { n.Identity.Version = 0x2300 })
		p.expect("its version", p.order(1, "version"), "delivered: version 2300")
		p.expectIn("a write", p.order(1, "write", "fan=4"), "refused: the node has version 2300")

		p.bus.Do(func() { p.bus.Others = nil })
		time.Sleep(2 * time.Minute)
		p.bus.Do(func() { p.bus.Others = append(p.bus.Others, nameless{n}) })
		time.Sleep(2 * time.Minute)
		p.expect("a write to one with no version", p.order(1, "write", "fan=4"), "delivered: read back 4")
	})
}
