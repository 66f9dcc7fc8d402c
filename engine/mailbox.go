package engine

import "sync"

// mailbox passes work to another goroutine. Posting never blocks, so the engine and a line can never wait on each
// other.
type mailbox struct {
	ready chan struct{}
	mu    sync.Mutex
	work  []func()
}

func newMailbox() *mailbox { return &mailbox{ready: make(chan struct{}, 1)} }

func (m *mailbox) post(work func()) {
	m.mu.Lock()
	m.work = append(m.work, work)
	m.mu.Unlock()
	select {
	case m.ready <- struct{}{}:
	default:
	}
}

// run does the waiting work, in order, on the caller's goroutine.
func (m *mailbox) run() {
	m.mu.Lock()
	work := m.work
	m.work = nil
	m.mu.Unlock()
	for _, do := range work {
		do()
	}
}
