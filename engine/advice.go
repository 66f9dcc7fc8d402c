package engine

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"flipdeck/engine/line"
)

// Advice is something wrong on a line, and what to try.
type Advice struct{ Finding, Try string }

// Quality returns the sum of the devices' quality.
func (n *Network) Quality() (total Quality) {
	var took time.Duration
	for _, d := range n.Devices {
		total.add(d.Quality)
		total.Use += d.Quality.Use
		took += d.Quality.ReplyTime * time.Duration(d.Quality.Answered)
	}
	total.ReplyTime, total.Use = took/time.Duration(max(total.Answered, 1)), min(total.Use, 1)
	return total
}

// Advice reads a line's statistics. Trouble that all devices share points to the line, and trouble of a few to their
// own wiring.
func (n *Network) Advice() []Advice {
	caveat := Advice{n.Caveat.Problem, n.Caveat.Advice}
	switch {
	case n.Fault != nil:
		return []Advice{{n.Fault.Problem, n.Fault.Advice}}
	case n.InTelnetMode(): // which would be taken for bad wiring
		return []Advice{caveat}
	case n.Caveat.Kind == line.SlowAdapter:
		return append(n.adviceOfStatistics(), caveat)
	}
	return n.adviceOfStatistics()
}

// ailments is the titles of a line's devices that something is wrong with.
type ailments struct {
	polled                int
	silent, poor, overrun []string
	garbled               bool // bytes come back from a silent one
}

func (n *Network) ailments() (a ailments) {
	for _, d := range n.Devices {
		switch {
		case d.Health == Offline:
			a.silent = append(a.silent, d.Title())
			a.garbled = a.garbled || d.Quality.Damaged > 0
		case !d.Health.Answers():
			continue
		case d.Quality.Poor():
			a.poor = append(a.poor, d.Title())
		}
		a.polled++
		if d.Overran {
			a.overrun = append(a.overrun, d.Title())
		}
	}
	return a
}

func (n *Network) adviceOfStatistics() (advice []Advice) {
	if n.OtherDialect() != 0 {
		return []Advice{n.DialectAdvice()}
	}
	setting, wrong := "the protocol", "address"
	if HasKeys(n.Network) {
		setting, wrong = "the dialect", "key or address"
	}
	a := n.ailments()
	switch {
	case a.polled > 0 && len(a.silent) == a.polled && a.garbled:
		try := "Check the baud rate, the parity and " + setting +
			", swap the A and B wires, and check the 120 Ω termination at both ends."
		return []Advice{{"Only garbled bytes come back", try}}
	case a.polled > 1 && len(a.silent) == a.polled:
		try := "Check the devices' power and the cable at the adapter, swap the A and B wires, " +
			"and check the baud rate and " + setting + "."
		return []Advice{{"No device answers", try}}
	case len(a.poor) > 1 && 2*len(a.poor) >= a.polled:
		try := "Check the 120 Ω termination at both ends, the ground wire and the shield. " +
			"On a long line, lower the baud rate."
		advice = append(advice, Advice{"Frames are lost or damaged all along the line", try})
	case len(a.poor) > 0:
		try := "Check the stub and terminals there, and that no other device has the same address."
		advice = append(advice, Advice{"Frames are lost or damaged at " + some(a.poor), try})
	}
	if len(a.silent) > 0 {
		try := "Check the power and the stub there. A device also stays silent if its " + wrong + " here is wrong."
		advice = append(advice, Advice{"No answer from " + some(a.silent), try})
	}
	if len(a.overrun) > 0 {
		try := "Polling is too slow for them: shorten the poll interval, or have the firmware keep more events."
		if n.Caveat.Kind == line.SlowAdapter {
			try = "Polling is too slow for them, and the adapter's latency timer holds it back. " + n.Caveat.Advice
		}
		if n.Quality().Use > 0.7 {
			try = "Polling is too slow for them, and the line is full: " +
				"raise the baud rate, or move some devices to a second line."
		}
		finding := "Events were overwritten before they were collected, at " + some(a.overrun)
		advice = append(advice, Advice{finding, try})
	}
	return advice
}

func some(names []string) string {
	const most = 3
	if len(names) > most {
		names = append(slices.Clip(names[:most-1]), fmt.Sprint(len(names)-most+1, " others"))
	}
	if last := len(names) - 1; last > 0 {
		return strings.Join(names[:last], ", ") + " and " + names[last]
	}
	return names[0]
}
