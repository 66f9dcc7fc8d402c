package modbus

import (
	"time"

	"flipdeck/engine/line"
	"flipdeck/protocol/modbus"
)

// Many RTU devices, those built on libmodbus among them, find the end of a frame by its length and not by silence.
// After a request to another unit they take the next frame for that unit's reply. If it is a request instead, they cut
// it in the wrong place, and so every frame after it, until the line has been silent for their timeout.
const (
	// hushFor is longer than that timeout usually is, and stillWaits is shorter.
	hushFor    = 600 * time.Millisecond
	stillWaits = 400 * time.Millisecond
	// mostTrust is how many requests a unit that has kept in step may lose before the line is hushed for it.
	mostTrust = 2
	// standInAddress makes a read as long as the reply that it seems to be: its high byte passes for a count of bytes.
	standInAddress = 0x0300
)

// hush keeps a line silent after an unanswered request, where a unit has shown that it needs that.
type hush struct {
	needed  bool
	once    bool                  // it is needed this time, whatever has been shown
	exposed [lastTCPUnit + 1]bool // it may be out of step
	lost    [lastTCPUnit + 1]bool // its last poll was sent while it was exposed, and was the first to go unanswered
	trust   [lastTCPUnit + 1]int8
}

// hushEnds returns when the line will have been silent for long enough, or when noise has shown that it will not be.
func (l *link) hushEnds() time.Time {
	lastByte := min(max(0, l.LastRead.Sub(l.Sent)), longestPatience)
	return l.Sent.Add(lastByte + hushFor)
}

// expose records that a request has gone unanswered, which may have put every other unit out of step.
func (h *hush) expose(by uint8) {
	for id := range h.exposed {
		h.exposed[id] = h.exposed[id] || id != int(by)
	}
}

// end records that the line has been silent for long enough.
func (h *hush) end() {
	clear(h.exposed[:])
	h.once = false
}

// mustHush reports whether a unit's request must wait for silence. A write does if it could be lost, since it is sent
// only once, and so does one in four of the polls of a unit that is not answering.
func (m *master) mustHush(u *unit, r modbus.Request) bool {
	h := &m.hush
	if !time.Now().Before(m.link.hushEnds()) {
		h.end()
	}
	isCareful := r.Function.Writes() || u.isGivenTime()
	return h.once || h.exposed[u.id] && isCareful
}

// learnHush takes the outcome of a poll, before the rota has.
func (m *master) learnHush(u *unit, q query, answered bool) {
	h := &m.hush
	h.once = !answered && q.optional // a function that a unit does not know puts it out of step too
	if !m.link.isRTU {
		return
	}
	switch {
	case answered && h.lost[u.id]:
		h.trust[u.id] = max(h.trust[u.id]-1, -1)
		h.needed = h.needed || h.trust[u.id] < 0
	case answered && h.exposed[u.id]:
		h.trust[u.id] = min(h.trust[u.id]+1, mostTrust)
	}
	h.lost[u.id] = !answered && h.exposed[u.id] && u.Heard() && u.Misses() == 0
	if answered {
		h.exposed[u.id] = false
		return
	}
	h.expose(u.id)
	h.once = h.once || h.needed || m.Round() > 0
}

// standIn follows a search's unanswered request with one that such devices can take for its reply, and so keeps them in
// step in far less time than silence would. It is a read, and for the same unit, which may yet answer.
func (m *master) standIn(port line.Port, unit uint8) error {
	if err := m.link.Await(port); err != nil {
		return err
	}
	if time.Since(m.link.Sent) > stillWaits {
		m.hush.once = true
		return nil
	}
	read := modbus.Read(unit, modbus.Place{Table: modbus.Holding, Address: standInAddress}, 1)
	a, _, _, err := m.probe(port, exchange{Request: read, brief: true})
	if a.came && !a.refusal.MeansOffline() {
		m.noteSlow(unit)
	}
	return err
}
