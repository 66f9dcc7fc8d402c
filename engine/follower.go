package engine

import (
	"context"
	"encoding/json"
	"errors"
	"maps"
	"reflect"
	"slices"
	"sync/atomic"
	"time"

	"flipdeck/engine/forward"
	"flipdeck/engine/internal/annunciator"
	"flipdeck/engine/line"
	"flipdeck/engine/notify"
	"flipdeck/storage"
	"flipdeck/storage/record"
	"flipdeck/storage/vault"
)

const (
	// An engine leaves its live state in the site when that changes, and this often besides.
	liveEvery = 10 * time.Second
	// abandonedAfter is how long after that a follower takes the engine for gone.
	abandonedAfter = 3 * liveEvery
	followEvery    = 500 * time.Millisecond
)

// ErrReadOnly is a Follower's answer to any change.
var ErrReadOnly = errors.New("another Flipdeck is running this site, so this window can only show it: " +
	"stop that one to make changes")

// live is what a running engine leaves in the site for followers.
type live struct {
	At         time.Time // zero once it has stopped
	Lines      map[int64]liveLine
	Devices    map[int64]liveDevice
	Quality    map[int64]Quality
	Forwarding forward.State
	KeyUse     map[int64]int64 // by device
	Master     vault.Place
	Secrets    int
	Broken     map[int64]string `json:",omitempty"` // by rule; only a device can show this of some

	Notifying map[notify.Kind]notify.Status `json:",omitempty"`
}

type liveLine struct {
	State                 line.State
	Word, Problem, Advice string // of its fault
	Since                 time.Time
	Caveat                line.Caveat `json:",omitzero"`
}

type liveDevice struct {
	Health Health
	Reason string
	Since  time.Time
}

func liveOf(s *Snapshot) live {
	l := live{
		At:         s.Taken,
		Lines:      map[int64]liveLine{},
		Devices:    map[int64]liveDevice{},
		Quality:    map[int64]Quality{},
		Forwarding: s.Forwarding.State,
		KeyUse:     map[int64]int64{},
		Master:     s.Master,
		Secrets:    s.Secrets,
		Broken:     s.Broken,
		Notifying:  s.Notifications.statuses(),
	}
	for _, n := range s.Networks {
		state := liveLine{State: n.State, Since: n.Since, Caveat: n.Caveat}
		if f := n.Fault; f != nil {
			state = liveLine{line.Failed, f.Word, f.Problem, f.Advice, n.Since, n.Caveat}
		}
		l.Lines[n.ID] = state
		for _, d := range n.Devices {
			l.Devices[d.ID] = liveDevice{d.Health, d.Reason, d.Since}
			l.Quality[d.ID] = d.Quality
			l.KeyUse[d.ID] = d.KeyUse
		}
	}
	return l
}

// sameStates passes over the figures, which change all the time.
func (l live) sameStates(o live) bool {
	return reflect.DeepEqual(l.Lines, o.Lines) && reflect.DeepEqual(l.Devices, o.Devices) &&
		l.Forwarding.Fault == o.Forwarding.Fault && maps.Equal(l.Broken, o.Broken)
}

// leaveLive queues the live state for the site, if it is due.
func (e *Engine) leaveLive(now time.Time) {
	if now.Sub(e.liveChecked) < time.Second || e.site.Fault() != nil || len(e.links) == 0 {
		return
	}
	l := liveOf(e.Latest())
	e.liveChecked = now
	if !l.sameStates(e.live) || now.Sub(e.live.At) >= liveEvery {
		e.putLive(l)
	}
}

func (e *Engine) putLive(l live) {
	text, _ := json.Marshal(l) // it holds nothing that cannot be marshalled
	e.site.Put(storage.Live, string(text))
	e.site.SaveHearing(e.board.heardUntil())
	e.live = l
}

// Follower shows a site that another process is running, and keeps up with it. It has the methods of an Engine, and
// changes nothing.
type Follower struct {
	history   *storage.Reader
	snapshots chan *Snapshot
	latest    atomic.Pointer[Snapshot]
	stop      context.CancelFunc
	done      chan struct{}

	settings map[storage.Setting]string
	config   config
	live     live
	alarms   annunciator.Followed
	board    *board
	counts   map[int64]int64 // of each series' events
}

// Follow opens a site for reading.
func Follow(path string) (*Follower, error) {
	history, err := storage.OpenReader(path)
	if err != nil {
		return nil, err
	}
	ctx, stop := context.WithCancel(context.Background())
	f := &Follower{
		history:   history,
		snapshots: make(chan *Snapshot, 1),
		stop:      stop,
		done:      make(chan struct{}),
		board:     newBoard(nil),
		counts:    map[int64]int64{},
	}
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
	return f.history.Consistent(ctx, func(history *storage.Reader) error {
		if err := f.readSettings(ctx, history); err != nil {
			return err
		}
		s := f.config.snapshot()
		s.ReadOnly, s.Abandoned = true, s.Taken.Sub(f.live.At) > abandonedAfter
		s.Forwarding.State = f.live.Forwarding
		s.Notifications.takeStatuses(func(kind notify.Kind) notify.Status { return f.live.Notifying[kind] })
		s.Master, s.Secrets = f.live.Master, f.live.Secrets
		if err := f.readHistory(ctx, history, s); err != nil {
			return err
		}
		for i := range s.Networks {
			f.describe(&s.Networks[i], f.live, s)
		}
		s.markAlarms(f.alarms.State)
		s.takeBroken(f.live.Broken)
		f.latest.Store(s)
		offer(f.snapshots, s)
		return nil
	})
}

// readSettings reads the configuration and the live state, if they have changed. A site of version 1 does not count its
// changes.
func (f *Follower) readSettings(ctx context.Context, history *storage.Reader) error {
	settings, err := history.Settings(ctx)
	if err != nil {
		return err
	}
	if changes := settings[storage.Changes]; changes == "" || changes != f.settings[storage.Changes] {
		next, _, err := loadConfig(ctx, history, f.config)
		if err != nil {
			return err
		}
		if next.sameAs(f.config) {
			next.revision = f.config.revision
		}
		f.config = next
	}
	if text := settings[storage.Live]; text != f.settings[storage.Live] {
		f.live = live{}
		_ = json.Unmarshal([]byte(text), &f.live) // with none, nothing is known to be running
	}
	f.settings = settings
	return nil
}

// readHistory takes in what is new in each series.
func (f *Follower) readHistory(ctx context.Context, history *storage.Reader, s *Snapshot) error {
	series, err := history.AllSeries(ctx)
	if err != nil {
		return err
	}
	changed := slices.DeleteFunc(slices.Clone(series), func(one *storage.Series) bool {
		return f.counts[one.ID] == one.Count
	})
	isAlarm := func(one *storage.Series) bool { return one.Kind == record.Alarm }
	if !f.alarms.HasBegun() || slices.ContainsFunc(changed, isAlarm) { // an open alarm can outlast its events
		if err := f.alarms.Read(ctx, history); err != nil {
			return err
		}
	}
	if err := f.board.showLatest(ctx, history, changed); err != nil {
		return err
	}
	for _, one := range series {
		f.counts[one.ID] = one.Count
		s.Events += one.Count
	}
	s.Size, err = history.Size(ctx)
	return err
}

func (f *Follower) describe(n *Network, state live, s *Snapshot) {
	if !s.Abandoned {
		l := state.Lines[n.ID]
		n.State, n.Since, n.Caveat = l.State, l.Since, l.Caveat
		if l.Problem != "" {
			n.Fault = &line.Fault{Word: l.Word, Problem: l.Problem, Advice: l.Advice}
		}
	}
	for i := range n.Devices {
		d := &n.Devices[i]
		f.board.describe(d, n, s.Taken)
		d.KeyUse = state.KeyUse[d.ID]
		if s.Abandoned {
			d.Health = NoLink
		} else if known, ok := state.Devices[d.ID]; ok {
			d.Health, d.Reason, d.Since = known.Health, known.Reason, known.Since
			d.Quality = state.Quality[d.ID]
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
