package shake

import (
	"context"
	"fmt"
	"time"

	"flipdeck/engine"
	"flipdeck/engine/devicelist"
	"flipdeck/storage"
)

const mostOnALine = 3

// entering returns the request that lists a box. It has the box's key only if the site has never been given that,
// or if it is the well-known one, which Flipdeck takes for a listed device's only on its user's word.
func (w *world) entering(b *box) engine.SaveDevice {
	r := engine.SaveDevice{Network: w.network(b.wire).ID, Address: b.address(), Name: b.name}
	if row := w.row(b); row != nil {
		r = engine.Edit(row.Device)
	}
	r.Profiles, r.Paused = storage.ProfileNames(b.wire.profile), false
	if !w.site.met[b] || b.isAnonymous() {
		r.Key = b.key()
	}
	return r
}

// enter lists a box by hand, and reports whether that was granted.
func (w *world) enter(b *box, r engine.SaveDevice) bool {
	w.note("%v is entered with the profile %q, and a key: %v", b, r.Profiles, r.Key != nil)
	granted := w.do(r)
	w.site.met[b] = w.site.met[b] || granted
	return granted
}

// hasStrayed tells a box that a search has moved and not listed, so that its user cannot know its address.
func (w *world) hasStrayed(b *box) bool {
	last, wasListed := w.site.listedAt[b]
	return !w.isListed(b) && (b.address() == 0 || wasListed && last != b.address())
}

// listedBus returns one of the site's buses, after adding it again if it was removed, or else nil.
func (w *world) listedBus() *wire {
	l := pick(w.dice, those(w.wires, (*wire).isBus))
	if w.network(l) == nil && !w.do(engine.SaveNetwork{Network: l.network}) {
		return nil
	}
	return l
}

// addDevice adds a box that was removed, or else a new one.
func (w *world) addDevice() {
	l := w.listedBus()
	if l == nil {
		return
	}
	b := pick(w.dice, those(l.boxes, func(b *box) bool { return !w.isListed(b) && !w.hasStrayed(b) }))
	if b == nil || w.chance(0.25) {
		b = w.installAnother(l)
	}
	if b == nil {
		return
	}
	r := w.entering(b)
	if w.chance(0.2) {
		r.Profiles = ""
	}
	w.enter(b, r)
}

// installAnother connects a new box that has a backlog, if the line has room.
func (w *world) installAnother(l *wire) *box {
	if len(l.boxes) >= mostOnALine {
		return nil
	}
	address := w.clearAddress(l)
	if address == 0 {
		return nil
	}
	b := w.install(l, address)
	w.measure(b, 3)
	return b
}

// canComeBack tells a box that the site could know again after its removal.
func canComeBack(b *box) bool { return !b.isAnonymous() }

func (w *world) removeDevice() {
	removable := func(b *box) bool { return isOnBus(b) && canComeBack(b) }
	w.withListed(removable, func(b *box, row *engine.Device) {
		w.note("%v", b)
		w.do(engine.RemoveDevice{ID: row.ID})
	})
}

func (w *world) removeNetwork() {
	l := pick(w.dice, w.wires)
	n := w.network(l)
	if n != nil && len(those(l.boxes, canComeBack)) == len(l.boxes) {
		w.note("%v", l)
		w.do(engine.RemoveNetwork{ID: n.ID})
	}
}

func (w *world) readdress() {
	w.withListed(isOnBus, func(b *box, row *engine.Device) {
		r := engine.Edit(row.Device)
		r.Address = w.clearAddress(b.wire)
		if r.Address != 0 && w.do(r) {
			w.note("%v moves to %d", b, r.Address)
			b.moveTo(r.Address)
		}
	})
}

func (w *world) replaceDevice() {
	w.withListed(isOnBus, func(old *box, row *engine.Device) {
		address := w.clearAddress(old.wire)
		if address == 0 {
			return
		}
		w.scrap(old)
		heir := w.install(old.wire, address)
		if w.enter(heir, w.entering(heir)) {
			w.pass(w.span(time.Millisecond, 10*time.Second))
			w.do(engine.ReplaceDevice{Old: row.ID, New: w.row(heir).ID})
		}
	})
}

// deviceList is a file with the boxes that a line once had, and the keys on their labels.
type deviceList struct {
	wire *wire
	text string
}

func listOf(l *wire) deviceList {
	text := "address,name,profile,key\n"
	for _, b := range those(l.boxes, func(b *box) bool { return b.address() != 0 }) {
		key := ""
		if b.label != nil {
			key = b.label.Reveal()
		}
		text += fmt.Sprintf("%d,%s,%s,%s\n", b.address(), b.name, l.profile, key)
	}
	return deviceList{l, text}
}

func (w *world) writeList() {
	w.lists = append(w.lists, listOf(pick(w.dice, those(w.wires, (*wire).isBus))))
}

func (w *world) importList() {
	file := pick(w.dice, w.lists)
	n := w.network(file.wire)
	list, err := devicelist.Parse("devices.csv", file.text)
	if n != nil && err == nil {
		w.note("into %v: %q", file.wire, file.text)
		w.do(engine.ImportDevices{Network: n.ID, List: list})
	}
}

func (w *world) searchALine() {
	l := w.listedBus()
	if l == nil {
		return
	}
	if l.hasKeys() && len(l.boxes) < mostOnALine && w.chance(0.3) {
		w.install(l, 0)
	}
	w.search(l, oneOf(w, time.Minute, time.Minute, w.span(100*time.Millisecond, 5*time.Second)))
}

// search searches a line, and cancels that after some time.
func (w *world) search(l *wire, patience time.Duration) {
	w.look()
	ctx, cancel := context.WithTimeout(w.t.Context(), patience)
	defer cancel()
	r := engine.Discover{Network: w.network(l).ID, Profiles: storage.ProfileNames(l.profile)}
	_, err := engine.Search(ctx, w.app, r)
	w.note("a search of %v ends with %v; it has %v", l, err, l.boxes)
	for _, b := range l.boxes {
		twins := those(l.boxes, func(other *box) bool { return other.address() == b.address() })
		if len(twins) > 1 && b.address() != 0 { // one was silent or unheard, and no site can serve both
			w.scrap(twins[0])
			w.scrap(twins[1])
		}
	}
}

// pause pauses or resumes a device or a line.
func (w *world) pause() {
	w.withListed(anyBox, func(b *box, row *engine.Device) {
		if w.chance(0.5) {
			w.setPaused(b.wire, !w.network(b.wire).Paused)
			return
		}
		r := engine.Edit(row.Device)
		r.Paused = !r.Paused
		w.note("%v is paused: %v", b, r.Paused)
		w.do(r)
	})
}

func (w *world) setPaused(l *wire, paused bool) {
	n := w.network(l)
	if n == nil || n.Paused == paused {
		return
	}
	r := engine.SaveNetwork{Network: n.Network}
	r.Paused = paused
	w.note("%v is paused: %v", l, paused)
	w.do(r)
}

// idle leaves Flipdeck running, with its lines paused, for long enough that its hourly work may come round.
func (w *world) idle() {
	if w.disk.full {
		return
	}
	for _, l := range w.wires {
		w.setPaused(l, true)
	}
	w.look()
	left := w.span(time.Minute, 80*time.Minute)
	for ; left > time.Minute && w.model.ledger.megabytes > 0; left -= time.Minute {
		time.Sleep(time.Minute)
		w.look() // to see the size at which events are deleted, before packing changes it
	}
	w.pass(left)
	w.look()
	for _, l := range w.wires {
		w.setPaused(l, false)
	}
}
