// Package reporting has reports made, saved and mailed as their schedules come due.
//
// A schedule keeps in the site up to when it has delivered, and each report begins there, so none is skipped. A mail is
// queued in the transaction that moves that on. A file is written just before, under a name that follows from its
// range, so that a crash between the two only has it written over.
package reporting

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"flipdeck/engine/figures"
	"flipdeck/engine/internal/wall"
	"flipdeck/storage"
)

const (
	lookEvery = 10 * time.Second
	// settle is how long a report waits once it is found due, for the devices to be polled after a start or a sleep.
	settle = time.Minute
	// backlogPatience is how long it waits at most for events of its range that are still being collected.
	backlogPatience = time.Hour
	retryAfter      = time.Minute
	// ClockSlack is how far the clock may go back behind the last report before that is told of.
	ClockSlack = time.Hour
)

// Order is what a report is to be of.
type Order struct {
	Title    string
	View     storage.SavedView
	From, To time.Time
}

// Report is one that has been made.
type Report struct {
	PDF              []byte
	Subject, Summary string // for an e-mail
}

// Host is what a Runner needs of the engine. It calls all of it from a goroutine of its own.
type Host struct {
	SiteName func() string
	Render   func(context.Context, *storage.Reader, Order) (Report, error)
	// Mail queues a report, and makes a change in the same transaction.
	Mail    func(r Report, fileName string, also func(storage.Change) error) error
	Changed func() // a schedule has, in the site
}

// Runner runs a site's schedules.
type Runner struct {
	site  *storage.Site
	clock wall.Clock
	host  Host
	stop  context.CancelFunc // nil until it is started
	done  chan struct{}

	// Only its goroutine touches these.
	folders folders
	waits   map[route]*wait
}

// route is one way of one schedule.
type route struct {
	schedule int64
	folder   string // or "" for mail
}

func (r route) of(s *storage.Schedule) *storage.Delivery {
	if r.folder == "" {
		return &s.Mailed
	}
	return &s.Saved
}

func routesOf(s storage.Schedule) (all []route) {
	if s.Mail && !s.Paused {
		all = append(all, route{schedule: s.ID})
	}
	if s.Folder != "" && !s.Paused {
		all = append(all, route{s.ID, s.Folder})
	}
	return all
}

// wait is how long a route has been waiting, by the monotonic clock.
type wait struct {
	dueSince time.Time // zero while it has nothing to deliver
	tried    time.Time
	failed   bool
}

// New returns a Runner that has not been started.
func New(site *storage.Site, clock wall.Clock, host Host) *Runner {
	return &Runner{site: site, clock: clock, host: host, folders: folders{}, waits: map[route]*wait{}}
}

// Start starts it, unless it is running.
func (r *Runner) Start() {
	if r.stop != nil {
		return
	}
	var ctx context.Context
	ctx, r.stop = context.WithCancel(context.Background())
	r.done = make(chan struct{})
	go func() {
		defer close(r.done)
		for ctx.Err() == nil {
			r.look(ctx)
			select {
			case <-ctx.Done():
			case <-time.After(lookEvery):
			}
		}
	}()
}

// Stop ends it for good. A report that is being made is made again by the next run.
func (r *Runner) Stop() {
	if r.stop != nil {
		r.stop()
		<-r.done
	}
}

func (r *Runner) look(ctx context.Context) {
	all, _ := r.site.Schedules(ctx) // the engine tells if they cannot be read
	for _, s := range all {
		for _, way := range routesOf(s) {
			if r.waits[way] == nil {
				r.waits[way] = &wait{}
			}
			r.attend(ctx, s, way, r.waits[way])
		}
	}
}

// attend delivers what is due by one route, and leaves word of how that went.
func (r *Runner) attend(ctx context.Context, s storage.Schedule, way route, w *wait) {
	told := way.of(&s).Fault
	wasMended := told == "" && r.site.Fault() == nil
	if w.failed && !wasMended && time.Since(w.tried) < retryAfter {
		return
	}
	err := r.catchUp(ctx, s, way, w)
	w.tried, w.failed = time.Now(), err != nil
	fault := ""
	if err != nil {
		fault = err.Error()
	}
	if fault == told || ctx.Err() != nil || errors.Is(err, errChanged) {
		return
	}
	_ = r.site.Change(edit(way, func(d *storage.Delivery) error { // a site that cannot be written says so itself
		if d.Fault == "" || fault == "" {
			d.Since = r.clock.Now().Round(0)
		}
		d.Fault = fault
		return nil
	}))
	r.host.Changed()
}

func (r *Runner) catchUp(ctx context.Context, s storage.Schedule, way route, w *wait) error {
	every, err := figures.ParseEvery(s.Every)
	if err != nil {
		return err
	}
	through := way.of(&s).Through
	if through.Sub(r.clock.Now()) > ClockSlack {
		return fmt.Errorf("reports have been made up to %s, which is ahead of this computer's clock: "+
			"set the clock right, or else save the schedule again", through.Local().Format("2 Jan 2006 15:04"))
	}
	// So that a folder's fault is told before a report is due, and costs no drawing.
	if way.folder != "" && (w.tried.IsZero() || w.failed) {
		if err := r.folders.try(ctx, way.folder); err != nil {
			return err
		}
	}
	for {
		now := r.clock.Now()
		from, to := Next(every, through, now)
		if to.After(now) {
			w.dueSince = time.Time{}
			return nil
		}
		if mustWait, err := r.mustWait(ctx, w, to); mustWait || err != nil {
			return err
		}
		if err := r.deliver(ctx, s, way, from, to); err != nil {
			return err
		}
		through = to
	}
}

// mustWait reports whether events from before the end of a range may be about to come in.
func (r *Runner) mustWait(ctx context.Context, w *wait, end time.Time) (bool, error) {
	if w.dueSince.IsZero() {
		w.dueSince = time.Now()
	}
	if waited := time.Since(w.dueSince); waited < settle || waited >= backlogPatience {
		return waited < settle, nil
	}
	backlogs, err := r.site.Backlogs(ctx, end)
	return slices.ContainsFunc(backlogs, func(b storage.Backlog) bool { return b.Collecting }), err
}

func (r *Runner) deliver(ctx context.Context, s storage.Schedule, way route, from, to time.Time) error {
	report, err := r.render(ctx, s, from, to)
	if err != nil {
		return fmt.Errorf("the report cannot be made: %w", err)
	}
	name := FileName(r.host.SiteName(), s.Name, from)
	moveOn := edit(way, func(d *storage.Delivery) error {
		if !d.Through.Equal(from) {
			return errChanged
		}
		*d = storage.Delivery{Through: to}
		return nil
	})
	defer r.host.Changed()
	if way.folder == "" {
		return r.host.Mail(report, name, moveOn)
	}
	if err := r.folders.save(ctx, way.folder, name, report.PDF); err != nil {
		return err
	}
	return r.site.Change(moveOn)
}

func (r *Runner) render(ctx context.Context, s storage.Schedule, from, to time.Time) (_ Report, err error) {
	defer func() {
		// Drawing reads whatever fonts the system has, and a bad one must not stop the logging.
		if cause := recover(); cause != nil {
			err = fmt.Errorf("%v", cause)
		}
	}()
	o := Order{Title: s.Name, From: from, To: to}
	if s.View != 0 {
		views, err := r.site.Views(ctx)
		if err != nil {
			return Report{}, err
		}
		var found bool
		if o.View, found = views.WithID(s.View); !found {
			return Report{}, errors.New("its view is no longer in the site")
		}
	}
	return r.host.Render(ctx, r.site.Reader, o)
}

var errChanged = errors.New("the schedule was changed meanwhile")

// edit returns a change to a route's delivery, which fails if the schedule no longer has that route.
func edit(way route, change func(*storage.Delivery) error) func(storage.Change) error {
	return func(c storage.Change) error {
		return c.EditSchedules(func(all []storage.Schedule) ([]storage.Schedule, error) {
			i := slices.IndexFunc(all, func(s storage.Schedule) bool { return slices.Contains(routesOf(s), way) })
			if i < 0 {
				return nil, errChanged
			}
			return all, change(way.of(&all[i]))
		})
	}
}
