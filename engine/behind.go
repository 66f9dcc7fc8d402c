package engine

import (
	"time"

	"flipdeck/engine/driver"
	"flipdeck/storage"
)

// A device can answer while one of its streams is not read: its port has lost its profile or gives no reply, or a
// controller refuses to list its blocks. Such a stream is behind, and its values do not stand on.

// A stream is behind once its device has given this many answers, over this long and two poll intervals, without it
// being complete. A device that has a table and no profile is complete only at each heartbeat.
const (
	behindAnswers = 16
	behindAfter   = driver.Heartbeat + 15*time.Second
)

// progress is up to when a stream is complete.
type progress struct {
	through time.Time // by the system's clock
	answers int64     // its device's count at that time
	dueBy   time.Time // when it should next be; zero if it has not been in this run
	carried bool      // it was behind when the last run ended
}

func (p *progress) isBehind(w *watch) bool {
	passedOver := w.answers-p.answers > behindAnswers
	if !p.dueBy.IsZero() {
		return passedOver && w.answered.After(p.dueBy)
	}
	unheardSinceOpening := w.answers > 0 && !w.heard
	return p.carried || passedOver || unheardSinceOpening
}

func (b *board) completed(s storage.Stream, through time.Time, interval time.Duration) {
	b.mu.Lock()
	defer b.mu.Unlock()
	if b.streams[s] == nil {
		b.streams[s] = &progress{}
	}
	dueBy := time.Now().Add(behindAfter + 2*interval)
	*b.streams[s] = progress{through: through, answers: entry(b.devices, s.Device).answers, dueBy: dueBy}
}

// recallStreams takes up how far the last run read each stream that has history.
func (b *board) recallStreams(all []*storage.Series, last storage.Hearing) {
	lead := b.wall.Lead()
	for _, s := range all {
		if !s.Kind.Reported() {
			continue
		}
		through, carried := last.Behind[s.Device][s.Port]
		if !carried {
			through = b.heardBefore[s.Device]
		}
		b.streams[streamOfSeries(s)] = &progress{through: time.UnixMilli(through).Add(-lead), carried: carried}
	}
}

// streamsBehind returns the Behind of a Hearing. The board is locked.
func (b *board) streamsBehind(lead time.Duration) map[int64]map[int]int64 {
	behind := map[int64]map[int]int64{}
	for s, p := range b.streams {
		if !p.isBehind(entry(b.devices, s.Device)) {
			continue
		}
		if behind[s.Device] == nil {
			behind[s.Device] = map[int]int64{}
		}
		behind[s.Device][s.Port] = p.through.Add(lead).UnixMilli()
	}
	return behind
}

func streamOfSeries(s *storage.Series) storage.Stream {
	return storage.Stream{Device: s.Device, Port: s.Port}
}
