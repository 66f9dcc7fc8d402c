package shake

import (
	"fmt"
	"slices"
	"time"

	"flipdeck/engine"
	"flipdeck/engine/sim"
)

// catchUp is how long Flipdeck gets to bring all to rest.
const catchUp = 6 * time.Minute

// commission installs the plant, and enters it in a new site.
func (w *world) commission() {
	defer w.upset()()
	for _, l := range w.wires {
		w.install(l, 1)
		if l.isBus() && w.chance(0.6) {
			w.install(l, 2)
		}
		if l.isBus() {
			w.lists = append(w.lists, listOf(l))
		}
	}
	w.pass(w.span(time.Second, day))
	if w.chance(0.1) {
		w.also("keyring")
	}
	w.ensureOpen()
	w.putProfilesRight()
	for _, l := range w.wires {
		w.putNetworkRight(l)
		for _, b := range l.boxes {
			w.enter(b, w.entering(b))
		}
	}
	if w.chance(0.5) {
		w.also("forward")
	}
	w.look()
}

// finish ends a seed with all put right, in a new run, and with everything forwarded.
func (w *world) finish() {
	w.disk.free()
	w.quit()
	w.ensureOpen()
	w.insist(forwarding())
	w.putRight()
	w.quit()
}

// putRight ends every fault, and undoes every mistake as a user would, who knows no key that Flipdeck has made.
// Then the rules that apply at rest must come to hold.
func (w *world) putRight() {
	w.endFaults()
	w.ensureOpen()
	settle := w.upset()
	time.Sleep(commitLag)
	w.look()
	w.putProfilesRight()
	w.insist(engine.DecodeAgain{})
	for _, l := range w.wires {
		w.putNetworkRight(l)
		w.bringBack(l)
	}
	settle()
	for _, b := range w.boxes(anyBox) {
		w.measure(b, 1)
	}
	w.awaitRest()
}

func (w *world) endFaults() {
	w.disk.free()
	w.keyring.forgetful.Store(false)
	w.broker.set(brokerUp)
	for _, l := range w.wires {
		l.bus.Do(func() { l.bus.Faults, l.bus.Unplugged = sim.Faults{}, false })
	}
	for _, b := range w.boxes(anyBox) {
		b.silence(false)
		b.refuse(nil)
	}
}

func (w *world) putProfilesRight() {
	for _, name := range []string{"meter", "gate", "oven", "drive"} {
		w.insist(engine.SaveProfileDespiteRules{Profile: rightProfile(name)})
	}
	w.putRulesRight()
}

func (w *world) putNetworkRight(l *wire) {
	if w.network(l) == nil {
		w.insist(engine.SaveNetwork{Network: l.network})
	}
	w.setPaused(l, false)
}

// bringBack has every box of a line listed, with its profile and not paused.
func (w *world) bringBack(l *wire) {
	const mostSearches = 3
	for range mostSearches {
		if slices.ContainsFunc(l.boxes, w.hasStrayed) {
			w.search(l, time.Minute)
		}
	}
	for _, b := range l.boxes {
		if w.hasStrayed(b) {
			panic(&breach{"reachable", fmt.Errorf("no search finds %v", b)})
		}
		if !w.isListed(b) {
			w.note("%v is added again", b)
		}
		w.insist(w.entering(b))
		w.site.met[b] = true
	}
}

func (w *world) awaitRest() {
	began := time.Now()
	w.look()
	for wait := forwardLag + time.Second; time.Since(began) < catchUp; wait += wait / 2 {
		time.Sleep(wait)
		w.look()
		if w.model.firstBreach(atRest) == nil {
			return
		}
	}
	w.describeSite()
	w.hold(atRest)
}

// describeSite adds the state of each listed device to the story.
func (w *world) describeSite() {
	for _, l := range w.wires {
		w.note("%v has %v", l, l.boxes)
		for _, d := range w.network(l).Devices {
			w.note("    device %d, %q at %d: %s %s", d.ID, d.Name, d.Address, d.Health, d.Reason)
		}
	}
}
