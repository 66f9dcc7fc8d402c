package driver

import "time"

const (
	quickRetries = 3
	firstBackOff = 250 * time.Millisecond
	// maxBackOff is well under the 10 s within which a device that returns must be noticed.
	maxBackOff = 4 * time.Second
	idleWake   = time.Second
)

// Turn is a member's place in a Rota. Members embed it.
type Turn struct {
	due      time.Time
	misses   int // in a row
	heard    bool
	expected bool // it has answered a search
}

func (t *Turn) turn() *Turn { return t }

// Heard reports whether the member has ever answered.
func (t *Turn) Heard() bool { return t.heard }

// Misses returns how many polls in a row the member has left unanswered.
func (t *Turn) Misses() int { return t.misses }

// Expect has a member that has yet to be polled take turns with those that answer, since it has answered a search.
func (t *Turn) Expect() { t.expected = true }

// DueAt sets when the member is next polled. The zero time is at once.
func (t *Turn) DueAt(due time.Time) { t.due = due }

// standing is how likely a member is to answer.
type standing int

const (
	answering standing = iota
	faltering          // it has answered, but not just now
	silent
)

func (t *Turn) standing() standing {
	switch {
	case !t.heard && !t.expected, t.misses > quickRetries:
		return silent
	case t.misses > 0:
		return faltering
	}
	return answering
}

// Rota decides whom to poll next. Members that answer take fair turns. Silent ones back off,
// and get at most half of the line's time while others are waiting.
type Rota[M interface{ turn() *Turn }] struct {
	Members    []M
	Interval   time.Duration // between polls of a member that is caught up
	SkipSilent bool          // members that have stopped answering get no turn

	next  [3]int    // whose turn it is, in each standing
	rest  time.Time // until when those that are not answering give way
	epoch time.Time
}

// Pick returns the member to poll now. If there is none, it returns when there will be.
func (r *Rota[M]) Pick(now time.Time) (member M, wake time.Time, ok bool) {
	order := [...]standing{answering, faltering, silent}
	if !now.Before(r.rest) {
		order = [...]standing{faltering, silent, answering}
	}
	wake = now.Add(idleWake)
	for _, class := range order {
		for i := range r.Members {
			at := (r.next[class] + i) % len(r.Members)
			t := r.Members[at].turn()
			switch {
			case t.standing() != class, r.SkipSilent && t.misses > quickRetries:
			case !t.due.After(now):
				r.next[class] = at + 1
				return r.Members[at], now, true
			case t.due.Before(wake):
				wake = t.due
			}
		}
	}
	return member, wake, false
}

// Wake makes the members that match due at once.
func (r *Rota[M]) Wake(match func(M) bool) {
	for _, m := range r.Members {
		if match(m) {
			m.turn().due = time.Time{}
		}
	}
}

// Answered records a reply to a poll that began at a time. A member with more to give is due again at once.
func (r *Rota[M]) Answered(m M, began time.Time, more bool) {
	t := m.turn()
	t.misses = 0
	t.heard = true
	t.due = began
	if r.epoch.IsZero() {
		r.epoch = began
	}
	if !more && r.Interval > 0 {
		// Everyone falls due together, so a quiet line wakes once a round, and missed rounds are simply skipped.
		t.due = r.epoch.Add((began.Sub(r.epoch)/r.Interval + 1) * r.Interval)
	}
}

// Missed records a poll that took from began until now, and got no reply.
func (r *Rota[M]) Missed(m M, began, now time.Time) {
	t := m.turn()
	t.misses++
	t.due = now
	if t.misses > quickRetries {
		doublings := min(t.misses-quickRetries-1, 8)
		t.due = now.Add(min(firstBackOff<<doublings, maxBackOff))
	}
	r.rest = now.Add(now.Sub(began))
}

// Spent records that the line was used from began until now on behalf of a silent member, outside its turn.
func (r *Rota[M]) Spent(began, now time.Time) {
	if r.rest.Before(began) {
		r.rest = began
	}
	r.rest = r.rest.Add(2 * now.Sub(began))
}
