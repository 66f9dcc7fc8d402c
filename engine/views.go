package engine

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"flipdeck/storage"
)

// SaveView changes the view that has its ID, or adds one if that is 0.
type SaveView storage.SavedView

func (r SaveView) apply(e *Engine) (err error) {
	v := storage.SavedView(r)
	v.Name, err = checkName("name", v.Name)
	if err != nil {
		return err
	}
	if err := e.config.checkView(v); err != nil {
		return err
	}
	all, err := e.site.Views(context.Background())
	if err != nil {
		return err
	}
	var lastID int64
	for _, other := range all {
		if other.ID != v.ID && strings.EqualFold(other.Name, v.Name) {
			return fmt.Errorf("there is a view called %q already", other.Name)
		}
		lastID = max(lastID, other.ID)
	}
	if v.ID == 0 {
		v.ID = lastID + 1
	}
	all = slices.DeleteFunc(all, func(other storage.SavedView) bool { return other.ID == v.ID })
	return e.change(func(c storage.Change) error { return c.SaveViews(append(all, v)) })
}

func (c config) checkView(v storage.SavedView) error {
	const mostDaysBefore = 366
	isOfNoDevice := func(id storage.SignalID) bool {
		return !slices.ContainsFunc(c.devices, func(d storage.Device) bool { return d.ID == id.Device })
	}
	switch {
	case v.Name == "":
		return errors.New("the view needs a name")
	case len(v.Signals) == 0 || len(v.Signals) > storage.MostViewSignals:
		return fmt.Errorf("a view has from 1 to %d signals", storage.MostViewSignals)
	case slices.ContainsFunc(v.Signals, isOfNoDevice):
		return errors.New("one of the signals is of no device in the site")
	case v.DaysBefore < 0 || v.DaysBefore > mostDaysBefore:
		return fmt.Errorf("a view can be compared with up to %d days before", mostDaysBefore)
	}
	return nil
}

// RemoveView removes the view that has an ID.
type RemoveView struct{ ID int64 }

func (r RemoveView) apply(e *Engine) error {
	all, err := e.site.Views(context.Background())
	if err != nil {
		return err
	}
	if _, found := all.WithID(r.ID); !found {
		return errors.New("that view is no longer in the site")
	}
	if s, found := find(e.config.reports.Schedules, func(s storage.Schedule) bool { return s.View == r.ID }); found {
		return fmt.Errorf("the scheduled report %q is of that view: change or remove it first", s.Name)
	}
	all = slices.DeleteFunc(all, func(v storage.SavedView) bool { return v.ID == r.ID })
	return e.change(func(c storage.Change) error { return c.SaveViews(all) })
}
