package shake

import (
	"strconv"
	"time"

	"flipdeck/engine"
	"flipdeck/engine/driver"
	"flipdeck/engine/profile"
)

// sent is a command whose fate has yet to be heard.
type sent struct {
	*order
	outcome chan driver.Outcome
}

// send gives a box a command that holds a number of its own.
func (w *world) send(b *box, row *engine.Device) {
	number := w.model.give(time.Now())
	command, argument := "Move", "to"
	switch b.firmware.(type) {
	case *oven, *drive:
		command = "write"
	case *spark:
		command, argument = "write", probeName+".offset"
	}
	s := sent{w.model.orders[number], make(chan driver.Outcome, 1)}
	w.note("command %d for %v", number, b)
	s.unsent = !w.do(engine.Send{
		Device:    row.ID,
		Command:   command,
		Arguments: profile.Arguments{argument: strconv.Itoa(number)},
		Outcome:   s.outcome,
	})
	w.sent = append(w.sent, s)
}

func (w *world) hearFates() {
	for _, s := range w.sent {
		if len(s.outcome) > 0 {
			fate := (<-s.outcome).Fate
			s.unsent = fate == driver.Expired || fate == driver.Cancelled || fate == driver.Refused
		}
	}
}

func (w *world) sendSome() {
	w.withListed(anyBox, func(b *box, row *engine.Device) {
		for range oneOf(w, 1, 1, 3, 12) {
			w.send(b, row)
		}
		if w.chance(0.2) {
			time.Sleep(w.span(time.Millisecond, time.Second))
			w.do(engine.CancelCommands{Device: row.ID})
		}
	})
}

// sendWhileUnplugged has the line come back at about the time when a command expires.
func (w *world) sendWhileUnplugged() {
	w.withListed(anyBox, func(b *box, row *engine.Device) {
		bus := b.wire.bus
		bus.Do(func() { bus.Unplugged = true })
		w.send(b, row)
		time.Sleep(w.span(6*time.Second, 11*time.Second))
		bus.Do(func() { bus.Unplugged = false })
		time.Sleep(3 * time.Second)
	})
}

// writePassword sets a Spark's Wi-Fi password, mostly once Flipdeck has been told what that block is.
func (w *world) writePassword() {
	isSpark := func(b *box) bool { return !isOnBus(b) }
	w.withListed(isSpark, func(_ *box, row *engine.Device) {
		if w.chance(0.8) && w.do(engine.SetProtos{Folder: protoFolder}) {
			w.pass(w.span(time.Second, 30*time.Second))
		}
		password := profile.Arguments{"WiFiSettings.password": secret}
		w.do(engine.Send{Device: row.ID, Command: "write", Arguments: password})
	})
}

// forgetSecrets has the whole file written afresh while the site runs.
func (w *world) forgetSecrets() {
	commands, err := engine.ForgetSecrets(w.t.Context(), w.app)
	w.note("it finds %d, and ends with %v", commands, err)
}
