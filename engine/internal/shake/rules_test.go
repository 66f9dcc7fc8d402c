package shake

import "slices"

// occasion is when a rule must hold.
type occasion int

const (
	throughout occasion = iota
	atRest              // once every fault and mistake has been put right, and Flipdeck has had time to catch up
)

// rule is something that must hold. It returns how it does not, or nil.
type rule struct {
	name  string
	when  occasion
	check func(*model) error
}

func rules() []rule {
	return []rule{
		{"reachable", atRest, everyDeviceIsHeard},

		{"once", throughout, noEventIsStoredTwice},
		{"covered", throughout, everyLossHasAGap},
		{"unchanged", throughout, whatArrivedIsUnchanged},
		{"kept", throughout, everyDeletionHasAReason},
		{"deletion-logged", atRest, everyDeletionIsLogged},
		{"not-blanked", throughout, noReadingIsBlanked},
		{"right-values", atRest, valuesAreRight},
		{"right-times", atRest, timesAreRight},
		{"in-order", throughout, streamsAreInOrder},
		{"whole-export", throughout, exportsAreWhole},
		{"failure-shown", throughout, aFailingStoreShowsNoDeviceOnline},

		{"in-view", throughout, theViewHoldsAllThatIsUnpacked},
		{"unpacked", atRest, nothingIsPackedOnceThatIsOff},
		{"sound", throughout, theSitePassesItsCheck},

		{"same-alarms", throughout, theSameEventsGiveTheSameAlarms},
		{"told-once", throughout, eachAlarmIsToldOnce},
		{"alarmed", atRest, alarmsMatchTheLastLevels},

		{"forwarded", atRest, everyEventReachesTheBroker},
		{"own-id", throughout, noIDIsUsedAgain},

		{"obeyed-once", throughout, noOrderIsObeyedTwice},
		{"obeyed-in-time", throughout, noOrderIsObeyedLate},
		{"secret", throughout, noSecretGetsOut},
	}
}

func isRule(name string) bool {
	return slices.ContainsFunc(rules(), func(r rule) bool { return r.name == name })
}

// firstBreach returns the first of an occasion's rules that does not hold, or nil.
func (m *model) firstBreach(when occasion) *breach {
	for _, r := range rules() {
		if r.when != when || leftOut(r.name) {
			continue
		}
		if err := r.check(m); err != nil {
			return &breach{r.name, err}
		}
	}
	m.payloads, m.exports = nil, nil
	return nil
}
