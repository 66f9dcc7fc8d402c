package engine

import (
	"context"
	"encoding/json"
	"errors"
	"reflect"
	"sync/atomic"
	"time"

	"flipdeck/engine/forward"
	"flipdeck/engine/line"
	"flipdeck/storage"
)

const (
	// An engine leaves its live state in the site when that changes, and this often besides.
	liveEvery = 10 * time.Second
	// abandonedAfter is how long after that a follower takes the engine for gone.
	abandonedAfter = 3 * liveEvery
	followEvery    = 500 * time.Millisecond
)

// ErrReadOnly is a Follower's answer to any change.
var ErrReadOnly = errors.New("another Flipdeck is running this site, so this window can only show it: stop that one to make changes")

// live is what a running engine leaves in the site for followers.
type live struct {
	At         time.Time // zero once it has stopped
	Lines      map[int64]liveLine
	Devices    map[int64]liveDevice
	Quality    map[int64]Quality
	Forwarding forward.State
}

type liveLine struct {
	State                 line.State
	Word, Problem, Advice string // of its fault
	Since                 time.Time
}

type liveDevice struct {
	Health Health
	Reason string
	Since  time.Time
}

func liveOf(s *Snapshot) live {
	l := live{s.Taken, map[int64]liveLine{}, map[int64]liveDevice{}, map[int64]Quality{}, s.Forwarding.State}
	for _, n := range s.Networks {
		state := liveLine{State: n.State, Since: n.Since}
		if f := n.Fault; f != nil {
			state = liveLine{line.Failed, f.Word, f.Problem, f.Advice, n.Since}
		}
		l.Lines[n.ID] = state
		for _, d := range n.Devices {
			l.Devices[d.ID], l.Quality[d.ID] = liveDevice{d.Health, d.Reason, d.Since}, d.Quality
		}
	}
	return l
}

// leaveLive queues the live state for the site, if it is due.
func (e *Engine) leaveLive(now time.Time) {
	if now.Sub(e.liveChecked) < time.Second || e.site.Fault() != nil || len(e.links) == 0 {
		return
	}
	l, last := liveOf(e.Latest()), e.live
	same := reflect.DeepEqual(l.Lines, last.Lines) && reflect.DeepEqual(l.Devices, last.Devices) && l.Forwarding.Fault == last.Forwarding.Fault
	if e.liveChecked = now; !same || now.Sub(last.At) >= liveEvery {
		e.putLive(l)
	}
}

func (e *Engine) putLive(l live) {
	text, _ := json.Marshal(l) // it holds nothing that cannot be marshalled
	e.site.Put(storage.Live, string(text))
	e.live = l
}

// Follower shows a site that another process is running, and keeps up with it. It has the methods of an Engine, and changes nothing.
type Follower struct {
	history   *storage.Reader
	snapshots chan *Snapshot
	latest    atomic.Pointer[Snapshot]
	stop      context.CancelFunc
	done      chan struct{}

	config config
	board  *board
	counts map[int64]int64 // of each series' events
}

// Follow opens a site for reading.
func Follow(path string) (*Follower, error) {
	history, err := storage.OpenReader(path)
	if err != nil {
		return nil, err
	}
	ctx, stop := context.WithCancel(context.Background())
	f := &Follower{history: history, snapshots: make(chan *Snapshot, 1), stop: stop, done: make(chan struct{}), board: newBoard(nil), counts: map[int64]int64{}}
	if err := f.look(ctx); err != nil {
		stop()
		return nil, errors.Join(err, history.Close())
	}
	go func() {
		defer close(f.done)
		for {
			select {
			case <-time.After(followEvery):
				_ = f.look(ctx) // the last snapshot stands, and its clock shows that
			case <-ctx.Done():
				return
			}
		}
	}()
	return f, nil
}

func (f *Follower) look(ctx context.Context) error {
	next, settings, err := loadConfig(ctx, f.history, f.config)
	if err != nil {
		return err
	}
	if next.sameAs(f.config) {
		next.revision = f.config.revision
	}
	f.config = next
	s, state := next.snapshot(), live{}
	_ = json.Unmarshal([]byte(settings[storage.Live]), &state) // with none, nothing is known to be running
	s.ReadOnly, s.Abandoned, s.Forwarding.State = true, s.Taken.Sub(state.At) > abandonedAfter, state.Forwarding
	series, seriesErr := f.history.AllSeries(ctx)
	for _, one := range series {
		if s.Events += one.Count; f.counts[one.ID] != one.Count {
			f.counts[one.ID] = one.Count
			f.board.update(one.Device, func(w *watch) { w.recalled = false })
		}
	}
	open, alarmsErr := loadAlarms(f.history)
	s.Size, err = f.history.Size(ctx)
	if err = errors.Join(err, seriesErr, alarmsErr, f.board.recall(ctx, f.history, next.devices)); err != nil {
		return err
	}
	s.Alarms = open.open()
	for i := range s.Networks {
		f.describe(&s.Networks[i], state, s)
	}
	s.markAlarms()
	f.latest.Store(s)
	offer(f.snapshots, s)
	return nil
}

func (f *Follower) describe(n *Network, state live, s *Snapshot) {
	if l := state.Lines[n.ID]; !s.Abandoned {
		if n.State, n.Since = l.State, l.Since; l.Problem != "" {
			n.Fault = &line.Fault{Word: l.Word, Problem: l.Problem, Advice: l.Advice}
		}
	}
	for i := range n.Devices {
		d := &n.Devices[i]
		f.board.describe(d, n, s.Taken)
		if known, ok := state.Devices[d.ID]; s.Abandoned {
			d.Health = NoLink
		} else if ok {
			d.Health, d.Reason, d.Since, d.Quality = known.Health, known.Reason, known.Since, state.Quality[d.ID]
		}
	}
}

// Do refuses any request that would change something. A follower has no traffic, and no details of devices.
func (f *Follower) Do(r Request) error {
	switch r.(type) {
	case ReadTraffic, Watch:
		return nil
	}
	return ErrReadOnly
}

// Snapshots is as for an Engine.
func (f *Follower) Snapshots() <-chan *Snapshot { return f.snapshots }

// Latest returns the last snapshot.
func (f *Follower) Latest() *Snapshot { return f.latest.Load() }

// History returns the site's queries.
func (f *Follower) History() *storage.Reader { return f.history }

// Close stops following.
func (f *Follower) Close() error {
	f.stop()
	<-f.done
	return f.history.Close()
}
