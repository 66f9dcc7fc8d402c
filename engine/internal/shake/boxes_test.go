package shake

import (
	"fmt"
	"slices"
	"time"

	"flipdeck/engine"
	"flipdeck/protocol/flipflop"
	"flipdeck/protocol/modbus"
)

// box is a device as it is in the plant, whatever the site says of it.
type box struct {
	*life
	wire     *wire
	firmware firmware
	label    *flipflop.Key // the key that it was made with, where that is its own
	obeyed   []obedience   // not yet told to the model; guarded by the bus
	boots    int           // guarded by the bus
}

// install connects a new box. A meter at address 0 waits to be found, under the well-known key.
func (w *world) install(l *wire, address int) *box {
	b := &box{wire: l}
	b.firmware = w.newFirmware(b, address)
	b.life = w.model.born(w.newName(l.network.Name), l.network.Name, l.style, b.firmware.holds())
	l.connect(append(l.boxes, b))
	w.measure(b, 1)
	w.note("%v is installed", b)
	return b
}

// scrap takes a box out of the plant for good.
func (w *world) scrap(b *box) {
	w.note("%v is scrapped", b)
	w.hearFrom(b)
	b.scrapped = true
	b.wire.connect(those(b.wire.boxes, func(other *box) bool { return other != b }))
}

// measure has a box make some events, each with a number that no other in the plant has.
func (w *world) measure(b *box, count int) {
	b.wire.bus.Do(func() {
		for range count {
			b.firmware.report(w.model.make(b.life, time.Now()))
		}
	})
}

// obey is what a firmware calls when it carries out a command.
func (b *box) obey(number int, now time.Time) {
	b.obeyed = append(b.obeyed, obedience{order: number, at: now, boot: b.boots})
}

func (w *world) hearFrom(b *box) {
	b.wire.bus.Do(func() {
		w.model.obeyed = append(w.model.obeyed, b.obeyed...)
		b.obeyed = nil
	})
}

func (b *box) String() string { return fmt.Sprintf("%s at %d", b.name, b.address()) }

func (b *box) address() (address int) {
	b.wire.bus.Do(func() { address = b.firmware.address() })
	return address
}

func (b *box) silence(silent bool) { b.wire.bus.Do(func() { b.firmware.silence(silent) }) }

// refuse sets which requests a drive refuses or ignores. Nil is none.
func (b *box) refuse(which func(modbus.Request) (why modbus.Refusal, silent bool)) {
	if d, ok := b.firmware.(*drive); ok {
		b.wire.bus.Do(func() { d.Refuse = which })
	}
}

func (b *box) restart() {
	b.wire.bus.Do(func() {
		b.boots++
		b.firmware.restart()
	})
	b.forget()
}

// moveTo sets a box's address, which takes a restart.
func (b *box) moveTo(address int) {
	b.wire.bus.Do(func() { b.firmware.setAddress(address) })
	if b.style == queueing {
		b.restart()
	}
}

// key returns the key that a box has now, or nil if its protocol has none.
func (b *box) key() (key *flipflop.Key) {
	if m, ok := b.firmware.(*meter); ok {
		b.wire.bus.Do(func() { key = new(m.Key) })
	}
	return key
}

func (b *box) setKey(key *flipflop.Key) {
	if m, ok := b.firmware.(*meter); ok {
		b.wire.bus.Do(func() { m.Key = *key })
	}
}

// isAnonymous tells a meter that nothing but its address can tell from another.
func (b *box) isAnonymous() bool { return b.wire.hasKeys() && *b.key() == flipflop.WellKnownKey() }

func anyBox(*box) bool    { return true }
func isMeter(b *box) bool { return b.wire.hasKeys() }
func isDrive(b *box) bool { return b.wire.profile == "drive" }
func isOnBus(b *box) bool { return b.wire.isBus() }

func (w *world) boxes(match func(*box) bool) (all []*box) {
	for _, l := range w.wires {
		all = append(all, those(l.boxes, match)...)
	}
	return all
}

// wiring tells which box is where, as text to compare.
func (w *world) wiring() string { return fmt.Sprint(w.boxes(anyBox)) }

// network returns a line as the site lists it, or nil.
func (w *world) network(l *wire) *engine.Network {
	n, _ := w.app.Latest().Network(l.network.Name)
	return n
}

// rowAt returns the device that the site lists at an address, or nil.
func (w *world) rowAt(l *wire, address int) *engine.Device {
	n := w.network(l)
	if n == nil {
		return nil
	}
	d, _ := n.At(address)
	return d
}

func (w *world) row(b *box) *engine.Device { return w.rowAt(b.wire, b.address()) }

func (w *world) isListed(b *box) bool { return w.row(b) != nil }

// withListed does something to one of the listed boxes that match, if there is any.
func (w *world) withListed(match func(*box) bool, do func(*box, *engine.Device)) {
	b := pick(w.dice, those(w.boxes(match), w.isListed))
	if b != nil {
		do(b, w.row(b))
	}
}

// clearAddress returns an address that no listed box has, once it has been rid of any other box or entry, or else 0.
func (w *world) clearAddress(l *wire) int {
	addresses := w.dice.Perm(lastAddress)
	i := slices.IndexFunc(addresses, func(a int) bool { return l.at(a+1) == nil || !w.isListed(l.at(a+1)) })
	if i < 0 {
		return 0
	}
	address := addresses[i] + 1
	if b := l.at(address); b != nil {
		w.scrap(b)
	}
	stray := w.rowAt(l, address)
	if stray != nil && !w.do(engine.RemoveDevice{ID: stray.ID}) {
		return 0
	}
	return address
}
