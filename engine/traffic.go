package engine

import (
	"slices"
	"sync"

	"flipdeck/engine/driver"
)

// TrafficKept is how many frames are kept for each line. As many idle ones again are kept apart,
// so that polling cannot push out what is worth seeing.
const TrafficKept = 2000

// traffic is the last frames of one line.
type traffic struct {
	mu    sync.Mutex
	rings [2]ring // frames that tell something, and idle ones
	count int64
}

type ring struct {
	frames []numbered
	next   int
}

type numbered struct {
	driver.Frame
	number int64
}

func (t *traffic) add(f driver.Frame) {
	t.mu.Lock()
	defer t.mu.Unlock()
	r := &t.rings[0]
	t.count++
	if f.Idle {
		r = &t.rings[1]
	}
	if len(r.frames) < TrafficKept {
		r.frames = append(r.frames, numbered{})
	}
	r.frames[r.next] = numbered{f, t.count}
	r.next = (r.next + 1) % TrafficKept
}

func (e *Engine) keepsTraffic() bool { return e.options.Traffic || e.sharing.hasGuests.Load() }

// ReadTraffic reads a line's last frames, newest first. Options.Traffic says when they are kept.
type ReadTraffic struct {
	Network int64
	Idle    bool // with the polls and replies that tell nothing
	Into    *[]driver.Frame
}

func (r ReadTraffic) apply(e *Engine) error {
	t := entry(e.traffic, r.Network)
	t.mu.Lock()
	all := slices.Clone(t.rings[0].frames)
	if r.Idle {
		idle := &t.rings[1]
		if len(idle.frames) == TrafficKept { // what is older than the idle ones would show out of its context
			all = slices.DeleteFunc(all, func(f numbered) bool { return f.number < idle.frames[idle.next].number })
		}
		all = append(all, idle.frames...)
	}
	t.mu.Unlock()
	slices.SortFunc(all, func(a, b numbered) int { return int(b.number - a.number) })
	*r.Into = make([]driver.Frame, len(all))
	for i, f := range all {
		(*r.Into)[i] = f.Frame
	}
	return nil
}
