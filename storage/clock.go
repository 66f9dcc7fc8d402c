package storage

import (
	"database/sql"
	"time"
)

const (
	// believedJump is how far the clock may move forward unseen, as it does over a night or a holiday.
	believedJump = 10 * 24 * time.Hour
	// plausibleCorrection is how far such moves may have taken the steady clock ahead, if they were the clock's errors.
	plausibleCorrection = 10 * believedJump
	// clockSlack is how far it may move back.
	clockSlack = time.Minute
	// saveClockEvery bounds how much time a crash makes pass unseen.
	saveClockEvery = 10 * time.Minute
)

// clockState is what the site knows of the computer's clock. Lengths of time are in milliseconds, like times.
type clockState struct {
	Seen int64 // what it last read
	Skew int64 // how far it is ahead of the steady clock
}

// steadyClock is the time that retention goes by. It follows the computer's clock, except where that jumps.
type steadyClock struct {
	clockState
	wall     func() time.Time
	lookedAt time.Time // by the monotonic clock
	jumpedAt int64     // the steady time of the last jump since the site was opened, or 0
	saved    clockState
}

func loadClock(tx *sql.Tx, wall func() time.Time) (*steadyClock, error) {
	if wall == nil {
		wall = time.Now
	}
	c := &steadyClock{wall: wall, lookedAt: time.Now()}
	if err := readJSON(tx, clockSetting, &c.saved); err != nil {
		return nil, err
	}
	c.clockState = c.saved
	if c.Seen == 0 { // the newest event is all that tells when the site was last run
		const query = "SELECT min(coalesce(max(last), ?1), ?1) FROM series WHERE count > 0"
		if err := tx.QueryRow(query, wall().UnixMilli()).Scan(&c.Seen); err != nil {
			return nil, err
		}
	}
	c.look()
	c.jumpedAt = 0
	return c, nil
}

func (c *steadyClock) look() {
	now := time.Now()
	wall := c.wall().UnixMilli()
	step := wall - c.Seen - now.Sub(c.lookedAt).Milliseconds()
	c.Seen = wall
	c.lookedAt = now
	if doubted := c.doubted(step); doubted != 0 {
		c.Skew += doubted
		c.jumpedAt = c.now()
	}
}

// lookAfter is look, given the least that the clock has read since the last, or 0. It may have gone back and returned.
func (c *steadyClock) lookAfter(leastRead int64) {
	before := c.Seen
	c.look()
	if leastRead != 0 && leastRead < min(before, c.Seen)-clockSlack.Milliseconds() {
		c.jumpedAt = c.now()
	}
}

// doubted returns how much of a step of the clock is not taken for time that has passed.
func (c *steadyClock) doubted(step int64) int64 {
	limit := believedJump.Milliseconds()
	slack := clockSlack.Milliseconds()
	wasSetBack := c.Skew < 0 && c.Skew >= -limit
	switch {
	case step > limit, step < -slack:
		return step
	case step > slack && wasSetBack: // it may only have been put right again
		return min(step, -c.Skew)
	}
	return 0
}

// now returns the steady time of the last look.
func (c *steadyClock) now() int64 { return c.Seen - c.Skew }

// doubt returns how far the clock has jumped forward without being believed.
func (s clockState) doubt() time.Duration {
	if s.Skew <= believedJump.Milliseconds() {
		return 0
	}
	return time.Duration(s.Skew) * time.Millisecond
}

func (c *steadyClock) due() bool {
	return c.Skew != c.saved.Skew || c.Seen-c.saved.Seen > saveClockEvery.Milliseconds()
}

// ClockDoubt returns how far the computer's clock has jumped forward, by more than a holiday, or 0.
// Retention does not count that time.
func (w *Writer) ClockDoubt() time.Duration {
	w.mu.Lock()
	defer w.mu.Unlock()
	return w.clockDoubt
}

// TrustClock has retention count the time of ClockDoubt as having passed.
func (w *Writer) TrustClock() error {
	return w.do(func(tx *sql.Tx) error {
		if w.clock.doubt() == 0 {
			return nil
		}
		const query = `UPDATE eras SET skew = 0, floor = 0
			WHERE first > (SELECT coalesce(max(first), 0) FROM eras WHERE skew <= ?)`
		if _, err := tx.Exec(query, believedJump.Milliseconds()); err != nil {
			return err
		}
		w.appender.forget()
		w.then(func() {
			w.clock.Skew = 0
			w.clock.jumpedAt = 0
			w.clock.saved.Skew = 0
		})
		return writeJSON(tx, clockSetting, clockState{Seen: w.clock.Seen})
	})
}
