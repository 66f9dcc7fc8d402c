package correct

import (
	"slices"

	"flipdeck/engine/profile"
	"flipdeck/storage/record"
)

func wasRead(r profile.Reading) bool { return r.Read }

// askedUnder returns the last of some texts whose points a reading holds, or else the very last. A reading that is
// under way when its profile changes arrives under the new text, with the points of the old.
func askedUnder(e *record.Event, texts []text) text {
	isMissing := func(r profile.Reading) bool { return !r.Read }
	for _, t := range slices.Backward(texts) {
		if len(texts) == 1 || !slices.ContainsFunc(t.Readings(e.Raw), isMissing) {
			return t
		}
	}
	return texts[len(texts)-1]
}

// explainReading decodes a reading with each text in turn. A reading holds only the points of its day, so one that has
// since been moved, widened or dropped keeps the value that it had. It reports whether any point was read.
func explainReading(e *record.Event, standing []*profile.Profile) bool {
	var points []profile.Reading
	for _, p := range standing {
		points = carryOver(points, p.Readings(e.Raw))
	}
	standing[len(standing)-1].Explain(e)
	if len(points) == 0 {
		return false
	}
	e.Values = nil
	for _, point := range points {
		e.Values = append(e.Values, point.Value)
	}
	return slices.ContainsFunc(points, wasRead)
}

// carryOver returns the points of a later text, with the values of an earlier one that those do not take the place of.
func carryOver(earlier, later []profile.Reading) []profile.Reading {
	if len(earlier) == 0 {
		return later
	}
	own := later
	named := make(map[string]int, len(own))
	for i, point := range own {
		named[point.Name] = i
	}
	later = slices.Clone(later)
	for _, old := range earlier {
		namesake, hasNamesake := named[old.Name]
		rereads := func(r profile.Reading) bool { return r.Read && r.Overlaps(old.Place) }
		switch {
		case !old.Read:
		case hasNamesake && !own[namesake].Read:
			later[namesake] = old
		case !hasNamesake && !slices.ContainsFunc(own, rereads):
			later = append(later, old)
		}
	}
	return later
}
