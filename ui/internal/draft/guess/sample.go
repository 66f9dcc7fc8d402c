package guess

import "slices"

const (
	sampleRuns = 8  // A sample is this many runs of neighbouring events,
	sampleRun  = 40 // each of this length.
	sampleSize = sampleRuns * sampleRun
	maxRetries = 5  // times that events which do not fit are added to it
	maxAdded   = 24 // each time
	maxStrays  = 2  // So few of the newest events do not outweigh the rest.
)

// explain returns the fields of some rows, filled from all that they fit, and how many those are.
func (s *search) explain(rows []row) (columns []*column, fitting int) {
	layout, fits, misfits := s.newestLayout(rows)
	if len(fits) <= maxStrays && len(misfits) > len(fits) {
		if other, itsFits, _ := s.newestLayout(misfits); len(itsFits) > len(fits) {
			layout = other
			fits, _ = sift(layout, rows)
		}
	}
	columns = blank(layout)
	for _, r := range fits {
		takeAll(columns, r)
	}
	return columns, len(fits)
}

// newestLayout returns a layout that fits all the rows, or else one that fits as many of the newest as it can.
func (s *search) newestLayout(rows []row) (layout []*column, fits, misfits []row) {
	from := rows
	layout, found := s.layout(from)
	for !found {
		if len(from) == 1 || s.ctx.Err() != nil {
			return nil, nil, rows
		}
		from = newerHalf(from)
		layout, found = s.layout(from)
	}
	fits, misfits = sift(layout, rows)
	if len(fits) > len(from) { // There is now more to go by.
		if better, found := s.layout(fits); found {
			layout = better
			fits, misfits = sift(layout, rows)
		}
	}
	return layout, fits, misfits
}

// layout searches a sample of the rows, to which it adds those that the result does not fit.
func (s *search) layout(rows []row) (columns []*column, found bool) {
	sample := sampleOf(rows)
	s.effort = s.perRow * (len(sample) + effortToTry)
	s.overdraft = s.effort / 2
	for range maxRetries {
		best := s.best(sample, maxForkings)
		if best == nil {
			break
		}
		columns = best.columns
		found = true
		_, misfits := sift(columns, rows)
		if len(misfits) == 0 {
			return columns, true
		}
		for i := range min(len(misfits), maxAdded) {
			sample = append(sample, misfits[i*len(misfits)/min(len(misfits), maxAdded)])
		}
	}
	size := len(rows[0].rest)
	if !slices.ContainsFunc(rows, func(r row) bool { return len(r.rest) != size }) {
		return []*column{{kind: array, size: size}}, true
	}
	return columns, found
}

func sampleOf(rows []row) (sample []row) {
	if len(rows) <= sampleSize {
		return slices.Clone(rows)
	}
	for run := range sampleRuns {
		start := run * (len(rows) - sampleRun) / (sampleRuns - 1)
		for _, r := range rows[start : start+sampleRun] {
			// Each run stands as a device of its own, since it does not follow on from the last.
			sample = append(sample, row{r.rest, r.device*sampleRuns + run})
		}
	}
	return sample
}

// newerHalf returns the newer half of each device's rows, or half of the devices if each has only one.
func newerHalf(rows []row) (newer []row) {
	start := 0
	for i, r := range rows {
		if i+1 == len(rows) || rows[i+1].device != r.device {
			newer = append(newer, rows[(start+i+1)/2:i+1]...)
			start = i + 1
		}
	}
	if len(newer) == len(rows) {
		return rows[:len(rows)/2]
	}
	return newer
}
