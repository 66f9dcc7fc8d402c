// Package civil goes between moments and what a clock on the wall shows. Days are counted on the wall, since
// time.Date and AddDate can land on the day before where the clocks skip midnight.
package civil

import "time"

// Wall returns what the clocks of a moment's zone show, as a time in UTC.
func Wall(t time.Time) time.Time {
	_, east := t.Zone()
	return t.UTC().Add(time.Duration(east) * time.Second)
}

// Moments returns when a zone's clocks show some time: once, or around a change of the clocks twice or never.
func Moments(wall time.Time, zone *time.Location) (moments []time.Time) {
	for _, near := range []time.Duration{-24 * time.Hour, 24 * time.Hour} {
		t := byOffsetAt(wall.Add(near), wall, zone)
		if Wall(t).Equal(wall) && (len(moments) == 0 || !moments[0].Equal(t)) {
			moments = append(moments, t)
		}
	}
	return moments
}

// First returns when a zone's clocks first show some time. If they skip it, that is as much later as they skip.
func First(wall time.Time, zone *time.Location) time.Time {
	if moments := Moments(wall, zone); len(moments) > 0 {
		return moments[0]
	}
	return byOffsetAt(wall.Add(-24*time.Hour), wall, zone)
}

func byOffsetAt(moment, wall time.Time, zone *time.Location) time.Time {
	_, east := moment.In(zone).Zone()
	return wall.Add(-time.Duration(east) * time.Second).In(zone)
}
