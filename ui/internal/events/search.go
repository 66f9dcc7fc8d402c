package events

import (
	"context"

	"flipdeck/ui/internal/desk"
)

// search keeps a page in step with a question, and shows what it finds on the way.
type search struct {
	page    page // to a new question, it is that of the last until there is something to show
	current bool // the page is for the question that was asked last
	done    float64
	slow    bool // it has run for long enough to tell how far it has come
	stopped bool // it was cancelled, or failed

	asked   *question // nil until one has been
	version int64
	cancel  context.CancelFunc // set while it runs
}

func (s *search) running() bool { return s.cancel != nil }

// finished reports whether the last search has run to its end.
func (s *search) finished() bool { return !s.running() && !s.stopped }

// answered reports whether the page at hand is the whole of the one that was asked for.
func (s *search) answered() bool { return s.current && s.page.whole }

// ask is called at each drawing. A new question ends the search for the last, and a new version waits for it.
func (s *search) ask(d *desk.Desk, q question, version int64) {
	switch {
	case s.asked == nil || q != *s.asked:
		s.stop()
		s.asked = &q
		s.current = false
		s.start(d, version, page{})
	case version != s.version && s.finished():
		s.start(d, version, s.page)
	}
}

// stop ends the search, and keeps what it has found.
func (s *search) stop() {
	if s.running() {
		s.cancel()
		s.cancel = nil
		s.halt()
	}
}

func (s *search) halt() {
	s.stopped = true
	if !s.current {
		s.page.found = nil
		s.page.whole = false
		s.current = true
	}
}

// forget has the next question searched from the start, even if it is the same.
func (s *search) forget() { s.asked = nil }

func (s *search) start(d *desk.Desk, version int64, earlier page) {
	q := *s.asked
	s.version = version
	s.done = 0
	s.slow = false
	s.stopped = false
	s.cancel = d.Go(func(ctx context.Context) func() {
		pace := desk.NewPace()
		p, err := q.answer(ctx, d.History, earlier, func(sofar page, done float64) {
			if pace.Due() {
				d.Post(func() { s.advance(ctx, sofar, done) })
			}
		})
		return func() {
			s.cancel = nil
			s.slow = false
			if err != nil {
				s.halt()
				d.Report(err)
				return
			}
			s.page, s.current = p, true
		}
	})
}

// advance shows how far a search has come. A whole page stays in view until there is a whole one to take its place.
func (s *search) advance(ctx context.Context, sofar page, done float64) {
	if ctx.Err() != nil {
		return
	}
	s.done = done
	s.slow = true
	if !s.answered() {
		s.page, s.current = sofar, true
	}
}
