package reporting

import (
	"fmt"
	"strings"
	"time"

	"flipdeck/engine/figures"
)

// mostLate is how many intervals that have been missed get a report each. All before those share one.
const mostLate = 10

// Next returns the range of the first report after some time, as it would be made now. It may not be over yet.
func Next(every figures.Every, through, now time.Time) (from, to time.Time) {
	from = through.In(now.Location())
	_, to = every.Around(from)
	lastOfShared, _ := every.Around(now)
	for range mostLate {
		lastOfShared, _ = every.Around(lastOfShared.Add(-time.Millisecond))
	}
	if lastOfShared.After(to) {
		return from, lastOfShared
	}
	return from, to
}

// FileName returns that of a report. A report that is made again has the same, and no other of the site has.
func FileName(site, schedule string, from time.Time) string {
	const longestSite = 60 // bytes
	start := from.Format("2006-01-02 1504")
	if changed, _ := from.ZoneBounds(); isRepeat(from, changed) {
		start += " again"
	}
	site = Safe(site)
	site = strings.ToValidUTF8(site[:min(len(site), longestSite)], "")
	return fmt.Sprintf("%s - %s %s.pdf", site, Safe(schedule), start)
}

// isRepeat reports whether the clocks have shown a time already, before their last change.
func isRepeat(t, changed time.Time) bool {
	_, before := changed.Add(-time.Second).In(t.Location()).Zone()
	_, after := t.Zone()
	return !changed.IsZero() && t.Sub(changed) < time.Duration(before-after)*time.Second
}

// Safe returns a name as it stands in a file's, on any system.
func Safe(name string) string {
	const longest = 150 // bytes
	name = strings.Map(func(r rune) rune {
		if r < ' ' || strings.ContainsRune(`/\:*?"<>|`, r) {
			return '-'
		}
		return r
	}, strings.TrimLeft(name, "."))
	return strings.ToValidUTF8(name[:min(len(name), longest)], "")
}
