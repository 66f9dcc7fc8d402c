package forward

import (
	"errors"
	"time"

	"flipdeck/storage"
	"flipdeck/storage/record"
)

// hangUpsToBlame is how often in a row a broker must hang up on one event before that counts as refusing it.
const hangUpsToBlame = 3

// batch is some events on their way, in order. Progress moves with each answer.
type batch struct {
	*Forwarder
	link    *link
	names   *storage.Catalog
	events  []record.Event
	sizes   []int // of the message of each event that has been looked at; 0 if it was not due
	settled int   // how many of them have been answered or passed
}

// publish sends the events, and waits for their answers. It ends early if the forwarder's time is up.
func (b *batch) publish() error {
	for i := 0; i < len(b.events) && !b.isOverdue(); i++ {
		e := &b.events[i]
		for b.link.isFull() || b.progress.awaitsOffer(e) {
			if err := b.settle(); err != nil {
				return err
			}
		}
		size := 0
		if b.progress.isDue(e) {
			to := topic(b.names, e)
			text := payload(e)
			b.progress.sending(e)
			b.link.send(to, text, false)
			size = len(to) + len(text)
		}
		b.sizes = append(b.sizes, size)
	}
	for b.settled < len(b.sizes) {
		if err := b.settle(); err != nil {
			return err
		}
	}
	return nil
}

// settle records what became of the first event that is still open.
func (b *batch) settle() error {
	e := &b.events[b.settled]
	size := b.sizes[b.settled]
	b.settled++
	if size == 0 {
		b.progress.pass(e)
		return nil
	}
	no, err := b.link.outcome()
	if err != nil {
		no = b.blame(e, err)
		if no == nil {
			return err
		}
	}
	switch {
	case no == nil:
		b.progress.dealtWith(e)
	case b.neverFits(no, size) && !b.progress.isHeld(e): // a held one gets its turn again
		b.oversize.add(e, size)
		b.progress.dealtWith(e)
	default:
		b.progress.refuse(e, topic(b.names, e), *no, time.Now())
	}
	b.advanced = true
	b.checkpoint(b.link)
	return err
}

// neverFits reports whether a message was refused for its size, by a broker that takes ordinary ones.
func (b *batch) neverFits(no *refusal, size int) bool {
	isUnusual := size > ordinarySize && !b.link.isCramped()
	return no.reason == tooLarge && isUnusual
}

// blame returns a refusal if an event is what a broker has ended the connection for. It must have been the only one
// under way, as the first of each connection is: a broker that hangs up may not send its answers to earlier ones.
func (b *batch) blame(e *record.Event, ending error) *refusal {
	if len(b.link.flying) > 1 || isClosed(b.stopping) {
		return nil
	}
	if no, ok := errors.AsType[refusal](ending); ok && no.reason.blamesMessage() {
		return &no
	}
	if !errors.Is(ending, errLost) {
		return nil
	}
	if b.suspect != e.ID {
		b.suspect = e.ID
		b.hangUps = 0
	}
	b.hangUps++
	if b.hangUps < hangUpsToBlame && !b.progress.awaitsOffer(e) {
		return nil
	}
	return &refusal{reason: hangsUp}
}
