package desk

import (
	"slices"
	"time"

	"flipdeck/engine"
	"flipdeck/ui/internal/kit"
)

const (
	// briskFor is how long every snapshot is drawn after a request, so that what comes of it shows at once.
	briskFor = 3 * time.Second
	// drawnWithin is how long a snapshot that was passed over waits for a later one.
	drawnWithin = 1200 * time.Millisecond
)

// follow takes each snapshot to the window's goroutine, until the desk is closed.
func (d *Desk) follow() {
	var overdue <-chan time.Time
	// Fyne's queue has no bound, so the next snapshot is taken only when the last has been dealt with.
	for passedOver := make(chan bool, 1); ; {
		isLate := false
		select {
		case <-d.site.Snapshots():
		case <-overdue:
			isLate = true
		case <-d.ctx.Done():
			return
		}
		if d.ctx.Err() != nil {
			return
		}
		d.post(func() { passedOver <- d.ctx.Err() == nil && !d.takeSnapshot(isLate) })
		select {
		case waits := <-passedOver:
			overdue = nil
			if waits {
				overdue = time.After(drawnWithin)
			}
		case <-d.ctx.Done():
			return
		}
	}
}

// takeSnapshot takes the latest snapshot, and reports whether that needs no drawing any more.
func (d *Desk) takeSnapshot(isLate bool) (settled bool) {
	d.Snapshot = d.site.Latest()
	if d.OnSnapshot != nil {
		d.OnSnapshot()
	}
	if d.Unseen != nil && d.Unseen() {
		return true
	}
	isAwaited := time.Since(d.asked) < briskFor
	if !isLate && !isAwaited && !isNews(d.Snapshot, d.drawn) {
		return false
	}
	d.drawn = d.Snapshot
	kit.Redraw()
	return true
}

// isNews reports whether a snapshot is worth painting the window for. Fyne paints all of it for any change, so values
// alone move once a second, together with the clock.
func isNews(s, drawn *engine.Snapshot) bool {
	switch {
	case drawn == nil, s.Taken.Unix() != drawn.Taken.Unix():
		return true
	case s.Revision != drawn.Revision, s.Notices.Count() != drawn.Notices.Count():
		return true
	}
	return slices.ContainsFunc(s.Networks, func(n engine.Network) bool { return n.Searching() || n.Updating() })
}
