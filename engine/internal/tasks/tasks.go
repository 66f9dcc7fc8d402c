// Package tasks follows what a line is asked to do besides polling, such as a search, from its asking to its end.
package tasks

// Task is one that has been asked for. Its line reports how it stands in a P.
type Task[P any] struct {
	Progress *P
	Conclude func(end *P) // does what follows from its end
	Result   chan<- *P    // if set, gets its end; it must have room
}

// Tracker is each network's last task of one kind. It is for one goroutine.
type Tracker[P any] struct {
	isOver  func(*P) bool
	publish func() // gives out a snapshot
	last    map[int64]*Task[P]
}

// NewTracker returns a Tracker with no task yet.
func NewTracker[P any](isOver func(*P) bool, publish func()) *Tracker[P] {
	return &Tracker[P]{isOver: isOver, publish: publish, last: map[int64]*Task[P]{}}
}

// Track notes a task that a network's line is about to do.
func (t *Tracker[P]) Track(network int64, task Task[P]) { t.last[network] = &task }

// Progress returns how a network's last task stands, or nil.
func (t *Tracker[P]) Progress(network int64) *P {
	if task := t.last[network]; task != nil {
		return task.Progress
	}
	return nil
}

// IsUnderWay reports whether a network has a task that is not over.
func (t *Tracker[P]) IsUnderWay(network int64) bool {
	progress := t.Progress(network)
	return progress != nil && !t.isOver(progress)
}

// Report takes a line's report on its task. Whoever waits for the end hears of it once a snapshot shows it.
func (t *Tracker[P]) Report(network int64, progress *P) {
	task := t.last[network]
	task.Progress = progress
	if !t.isOver(progress) {
		return
	}
	task.Conclude(progress)
	t.publish()
	if task.Result != nil {
		task.Result <- progress
	}
}
