package engine

import (
	"fmt"
	"strconv"

	"flipdeck/engine/driver"
)

// OtherDialect returns the dialect that the network should be set to, or 0 if nothing speaks against its
// own: a device has answered in the other, and none answers in this.
func (n *Network) OtherDialect() (dialect int) {
	for i := range n.Devices {
		d := &n.Devices[i]
		if wrong, ok := d.wrongDialect(n); ok {
			dialect = wrong.Speaks
		} else if d.Health.Answers() {
			return 0
		}
	}
	return dialect
}

func (d *Device) wrongDialect(n *Network) (driver.WrongDialect, bool) {
	wrong, ok := d.Detail.(driver.WrongDialect)
	polled := d.Health != Paused && d.Health != NoLink
	return wrong, ok && polled && wrong.Set == n.Dialect
}

// DialectAdvice returns what to do about a network whose OtherDialect is not 0.
func (n *Network) DialectAdvice() Advice {
	other := n.OtherDialect()
	return Advice{
		fmt.Sprintf("%s answers in the %d dialect, and is set to %d", n.Name, other, n.Dialect),
		fmt.Sprintf("Change the network's dialect to %d. Until then nothing is logged, and no command is sent.", other),
	}
}

// describeDialect gives the wrong dialect as the reason for what ails a network's devices.
func (n *Network) describeDialect() {
	other := n.OtherDialect()
	for i := range n.Devices {
		d := &n.Devices[i]
		wrong, accused := d.wrongDialect(n)
		switch {
		case accused && (d.Health == Offline || d.Health == Warning):
			d.Reason = wrong.Warning()
		case other != 0 && d.Health == Offline && d.Reason == "":
			d.Reason = fmt.Sprintf("The line answers in the %d dialect", other)
		}
	}
}

// checkDialect refuses a dialect that no protocol has. Every network stores one, though only some protocols heed it.
func checkDialect(dialect int) error {
	var known []string
	for _, p := range protocols {
		for _, d := range p.Dialects {
			if d == dialect {
				return nil
			}
			known = append(known, strconv.Itoa(d))
		}
	}
	return fmt.Errorf("there is no dialect %d: use %s", dialect, eitherOf(known))
}
