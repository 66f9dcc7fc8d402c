package desk

import (
	"context"
	"time"
)

// Query keeps the answer to a question about history, and asks again in the background when the question changes.
// A screen calls Ask each time that it draws.
type Query[Q comparable, A any] struct {
	Answer   A
	Answered Q // the question that Answer is for
	Ready    bool

	asked   Q
	version int64
	at      time.Time
	cancel  context.CancelFunc // set while a question is out
}

// Ask makes the answer follow a question. A new question cancels the one that is out, unless that has only just
// been asked: dragging a chart must still show something. A new version of the same question waits its turn.
func (q *Query[Q, A]) Ask(d *Desk, question Q, version int64, answer func(context.Context) (A, error)) {
	const patience = 120 * time.Millisecond
	same := question == q.asked && !q.at.IsZero()
	isAnsweredOrOut := version == q.version || q.cancel != nil
	if same && isAnsweredOrOut {
		return
	}
	if q.cancel != nil {
		if time.Since(q.at) < patience {
			return // its answer brings another drawing, and with that this question
		}
		q.cancel()
	}
	q.asked = question
	q.version = version
	q.at = time.Now()
	q.cancel = d.Go(func(ctx context.Context) func() {
		a, err := answer(ctx)
		return func() {
			q.cancel = nil
			if err != nil {
				d.Report(err)
				return
			}
			q.Answer = a
			q.Answered = question
			q.Ready = true
		}
	})
}

// Cancel gives up the question that is out, which may then be asked again.
func (q *Query[Q, A]) Cancel() {
	if q.cancel != nil {
		q.cancel()
		q.cancel = nil
		q.at = time.Time{}
	}
}

// Busy reports whether a question is out.
func (q *Query[Q, A]) Busy() bool { return q.cancel != nil }
