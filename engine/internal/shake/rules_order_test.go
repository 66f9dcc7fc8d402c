package shake

import (
	"errors"
	"fmt"
	"slices"
	"time"
)

// rightTick is that of every meter.
const rightTick = time.Millisecond

func (e event) hasPlaceInStream() bool {
	return e.row != 0 && (e.isNumbered() || e.kind == "gap" || e.kind == "reading")
}

func (e event) admitsDisorder() bool { return e.field("(time)") != "" }

// streamsAreInOrder holds each event to the one that its device gave before it. Every device has one stream.
// A device that replaces another takes over its history, but not its stream.
func streamsAreInOrder(m *model) error {
	handedOver := map[string]bool{} // the id of each replaced device's last event
	for _, e := range m.ledger.entries {
		handedOver[e.field("last_id")] = true
	}
	last, lastInHistory := map[int64]*entry{}, map[int64]*entry{}
	for _, e := range m.ledger.entries {
		if !e.hasPlaceInStream() {
			continue
		}
		before, neighbour := last[e.first.row], lastInHistory[e.row]
		last[e.first.row], lastInHistory[e.row] = e, e
		if before == nil || !before.isStored() || !e.isStored() {
			continue
		}
		if e.isOfAnotherBox(before) || handedOver[fmt.Sprint(before.id)] {
			continue
		}
		if neighbour != before && !e.wasMadeBefore(before) {
			continue // it and its heir were answering at once, and their one history does not tell them apart
		}
		if err := m.follows(e, before); err != nil {
			return fmt.Errorf("%v comes after %v, and %w", e, before, err)
		}
	}
	return nil
}

func (m *model) follows(e, before *entry) error {
	switch {
	case e.wasMadeBefore(before):
		return errors.New("was made before it")
	case e.tick != before.tick: // one of them has yet to be dated again
	case e.time.Before(before.time) && !e.admitsDisorder():
		return errors.New("sorts before it with no word")
	case e.admitsDisorder() && !e.time.Before(before.time):
		return errors.New("is said to be out of order, which it is not")
	case e.admitsDisorder() && !e.hasWrongTick() && !m.wasSetBack(before.after, e.by):
		return errors.New("sorts before it, though the tick is right and the clock was not set back")
	}
	return nil
}

func (e *entry) isOfAnotherBox(other *entry) bool {
	return e.deed != nil && other.deed != nil && e.deed.by != other.deed.by
}

func (e *entry) wasMadeBefore(other *entry) bool {
	both := e.isNumbered() && other.isNumbered() && e.deed != nil && other.deed != nil
	return both && e.deed.number < other.deed.number && !e.isAdmittedRepeat()
}

func (e event) hasWrongTick() bool { return e.tick != 0 && e.tick != rightTick }

func (m *model) wasSetBack(from, to time.Time) bool {
	return !slices.IsSorted(m.leadsDuring(from, to))
}
