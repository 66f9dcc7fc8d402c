package modbus

import (
	"slices"
	"time"

	"flipdeck/engine/driver"
	"flipdeck/engine/line"
	"flipdeck/protocol/modbus"
)

const (
	// decoy is a unit that no device has. A server that answers it takes no notice of units.
	decoy = 251
	// secondLook is the patience of a search after its first round.
	secondLook = 100 * time.Millisecond
)

// likelyUnits returns those that makers and installers choose most.
func likelyUnits() []int { return []int{1, 2, 3, 4, 5, 10, 100, modbus.LastUnit} }

// survey is what a search has learned besides its findings.
type survey struct {
	glance   bool
	hasKnown bool
	round    int
	slow     [lastTCPUnit + 1]bool // a late reply has come from these units

	decoyed bool           // the decoy has been asked
	anyUnit bool           // and answered as a device would
	absent  modbus.Refusal // or else refused so, which then means that a unit is not there
}

// Search implements driver.Searcher.
func (m *master) Search(o driver.SearchOptions) {
	m.survey = survey{glance: o.Glance, hasKnown: len(o.Known) > 0, decoyed: m.link.isRTU}
	m.Scanner.Search(o)
}

// ask reads one register of a unit. A refusal shows a device as well as a value does.
func (m *master) ask(port line.Port, address int) (version string, p driver.Poll, heard driver.Heard, err error) {
	s := &m.survey
	if !s.decoyed {
		if err := m.askDecoy(port); err != nil {
			return "", p, heard, err
		}
	}
	isTheOne := address == m.Likely[0] && !s.hasKnown
	if s.anyUnit && !isTheOne {
		return "", p, heard, nil
	}
	if m.link.isRTU && s.round != m.Round() { // each begins with every unit in step
		s.round, m.hush.once = m.Round(), true
	}
	read := firstOf(uint8(address), m.Round()-1)
	a, p, heard, err := m.probe(port, exchange{Request: read, patience: m.searchPatience(address)})
	isAbsent := a.refusal.MeansOffline() || a.refusal != 0 && a.refusal == s.absent
	p.Answered = p.Answered && !isAbsent
	switch {
	case err != nil:
	case p.Answered:
		version, err = m.identify(port, read.Unit)
	case !a.came && m.link.isRTU:
		err = m.standIn(port, read.Unit)
	}
	return version, p, heard, err
}

// noteSlow has any search ask a unit again, and give it time.
func (m *master) noteSlow(unit uint8) {
	if !m.survey.slow[unit] {
		m.survey.slow[unit] = true
		m.Hint(int(unit))
	}
}

// firstOf returns a read of a unit's first register, from another table at each try: some devices are silent about
// what they lack.
func firstOf(unit uint8, try int) modbus.Request {
	tables := []modbus.Table{modbus.Holding, modbus.Input}
	return modbus.Read(unit, modbus.Place{Table: tables[try%len(tables)]}, 1)
}

func (m *master) searchPatience(address int) time.Duration {
	switch {
	case m.survey.slow[address]:
		return longestPatience
	case slices.Contains(m.Likely, address):
		return usualPatience
	case m.Round() > 1:
		return secondLook
	}
	return 0
}

func (m *master) askDecoy(port line.Port) error {
	a, _, _, err := m.probe(port, exchange{Request: firstOf(decoy, 0), patience: usualPatience})
	s := &m.survey
	s.decoyed = err == nil
	asDevice := a.refusal == 0 || a.refusal.MeansSplit() || a.refusal == modbus.NoSuchFunction
	s.anyUnit = a.came && asDevice
	if !s.anyUnit {
		s.absent = a.refusal
	}
	return err
}

// probe sends a request to a unit that is not being polled.
func (m *master) probe(port line.Port, x exchange) (a answer, p driver.Poll, heard driver.Heard, err error) {
	if m.hush.once {
		time.Sleep(time.Until(m.link.hushEnds()))
		m.hush.end()
	}
	if err := m.link.Await(port); err != nil || m.rivalry.fresh {
		return a, p, heard, err
	}
	pairing := m.pairingOf(x.Unit)
	pairing.Sent(x.Request, time.Now())
	x.hear = func(reply modbus.Frame) bool {
		pairing.Receive(reply)
		if x.Fits(reply) {
			a = answerTo(x.Request, reply)
		}
		return a.came
	}
	p, heard, err = m.link.ask(port, x)
	pairing.Missed(time.Now())
	return a, p, heard, err
}

// identify returns what a unit that has been found says of itself, or "".
func (m *master) identify(port line.Port, unit uint8) (string, error) {
	identity := modbus.Identity{}
	for request, more := modbus.Identify(unit, modbus.Basic), true; more; {
		a, _, _, err := m.probe(port, exchange{Request: request, patience: longestPatience})
		if err == nil && !a.came {
			time.Sleep(time.Until(m.link.hushEnds()))
		}
		if err != nil || !a.came {
			return "", err
		}
		request, more, _ = identity.Add(request, a.reply) // many devices lack the function
	}
	return spellIdentity(identity), nil
}
