package alarms

import (
	"context"
	"math"
	"time"

	"flipdeck/storage"
	"flipdeck/ui/internal/desk"
)

const pageSize = 1000

// past is what the screen has asked of the site's alarms.
type past struct {
	pages int // beyond the first
	list  desk.Query[question, []storage.Alarm]
	ranks desk.Query[question, []*rank]
	names desk.Query[int64, *storage.Catalog]

	state     liveState
	changedAt time.Time
}

// liveState changes whenever a stored alarm does, even in a site that another process runs.
type liveState struct{ notices, unseen, shelved int }

func (q question) most() int { return pageSize * (1 + q.pages) }

func (p *past) hasMore() bool { return len(p.list.Answer) > p.list.Answered.most() }

func (p *past) alarms() []storage.Alarm {
	return p.list.Answer[:min(len(p.list.Answer), p.list.Answered.most())]
}

// version moves on in steps for a little while after an alarm has changed, since the change is stored later than it is
// shown. Otherwise it does so once a minute, for what has become too old.
func (s *Screen) version(step time.Duration) int64 {
	const storedWithin = 3 * time.Second
	d := s.desk
	state := liveState{notices: d.Notices.Count(), unseen: len(s.unseen(d.Alarms)), shelved: len(d.Shelved)}
	if state != s.past.state {
		s.past.state = state
		s.past.changedAt = d.Taken
	}
	if d.Taken.Sub(s.past.changedAt) > storedWithin+step {
		step = time.Minute
	}
	return d.Taken.Truncate(step).UnixMilli()
}

func (s *Screen) ask() {
	d := s.desk
	q := s.question()
	s.past.names.Ask(d, int64(d.Revision), 0, d.History.Names)
	switch s.view {
	case allOnes:
		s.past.list.Ask(d, q, s.version(time.Second/2), func(ctx context.Context) ([]storage.Alarm, error) {
			return d.History.FindAlarms(ctx, q.filter(), math.MaxInt64, q.most()+1)
		})
	case ranking:
		s.past.ranks.Ask(d, q, s.version(5*time.Second), func(ctx context.Context) ([]*rank, error) {
			return rankRules(d.History.ScanAlarms(ctx, q.filter(), math.MaxInt64), time.Now())
		})
	}
}

// where returns the name of an alarm's device or line, even if that has been removed.
func (s *Screen) where(a storage.Alarm) string {
	if _, device := s.desk.Find(a.Device); device == nil && s.past.names.Ready {
		return s.past.names.Answer.AlarmPlace(a)
	}
	return s.desk.Where(a)
}
