package shake

import (
	"fmt"
	"strconv"
	"strings"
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
		if e.by.Before(oldestKept) && !m.cameAsTheClockJumped(e) {
			oldestKept = e.by
		}
	}
	for _, e := range l.vanished {
		age := m.mayHavePassed(e.after, l.at)
		amongOldest := e.after.Sub(oldestKept) <= m.slightlySetBack(oldestKept, e.by)
		allows := func(s settings) bool { return s.isTooOld(age) || s.isStillFull(l.size) && amongOldest }
		if !allows(l.earlier) && !allows(l.settings) && !allows(l.asked) {
			return fmt.Errorf("%d events are gone, among them %v, which came at most %v ago. "+
				"Retention is %d days and %d MB. The site has %d bytes, and an event that came %v ago",
				len(l.vanished), e, age, l.days, l.megabytes, l.size, l.at.Sub(oldestKept))
		}
	}
	return nil
}

// cameAsTheClockJumped tells an event whose date retention must distrust, and so may keep beyond its turn.
func (m *model) cameAsTheClockJumped(e *entry) bool { return len(m.leadsDuring(e.after, e.by)) > 1 }

// slightlySetBack returns how far the clock went back between two moments, in steps too small to count as jumps.
func (m *model) slightlySetBack(from, to time.Time) (back time.Duration) {
	const slight = time.Minute
	leads := m.leadsDuring(from, to)
	for i := 1; i < len(leads); i++ {
		if step := leads[i-1] - leads[i]; step > 0 && step <= slight {
			back += step
		}
	}
	return back
}

func everyDeletionIsLogged(m *model) error {
	l := m.ledger
	gone, told := len(l.entries)-len(l.stored()), 0
	for _, e := range l.entries {
		told += e.admittedDeletions()
	}
	if told != gone {
		return fmt.Errorf("%d events have been deleted, and the log tells of %d", gone, told)
	}
	return nil
}

func (e *entry) admittedDeletions() int {
	if e.kind != "status" || e.name != "Retention" || e.field("state") != "Deleted" {
		return 0
	}
	firstWord, _, _ := strings.Cut(e.field("reason"), " ")
	count, _ := strconv.Atoi(firstWord) // with no count it admits to none
	return count
}

func (s settings) isTooOld(age time.Duration) bool {
	return s.days > 0 && age >= time.Duration(s.days)*day
}

func (s settings) isStillFull(size int64) bool {
	return s.megabytes > 0 && float64(size) >= leastFill*1e6*float64(s.megabytes)
}
