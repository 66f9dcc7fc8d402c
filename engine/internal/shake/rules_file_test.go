package shake

import (
	"fmt"
	"strings"
)

// viewed is what the history view says of an event.
type viewed struct {
	time, arrived int64
	rows          int
}

func theViewHoldsAllThatIsUnpacked(m *model) error {
	l := m.ledger
	var present, absent int
	for _, e := range l.events {
		v, inView := l.view[e.id]
		switch {
		case !inView && !l.everPacking:
			return fmt.Errorf("%v is not in the history view, and packing has never been on", e)
		case !inView:
			absent++
		case !v.agreesWith(e):
			return fmt.Errorf("the history view has %+v for %v", v, e)
		default:
			present++
		}
	}
	if absent != l.packed || present != len(l.view) {
		return fmt.Errorf("of %d events the site says that %d are packed, but the history view lacks %d, and has %d",
			len(l.events), l.packed, absent, len(l.view))
	}
	return nil
}

func (v viewed) agreesWith(e event) bool {
	return v.time == e.time.UnixMilli() && v.arrived == e.arrived.UnixMilli() && v.rows <= max(1, len(e.fields))
}

func nothingIsPackedOnceThatIsOff(m *model) error {
	l := m.ledger
	if !l.packing && l.packed > 0 {
		return fmt.Errorf("packing is off, and %d events are packed", l.packed)
	}
	return nil
}

func theSitePassesItsCheck(m *model) error {
	if len(m.findings) > 0 {
		return fmt.Errorf("the site's check finds that %s", strings.Join(m.findings, "; "))
	}
	return nil
}
