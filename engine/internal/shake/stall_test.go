package shake

import (
	"runtime"
	"strings"
	"sync/atomic"
	"testing/synctest"

	"flipdeck/engine"
)

// stall holds the site's writer between two transactions. Packing, deleting and decoding take no virtual time,
// so nothing else could befall them midway. It lies in wait in the clock, which storage reads before each transaction.
type stall struct {
	left    atomic.Int64 // which of the writer's next looks at the clock is held, or 0
	release chan struct{}
}

func (s *stall) atClock() {
	if s.left.Load() > 0 && isCalledByTheWriter() && s.left.Add(-1) == 0 {
		<-s.release
	}
}

func isCalledByTheWriter() bool {
	callers := make([]uintptr, 8)
	frames := runtime.CallersFrames(callers[:runtime.Callers(0, callers)])
	for more := true; more; {
		var frame runtime.Frame
		frame, more = frames.Next()
		if strings.HasPrefix(frame.Function, "flipdeck/storage.") {
			return !strings.HasSuffix(frame.Function, ".queue") // that is whoever adds an event, and holds a lock
		}
	}
	return false
}

// begin makes a request, and lets what follows from it go on for a few transactions, until carryOn.
func (w *world) begin(r engine.Request) {
	w.look()
	transactions := 1 + w.dice.Int64N(oneOf[int64](w, 6, 12, 30))
	w.stall.release = make(chan struct{})
	w.stall.left.Store(transactions)
	w.ask(r)
	w.note("%T is held up before its transaction number %d: %v", r, transactions, w.stall.left.Load() == 0)
}

// ask makes a request whose answer may have to wait for carryOn.
func (w *world) ask(r engine.Request) {
	a := w.app
	go func() { _ = a.Do(r) }() // the next look shows what came of it
	synctest.Wait()
}

func (s *stall) carryOn() {
	s.left.Store(0)
	if s.release != nil {
		close(s.release)
		synctest.Wait()
		s.release = nil
	}
}
