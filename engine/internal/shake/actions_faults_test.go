package shake

import (
	"math/rand/v2"
	"os"
	"time"

	"flipdeck/engine/sim"
	"flipdeck/protocol/modbus"
)

const year = 365 * day

func (w *world) wait() { w.pass(w.span(5*time.Second, time.Minute)) }

func (w *world) quitForAWhile() {
	w.quit()
	w.stayClosed()
}

func (w *world) crashForAWhile() {
	if w.chance(0.5) { // a quiet line is nearly always between two polls
		w.also("burst")
		time.Sleep(w.span(time.Millisecond, 10*time.Second))
	}
	w.crash()
	w.stayClosed()
}

// stayClosed is where the days pass, since they cost nothing while Flipdeck is closed.
func (w *world) stayClosed() {
	d := oneOf(w, time.Second, w.span(time.Minute, day), w.span(day/2, 4*day), w.span(day/2, 20*day))
	w.note("closed for %v", d)
	w.pass(d)
}

func (w *world) changeNoise() {
	l := pick(w.dice, w.wires)
	lateBy := oneOf(w, 70*time.Millisecond, 130*time.Millisecond, 700*time.Millisecond)
	mild := sim.Faults{Loss: 0.01, Damage: 0.02, Noise: 0.05, Late: 0.005, Echo: true, Batch: time.Millisecond}
	harsh := sim.Faults{Loss: 0.05, Damage: 0.1, Noise: 0.1, Late: 0.1, Echo: true, Batch: 16 * time.Millisecond}
	faults := oneOf(w, sim.Faults{}, sim.Faults{Loss: 0.25}, mild, harsh)
	faults.LateBy = lateBy
	if !l.isBus() { // USB and TCP neither damage bytes nor echo them, and Cbox has no check that would tell
		faults.Damage, faults.Noise, faults.Echo = 0, 0, false
	}
	if l.style == queueing { // a late reply overtakes others here, and no alternating bit can stand that
		faults.Late = 0
	}
	w.note("%v has %+v", l, faults)
	l.bus.Do(func() { l.bus.Faults = faults })
}

// burst overruns a meter whose history is short.
func (w *world) burst() {
	b := pick(w.dice, w.boxes(func(b *box) bool { return b.style != sampled }))
	if b == nil {
		return
	}
	count := 12
	if isMeter(b) {
		count = oneOf(w, 12, 100, 400)
	}
	w.note("%v makes %d events", b, count)
	w.measure(b, count)
}

func (w *world) restartDevice() {
	b := pick(w.dice, w.boxes(anyBox))
	w.note("%v", b)
	b.restart()
}

func (w *world) silenceDevice() {
	b := pick(w.dice, w.boxes(anyBox))
	for _, other := range b.wire.boxes {
		other.silence(false)
	}
	w.note("on its line, only %v is silent", b)
	b.silence(true)
}

// refuseRequests has a drive refuse or ignore a share of its requests.
func (w *world) refuseRequests() {
	b := pick(w.dice, w.boxes(isDrive))
	if b == nil {
		return
	}
	const ignored modbus.Refusal = 0
	why := oneOf(w, ignored, modbus.NoSuchFunction, modbus.NoSuchAddress, modbus.BadValue, modbus.DeviceFailure,
		modbus.Busy, modbus.NoAnswer)
	share := oneOf(w, 0.1, 0.5, 1)
	dice := rand.New(rand.NewPCG(w.dice.Uint64(), 0))
	w.note("%v refuses a share of %v with the code %d", b, share, why)
	b.refuse(func(modbus.Request) (modbus.Refusal, bool) {
		if dice.Float64() >= share {
			return 0, false
		}
		return why, why == ignored
	})
}

func (w *world) unplug() {
	chosen := oneOf(w, nil, pick(w.dice, w.wires))
	w.note("unplugged is %v", chosen)
	for _, l := range w.wires {
		l.bus.Do(func() { l.bus.Unplugged = l == chosen })
	}
}

func (w *world) stepClock() {
	by := oneOf[time.Duration](w, -1, 1) * w.span(5*time.Second, 9*time.Hour).Round(time.Second)
	w.moveClock(by, max(0, by))
}

// setYear sets the clock years out, or else right again.
func (w *world) setYear() {
	out := time.Duration(w.lead.Load()).Round(year)
	if out != 0 {
		w.moveClock(-out, 0)
	} else {
		w.moveClock(oneOf[time.Duration](w, -12, -1, 1, 10)*year, 0)
	}
}

func (w *world) moveClock(by, believable time.Duration) {
	w.note("the clock moves by %.3f days", by.Hours()/24)
	lead := time.Duration(w.lead.Add(int64(by)))
	w.model.clock = append(w.model.clock, clockSetting{at: time.Now(), lead: lead, believable: believable})
}

// fillDisk leaves no room, or room for a few more commits.
func (w *world) fillDisk() {
	room := w.dice.Int64N(100_000)
	if log, err := os.Stat(w.site.path + "-wal"); err == nil && w.chance(0.7) {
		room += log.Size()
	}
	w.note("no file can grow beyond %d bytes", room)
	w.disk.fill(room)
}

func (w *world) makeRoom() {
	w.say("the disk has room again")
	w.disk.free()
}

func (w *world) upsetBroker() {
	state := oneOf(w, brokerUp, brokerUp, brokerDown, brokerDown, brokerDeaf, brokerMute)
	w.note("the broker is %s", state)
	w.broker.set(state)
}

func (w *world) upsetKeyring() {
	w.note("the keyring keeps nothing new")
	w.keyring.forgetful.Store(true)
}
