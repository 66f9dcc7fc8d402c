package availability

import (
	"slices"
	"time"
)

type state uint8

const (
	unwatched state = iota
	up
	down
)

type turn struct {
	at    time.Time
	state state
}

// timeline is the turns of a line or a device, in order. Before the first it is unwatched.
type timeline []turn

// then adds a turn. One that is told of late takes the place of those since.
func (l timeline) then(at time.Time, s state) timeline {
	return append(l[:l.countUpTo(at)], turn{at, s})
}

// countUpTo returns how many turns have come by some time.
func (l timeline) countUpTo(at time.Time) int {
	count, _ := slices.BinarySearchFunc(l, at, func(t turn, at time.Time) int {
		if t.at.After(at) {
			return 1
		}
		return -1
	})
	return count
}

// at returns the state at some time, and until when it lasts, up to a limit.
func (l timeline) at(at, limit time.Time) (s state, until time.Time) {
	count := l.countUpTo(at)
	if count > 0 {
		s = l[count-1].state
	}
	if count < len(l) && l[count].at.Before(limit) {
		return s, l[count].at
	}
	return s, limit
}

// without returns the timeline with a stretch of it unwatched.
func (l timeline) without(from, to time.Time) timeline {
	after, _ := l.at(to, to)
	return slices.Replace(l, l.countUpTo(from), l.countUpTo(to), turn{from, unwatched}, turn{to, after})
}

// divide shares a range out by the states of a device and of its line.
func divide(line, device timeline, from, to time.Time) (t Times, outages int) {
	wasDown := false
	for at := from; at.Before(to); {
		ofLine, until := line.at(at, to)
		own, until := device.at(at, until)
		length := until.Sub(at)
		at = until
		switch {
		case ofLine == unwatched || own == unwatched:
			t.Unwatched += length
			continue
		case ofLine == down:
			t.LineDown += length
		case own == down:
			t.Silent += length
		default:
			t.Up += length
		}
		isDown := ofLine == down || own == down
		if isDown && !wasDown {
			outages++
		}
		wasDown = isDown
	}
	return t, outages
}
