package shake

import (
	"fmt"
	"time"
)

// leastFill is the share of a size limit that must be left when the limit has deleted something.
const leastFill = 0.9

func everyDeletionHasAReason(m *model) error {
	l := m.ledger
	if len(l.vanished) == 0 {
		return nil
	}
	oldestKept := l.at
	for _, e := range l.stored() {
		if e.by.Before(oldestKept) {
			oldestKept = e.by
		}
	}
	for _, e := range l.vanished {
		age := m.mayHavePassed(e.after, l.at)
		allows := func(s settings) bool {
			return s.isTooOld(age) || s.isStillFull(l.size) && !oldestKept.Before(e.after)
		}
		if !allows(l.earlier) && !allows(l.settings) && !allows(l.asked) {
			return fmt.Errorf("%d events are gone, among them %v, which came at most %v ago. "+
				"Retention is %d days and %d MB. The site has %d bytes, and an event that came %v ago",
				len(l.vanished), e, age, l.days, l.megabytes, l.size, l.at.Sub(oldestKept))
		}
	}
	return nil
}

func (s settings) isTooOld(age time.Duration) bool {
	return s.days > 0 && age >= time.Duration(s.days)*day
}

func (s settings) isStillFull(size int64) bool {
	return s.megabytes > 0 && float64(size) >= leastFill*1e6*float64(s.megabytes)
}
