package shake

import (
	"fmt"
	"strconv"
	"strings"
	"time"
)

// forwardLag is how long an event may take to reach a broker that is up.
const forwardLag = 5 * time.Second

func (m *model) isPublished(e *entry) bool { return m.published[strconv.FormatInt(e.id, 10)] }

func everyEventReachesTheBroker(m *model) error {
	l := m.ledger
	var lastAdmission time.Time
	for _, e := range those(l.entries, (*entry).admitsUnforwarded) {
		lastAdmission = e.by
	}
	for _, e := range l.entries {
		switch {
		case !e.owed || e.waived || m.isPublished(e):
		case e.isStored() && l.at.Sub(e.by) > forwardLag:
			return fmt.Errorf("%v has not reached the broker", e)
		case !e.isStored() && lastAdmission.Before(e.gone):
			return fmt.Errorf("%v was deleted before it reached the broker, and the log does not say so", e)
		}
	}
	return nil
}

func (e *entry) admitsUnforwarded() bool {
	return e.kind == "status" && e.name == "Retention" && strings.Contains(e.text(), "forwarded")
}

func noIDIsUsedAgain(m *model) error {
	for _, e := range m.ledger.entries {
		if owner := m.owners[e.id]; owner != e.first.identity() && m.isPublished(e) {
			return fmt.Errorf("the broker knows the id of %v, which another event has had: %+v", e, owner)
		}
	}
	return nil
}
