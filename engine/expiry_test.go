package engine_test

import (
	"testing"
	"time"

	"flipdeck/engine"
	"flipdeck/engine/driver"
	cboxdriver "flipdeck/engine/driver/cbox"
	"flipdeck/engine/profile"
	"flipdeck/protocol/cbox"
	"flipdeck/protocol/scrap"
	"flipdeck/storage/record"
)

// commanded starts a plant with one device that calls obey for each command, and returns a command for it.
type commanded func(p *plant, obey func(now time.Time)) engine.Send

func commandedDevices() map[string]commanded {
	return map[string]commanded{
		"flip-flop": func(p *plant, obey func(time.Time)) engine.Send {
			p.addMeters(1, 10)[0].port.Obey = func(_ *record.Event, now time.Time) { obey(now) }
			p.start()
			return engine.Send{Command: "SetLimit", Arguments: profile.Arguments{"high": "1"}}
		},
		"AABP": func(p *plant, obey func(time.Time)) engine.Send {
			p.addGate(1, 0).Obey = func(_ []byte, now time.Time) { obey(now) }
			p.startAs(profile.AABP, gateProfile, 1)
			return engine.Send{Command: "Move", Arguments: profile.Arguments{"to": "1"}}
		},
		"SCRAP": func(p *plant, obey func(time.Time)) engine.Send {
			p.addNode(1).Advance = func(request scrap.Frame, now time.Time) {
				if request.Command == scrap.Write {
					obey(now)
				}
			}
			p.startAs(profile.SCRAP, ovenProfile, 1)
			return engine.Send{Command: "write", Arguments: profile.Arguments{"code": "1"}}
		},
		"Cbox": func(p *plant, obey func(time.Time)) engine.Send {
			p.bus.Baud = 9600
			p.addSpark().Advance = func(r cbox.Request, now time.Time) {
				if r.Opcode == cbox.BlockWrite {
					obey(now)
				}
			}
			p.startAs(cboxdriver.Name, "")
			return engine.Send{Command: "write", Arguments: profile.Arguments{"Wort.offset": "1"}}
		},
	}
}

func TestNoCommandLeavesAfterItHasExpired(t *testing.T) {
	const onTheWire = 60 * time.Millisecond
	for protocol, start := range commandedDevices() {
		for delay := time.Duration(0); delay < time.Second; delay += 230 * time.Millisecond {
			inVirtualTime(t, func(t *testing.T, p *plant) {
				var last time.Time
				p.network.Turnaround = time.Second
				send := start(p, func(now time.Time) { last = now })
				time.Sleep(20*time.Second + delay)
				send.Device = p.line().Devices[0].ID
				clicked := time.Now()
				for range 32 { // more than can leave in time
					check(p.Do(send))
				}
				time.Sleep(2 * driver.CommandLife)
				p.bus.Do(func() {
					if late := last.Sub(clicked); last.IsZero() || late > driver.CommandLife+onTheWire {
						t.Errorf("%s: the last command arrived %v after the click", protocol, late)
					}
				})
			})
		}
	}
}
