package desk

import "time"

// Pace keeps long work from telling the window of its progress more often than that can be taken in.
// It is for the goroutine that does the work.
type Pace struct{ told time.Time }

// NewPace returns the pace of work that starts now.
func NewPace() *Pace { return &Pace{time.Now()} }

// Due reports whether it is time to tell again.
func (p *Pace) Due() bool {
	if time.Since(p.told) < 200*time.Millisecond {
		return false
	}
	p.told = time.Now()
	return true
}
