package notifying

import (
	"context"
	"slices"
	"sync"

	"flipdeck/engine/notify"
	"flipdeck/storage"
)

// mostUnstored bounds what is kept for a destination that nothing reads for.
const mostUnstored = 1000

// queue is what waits for one destination. That is in the site, but it also knows what has yet to be committed there:
// the alarm that says that nothing can be stored must still get out, and only once.
type queue struct {
	site *storage.Site
	kind notify.Kind
	wake chan struct{} // there is something new

	mu       sync.Mutex
	unstored []storage.Message // whose adding may not have been committed
	sent     map[string]bool   // whose deleting may not have been
}

func newQueue(site *storage.Site, kind notify.Kind) *queue {
	return &queue{site: site, kind: kind, wake: make(chan struct{}, 1), sent: map[string]bool{}}
}

func (q *queue) added(m storage.Message) {
	q.mu.Lock()
	defer q.mu.Unlock()
	if len(q.unstored) < mostUnstored {
		q.unstored = append(q.unstored, m)
	}
	q.signal()
}

func (q *queue) signal() {
	select {
	case q.wake <- struct{}{}:
	default:
	}
}

func (q *queue) forget() {
	q.mu.Lock()
	defer q.mu.Unlock()
	q.unstored = nil
}

// remove takes out messages that have been delivered.
func (q *queue) remove(messages []notify.Message) {
	q.mu.Lock()
	defer q.mu.Unlock()
	var names []string
	for _, m := range messages {
		q.sent[m.ID] = true
		names = append(names, m.ID)
	}
	q.site.Dequeue(names)
}

// read returns about the first n messages, and how many there are. With an error, it returns those that it could find.
func (q *queue) read(ctx context.Context, n int) (waiting []storage.Message, count int, err error) {
	q.mu.Lock()
	unstored := slices.Clone(q.unstored)
	sent := len(q.sent)
	q.mu.Unlock()
	isCommitted := len(unstored)+sent == 0 || q.site.Flush() == nil
	if !isCommitted {
		n += sent
	}
	waiting, err = q.site.Messages(ctx, string(q.kind), n)
	count = len(waiting)
	if err == nil && count == n {
		count, err = q.site.CountMessages(ctx, string(q.kind))
	}

	q.mu.Lock()
	defer q.mu.Unlock()
	if isCommitted && err == nil {
		q.unstored = slices.Delete(q.unstored, 0, len(unstored))
		clear(q.sent)
		return waiting, count, nil
	}
	unread := max(0, count-len(waiting))
	waiting = slices.DeleteFunc(union(waiting, unstored), func(m storage.Message) bool { return q.sent[m.Name] })
	return waiting, len(waiting) + unread, err
}

func union(messages, more []storage.Message) []storage.Message {
	has := map[string]bool{}
	for _, m := range messages {
		has[m.Name] = true
	}
	for _, m := range more {
		if !has[m.Name] {
			messages = append(messages, m)
		}
	}
	return messages
}
