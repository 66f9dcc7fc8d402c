package storage

import (
	"context"
	"database/sql"
	"errors"
	"time"
)

const schedules Setting = "report-schedules"

// Schedule has a report made of each shift, day or other interval, once that is over.
type Schedule struct {
	ID     int64
	Name   string
	View   int64  // whose signals the report has, or 0 for none
	Every  string // as figures.ParseEvery reads it
	Folder string // that it is saved in, or ""
	Mail   bool   // it goes to the site's e-mail destination
	Paused bool

	// Saving and mailing each keep their own place, so that neither waits for the other.
	Saved, Mailed Delivery
}

// Delivery is how far a schedule's reports have got by one way.
type Delivery struct {
	Through time.Time `json:",omitzero"`  // the next report begins here
	Fault   string    `json:",omitempty"` // why that cannot be delivered
	Since   time.Time `json:",omitzero"`  // of the fault
}

// Trouble returns a delivery that is failing, if there is one.
func (s Schedule) Trouble() (d Delivery, failing bool) {
	d = s.Saved
	if d.Fault == "" {
		d = s.Mailed
	}
	return d, d.Fault != "" && !s.Paused
}

// Schedules returns the schedules of reports.
func (r *Reader) Schedules(ctx context.Context) (all []Schedule, err error) {
	err = r.look(ctx, func(v *view) error { return readJSON(v.tx, schedules, &all) })
	return all, err
}

// EditSchedules replaces the schedules with what a function makes of them as they are now.
func (c Change) EditSchedules(edit func([]Schedule) ([]Schedule, error)) error {
	var all []Schedule
	if err := readJSON(c.tx, schedules, &all); err != nil {
		return err
	}
	all, err := edit(all)
	if err != nil {
		return err
	}
	return writeJSON(c.tx, schedules, all)
}

// pauseSchedules keeps a copy of a site from writing its own reports over those of the original.
func pauseSchedules(tx *sql.Tx) error {
	var all []Schedule
	err := readJSON(tx, schedules, &all)
	if errors.Is(err, ErrDamaged) {
		return nil // then they cannot run either
	}
	if err != nil || len(all) == 0 {
		return err
	}
	for i := range all {
		all[i].Paused = true
	}
	return writeJSON(tx, schedules, all)
}
