// Package flood finds alarms that came faster than a person can deal with them, so that they can be shown as one line.
package flood

import (
	"cmp"
	"slices"
	"time"

	"flipdeck/storage"
	"flipdeck/ui/internal/words"
)

// By ISA-18.2, a flood is more than ten alarms in ten minutes.
const (
	Least  = 11
	Within = 10 * time.Minute
)

// Line is one alarm, or all those of a flood, newest first.
type Line []storage.Alarm

// IsFlood reports whether the line stands for many alarms.
func (l Line) IsFlood() bool { return len(l) > 1 }

// First returns the alarm that began it.
func (l Line) First() storage.Alarm { return l[len(l)-1] }

// Priority returns the highest of its alarms'.
func (l Line) Priority() storage.Priority {
	return slices.MaxFunc(l, func(a, b storage.Alarm) int { return int(a.Priority - b.Priority) }).Priority
}

// PressingFirst orders lines by their priority.
func PressingFirst(a, b Line) int { return int(b.Priority() - a.Priority()) }

// Places returns at how many devices or lines its alarms are, in words.
func (l Line) Places() string {
	type place struct{ network, device int64 }
	places := map[place]bool{}
	for _, a := range l {
		places[place{a.Network, a.Device}] = true
	}
	return words.Count(len(places), "device")
}

// Title returns what a flood is called.
func (l Line) Title() string { return "Flood of " + words.Count(len(l), "alarm") }

// Lines returns a line for each alarm, newest first, but one for all of a flood. An urgent alarm always has its own.
func Lines(alarms []storage.Alarm) (lines []Line) {
	var others []storage.Alarm
	for _, a := range slices.SortedFunc(slices.Values(alarms), newestFirst) {
		if a.Priority == storage.Urgent {
			lines = append(lines, Line{a})
		} else {
			others = append(others, a)
		}
	}
	for len(others) > 0 {
		length := floodAtHead(others)
		lines = append(lines, others[:length:length])
		others = others[length:]
	}
	slices.SortFunc(lines, func(a, b Line) int { return newestFirst(a[0], b[0]) })
	return lines
}

func newestFirst(a, b storage.Alarm) int {
	return cmp.Or(b.Raised.Compare(a.Raised.Time), cmp.Compare(b.ID, a.ID))
}

// floodAtHead returns how many alarms make one flood with the first. That is 1 if it is in none.
func floodAtHead(alarms []storage.Alarm) int {
	length := 1
	for i := 0; i < length && i+Least <= len(alarms); i++ {
		if alarms[i].Raised.Sub(alarms[i+Least-1].Raised.Time) <= Within {
			length = i + Least
		}
	}
	return length
}
