package notifying

import (
	"context"
	"slices"
	"sync"
	"time"

	"flipdeck/engine/notify"
)

const (
	// gatherFor lets alarms that come together, and the events for their chart, go in one message.
	gatherFor = 2 * time.Second
	lookEvery = 10 * time.Second
	// A try that fails is followed by another after firstRetry, and then after twice as long each time.
	firstRetry, longestRetry = time.Second, 2 * time.Minute
	// failingFrom is after how many failures in a row a destination needs attention.
	failingFrom = 4
	// How many messages are read at a time.
	mostGathered, mostSingly = 10_000, 100
	chartPatience            = 10 * time.Second
)

// route is a destination with its secret.
type route struct {
	notify.Destination
	secret string
	sealed string // why the secret cannot be had, or ""
}

// courier sends one destination's messages. All its waits are on the monotonic clock.
type courier struct {
	service *Service
	route   route
	queue   *queue
	cancel  context.CancelFunc
	done    chan struct{}
	retry   chan struct{} // it is to try at once

	// Only its goroutine touches these.
	started  time.Time
	failures int // in a row
	retryAt  time.Time
	gate     floodGate
	toldAt   map[int64]time.Time // of each urgent alarm that nobody has acknowledged
	lastDay  string              // of the daily message

	remembered time.Time // the oldest of toldAt, as the site has it

	mu     sync.Mutex
	status notify.Status
}

// delivery is a parcel, and what to do once it has been taken.
type delivery struct {
	notify.Parcel
	then func()
}

func (s *Service) startCourier(to route) *courier {
	ctx, cancel := context.WithCancel(context.Background())
	c := &courier{
		service: s,
		route:   to,
		queue:   s.queues[to.Kind],
		cancel:  cancel,
		done:    make(chan struct{}),
		retry:   make(chan struct{}, 1),
		started: time.Now(),
	}
	if to.sealed != "" {
		c.status = notify.Status{Fault: to.sealed, Failing: true, Since: s.clock.Now()}
	}
	go c.run(ctx)
	return c
}

func (c *courier) stop() {
	c.cancel()
	<-c.done
}

func (c *courier) statusNow() notify.Status {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.status
}

func (c *courier) update(change func(*notify.Status)) {
	c.mu.Lock()
	defer c.mu.Unlock()
	change(&c.status)
}

func (c *courier) run(ctx context.Context) {
	defer close(c.done)
	c.recall(ctx)
	for ctx.Err() == nil {
		wait := c.round(ctx)
		c.rememberRepeats()
		select {
		case <-ctx.Done():
		case <-time.After(wait):
		case <-c.retry:
			c.retryAt = time.Time{}
		case <-c.queue.wake:
			c.gather(ctx)
		}
	}
}

func (c *courier) gather(ctx context.Context) {
	if c.route.Kind.Gathers() || c.failures > 0 { // then there is no hurry to count the queue again
		select {
		case <-ctx.Done():
		case <-time.After(gatherFor):
		}
	}
}

// round sends what is due, and returns how long to wait for the next.
func (c *courier) round(ctx context.Context) time.Duration {
	limit := mostSingly
	if c.route.Kind.Gathers() {
		limit = mostGathered
	}
	stored, count, readErr := c.queue.read(ctx, limit)
	c.update(func(s *notify.Status) { s.Waiting = count })
	if c.route.sealed != "" {
		return longestRetry
	}
	if wait := time.Until(c.retryAt); wait > 0 {
		return wait
	}
	waiting := make([]notify.Message, len(stored))
	for i, m := range stored {
		waiting[i] = c.service.decode(m)
	}
	due := c.due(waiting, count > len(waiting))
	for _, d := range due {
		if err := c.deliver(ctx, d); err != nil {
			return c.failed(err)
		}
	}
	if readErr != nil {
		return c.failed(readErr)
	}
	if len(due) > 0 {
		return 0
	}
	return lookEvery
}

// due returns what is to be sent now, with the most pressing first.
func (c *courier) due(waiting []notify.Message, hasMore bool) (due []delivery) {
	if !c.route.Kind.Gathers() {
		for i := range waiting {
			due = append(due, c.queued(waiting[i:i+1]))
		}
		if len(due) > 0 {
			return due
		}
		return slices.Concat(c.repeats(), c.daily())
	}
	alarms := slices.DeleteFunc(slices.Clone(waiting), func(m notify.Message) bool { return !m.IsAlarm() })
	now := time.Now()
	mayGo := hasMore || !c.gate.opensAt(alarms, now).After(now) // an urgent one may be among those not read
	if len(alarms) > 0 && mayGo {
		return []delivery{c.throughGate(alarms, now)}
	}
	due = slices.Concat(c.repeats(), c.daily())
	// One letter at a time, so that an alarm never waits for many.
	if i := slices.IndexFunc(waiting, func(m notify.Message) bool { return !m.IsAlarm() }); i >= 0 {
		due = append(due, c.queued(waiting[i:i+1]))
	}
	return due
}

// queued returns the delivery of some messages from the queue.
func (c *courier) queued(messages []notify.Message) delivery {
	return delivery{notify.Parcel{Messages: messages}, func() {
		c.queue.remove(messages)
		c.noteTold(messages)
		c.update(func(s *notify.Status) { s.Waiting -= len(messages) })
	}}
}

func (c *courier) throughGate(alarms []notify.Message, now time.Time) delivery {
	d := c.queued(alarms)
	d.Pause = c.gate.pauseAfter(alarms, now)
	return delivery{d.Parcel, func() {
		d.then()
		c.gate.passed(alarms, now)
	}}
}

func (c *courier) deliver(ctx context.Context, d delivery) (err error) {
	d.Now = c.service.clock.Now()
	d.Chart = c.chart(ctx, d.Parcel)
	if first := d.Messages[0]; first.FileName != "" {
		d.Attachment, err = c.service.site.Attachment(ctx, first.ID)
		if err != nil {
			return err
		}
	}
	caveat, err := c.service.host.Send(ctx, c.route.Destination, c.route.secret, d.Parcel)
	if err != nil {
		return err
	}
	d.then()
	c.failures = 0
	c.update(func(s *notify.Status) { *s = notify.Status{Waiting: s.Waiting, LastSent: d.Now, Caveat: caveat} })
	return nil
}

func (c *courier) chart(ctx context.Context, p notify.Parcel) []byte {
	draw, subject := c.service.host.Chart, p.Foremost()
	if draw == nil || !c.route.Kind.Gathers() || !subject.IsAlarm() {
		return nil
	}
	ctx, cancel := context.WithTimeout(ctx, chartPatience)
	defer cancel()
	picture, err := draw(ctx, c.service.site.Reader, subject, p.Now)
	if err != nil {
		return nil // the alarm matters more than its picture
	}
	return picture
}

// failed notes a failure, and returns the wait for the next try.
func (c *courier) failed(err error) time.Duration {
	const mostDoublings = 10
	wait := min(firstRetry<<min(c.failures, mostDoublings), longestRetry)
	c.failures++
	c.retryAt = time.Now().Add(wait)
	c.update(func(s *notify.Status) {
		if s.Fault == "" {
			s.Since = c.service.clock.Now()
		}
		s.Fault, s.Failing = err.Error(), c.failures >= failingFrom
	})
	return wait
}
