package engine

import (
	"context"
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"flipdeck/engine/figures"
	"flipdeck/engine/internal/notifying"
	"flipdeck/engine/internal/reporting"
	"flipdeck/storage"
)

// ReportOrder is what a scheduled report is to be of.
type ReportOrder = reporting.Order

// Report is a scheduled report that has been made.
type Report = reporting.Report

// Renderer makes a report.
type Renderer func(context.Context, *storage.Reader, ReportOrder) (Report, error)

// NextReport returns when the range of a schedule's next report ends. If that is past, the report is late.
func NextReport(s storage.Schedule, now time.Time) (end time.Time) {
	every, err := figures.ParseEvery(s.Every)
	if err != nil {
		return end
	}
	for _, d := range []storage.Delivery{s.Saved, s.Mailed} {
		if d.Through.IsZero() {
			continue
		}
		if _, to := reporting.Next(every, d.Through, now); end.IsZero() || to.Before(end) {
			end = to
		}
	}
	return end
}

// SaveSchedule changes the schedule that has its ID, or adds one if that is 0. A schedule keeps its place, whatever its
// deliveries are here. A new one begins with the interval that is under way.
type SaveSchedule storage.Schedule

func (r SaveSchedule) apply(e *Engine) (err error) {
	s := storage.Schedule(r)
	s.Name, err = checkName("name", s.Name)
	if err != nil {
		return err
	}
	every, err := figures.ParseEvery(s.Every)
	if err != nil {
		return err
	}
	if err := e.checkSchedule(s, every); err != nil {
		return err
	}
	now := e.wall.Now()
	begun, _ := every.Around(now)
	carryOn := func(old storage.Delivery, wanted bool) storage.Delivery {
		switch {
		case !wanted:
			return storage.Delivery{}
		case old.Through.IsZero() || old.Through.Sub(now) > reporting.ClockSlack:
			return storage.Delivery{Through: begun}
		}
		return storage.Delivery{Through: old.Through}
	}
	return e.editSchedules(func(all []storage.Schedule) ([]storage.Schedule, error) {
		all, i, err := placeSchedule(all, s)
		if err != nil {
			return nil, err
		}
		s.ID = all[i].ID
		s.Saved = carryOn(all[i].Saved, s.Folder != "")
		s.Mailed = carryOn(all[i].Mailed, s.Mail)
		all[i] = s
		return all, nil
	})
}

func (e *Engine) checkSchedule(s storage.Schedule, every figures.Every) error {
	views, err := e.site.Views(context.Background())
	_, hasView := views.WithID(s.View)
	switch {
	case s.Name == "":
		return errors.New("the schedule needs a name")
	case every.Typical() < time.Hour:
		return errors.New("a report can be made once an hour at most")
	case s.Folder == "" && !s.Mail:
		return errors.New("the report must be saved in a folder, or mailed, or both")
	case s.Folder != "" && !filepath.IsAbs(s.Folder):
		return fmt.Errorf("give the whole path of the folder, not just %q", s.Folder)
	case s.Mail && !s.Paused && !e.config.canMail():
		return notifying.ErrNoEmail
	case s.View != 0 && err != nil:
		return err
	case s.View != 0 && !hasView:
		return errors.New("that view is no longer in the site")
	}
	return nil
}

// placeSchedule returns where a schedule is among all. A new one gets a place that has only an ID.
func placeSchedule(all []storage.Schedule, s storage.Schedule) (_ []storage.Schedule, place int, _ error) {
	var lastID int64
	for _, other := range all {
		// Their files would have the same names.
		if other.ID != s.ID && strings.EqualFold(reporting.Safe(other.Name), reporting.Safe(s.Name)) {
			return nil, 0, fmt.Errorf("there is a schedule called %q already", other.Name)
		}
		lastID = max(lastID, other.ID)
	}
	if s.ID == 0 {
		return append(all, storage.Schedule{ID: lastID + 1}), len(all), nil
	}
	place = slices.IndexFunc(all, func(other storage.Schedule) bool { return other.ID == s.ID })
	if place < 0 {
		return nil, 0, errNoSchedule
	}
	return all, place, nil
}

var errNoSchedule = errors.New("that schedule is no longer in the site")

// RemoveSchedule removes the schedule that has an ID.
type RemoveSchedule struct{ ID int64 }

func (r RemoveSchedule) apply(e *Engine) error {
	return e.editSchedules(func(all []storage.Schedule) ([]storage.Schedule, error) {
		i := slices.IndexFunc(all, func(s storage.Schedule) bool { return s.ID == r.ID })
		if i < 0 {
			return nil, errNoSchedule
		}
		return slices.Delete(all, i, i+1), nil
	})
}

func (e *Engine) editSchedules(edit func([]storage.Schedule) ([]storage.Schedule, error)) error {
	return e.change(func(c storage.Change) error { return c.EditSchedules(edit) })
}

// Reports is a site's schedules of reports.
type Reports struct {
	Schedules []storage.Schedule
	Fault     string // why they cannot be read, which stops no logging
}

// Troubled reports whether any report is not being delivered.
func (r Reports) Troubled() bool {
	return r.Fault != "" || slices.ContainsFunc(r.Schedules, func(s storage.Schedule) bool {
		_, failing := s.Trouble()
		return failing
	})
}

func loadReports(ctx context.Context, site *storage.Reader) Reports {
	all, err := site.Schedules(ctx)
	if err != nil {
		return Reports{Fault: err.Error()}
	}
	return Reports{Schedules: all}
}

func (e *Engine) newReporting() *reporting.Runner {
	render := e.options.Report
	if render == nil {
		render = func(context.Context, *storage.Reader, ReportOrder) (Report, error) {
			return Report{}, errors.New("this site is run without scheduled reports")
		}
	}
	reread := func() {
		e.config.reports = loadReports(context.Background(), e.site.Reader)
		e.changed = true
	}
	return reporting.New(e.site, e.wall, reporting.Host{
		SiteName: func() string { return e.Latest().Name },
		Render:   render,
		Mail:     e.mailReport,
		Changed:  func() { e.inbox.post(reread) },
	})
}

// reconcileReporting runs the schedules once there are any. A command that does one thing leaves them alone.
func (e *Engine) reconcileReporting() {
	if e.options.Scope == (Scope{}) && len(e.config.reports.Schedules) > 0 {
		e.reporting.Start()
	}
}
