package annunciator

import (
	"slices"

	"flipdeck/engine/alarm"
	"flipdeck/storage"
)

// State is what a snapshot says of alarms.
type State struct {
	Open, Shelved []storage.Alarm
	Notices       alarm.Notices
	listed        int // the count of notices when the alarms were listed
}

// list takes the last alarm of each key.
func (a *State) list(latest []storage.Alarm) {
	a.Open, a.Shelved = nil, nil
	a.listed = a.Notices.Count()
	slices.SortFunc(latest, func(a, b storage.Alarm) int { return int(b.ID - a.ID) })
	for _, one := range latest {
		switch {
		case one.IsShelved():
			a.Shelved = append(a.Shelved, one)
		case one.Open():
			a.Open = append(a.Open, one)
		}
	}
}
