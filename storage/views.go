package storage

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
)

const savedViews Setting = "views"

// MostViewSignals is how many signals a view can have.
const MostViewSignals = 12

// SavedView is a named set of signals and a range.
type SavedView struct {
	ID      int64
	Name    string
	Signals []SignalID
	// From and To are the range in the words of the commands' flags, such as "-8h" or "yesterday", so that it can move
	// on with the time. An empty From is the beginning, and an empty To is now.
	From, To string
	// DaysBefore is how much earlier the range is that the view is compared with, or 0.
	DaysBefore int
}

// SignalID names a signal in a way that outlasts renaming.
type SignalID struct {
	Device       int64
	Port         int
	Event, Field string
}

// ID returns what names the signal, whatever its network and its device are called.
func (s Signal) ID() SignalID { return SignalID{s.Device.ID, s.Port, s.Event, s.Field.Name} }

// SavedViews are a site's views, by name.
type SavedViews []SavedView

// Named returns the view with a name, in any letter case.
func (all SavedViews) Named(name string) (SavedView, error) {
	var names []string
	for _, v := range all {
		if strings.EqualFold(v.Name, strings.TrimSpace(name)) {
			return v, nil
		}
		names = append(names, v.Name)
	}
	if len(names) == 0 {
		names = []string{"none"}
	}
	return SavedView{}, fmt.Errorf("the site has no view called %q: it has %s", name, strings.Join(names, ", "))
}

// WithID returns the view that has an ID.
func (all SavedViews) WithID(id int64) (v SavedView, found bool) {
	if i := slices.IndexFunc(all, func(v SavedView) bool { return v.ID == id }); i >= 0 {
		return all[i], true
	}
	return v, false
}

// Views returns the saved views.
func (r *Reader) Views(ctx context.Context) (all SavedViews, err error) {
	err = r.look(ctx, func(v *view) error { return readJSON(v.tx, savedViews, &all) })
	return all, err
}

// SaveViews replaces all the views.
func (c Change) SaveViews(all SavedViews) error {
	byName := func(a, b SavedView) int { return strings.Compare(strings.ToLower(a.Name), strings.ToLower(b.Name)) }
	return writeJSON(c.tx, savedViews, slices.SortedFunc(slices.Values(all), byName))
}

// moveViews has the views follow a device's history to another device.
func (c Change) moveViews(from, to int64) error {
	var all SavedViews
	err := readJSON(c.tx, savedViews, &all)
	if errors.Is(err, ErrDamaged) {
		return nil // whoever reads the views is told, and the device must still be replaced
	}
	if err != nil || len(all) == 0 {
		return err
	}
	for _, v := range all {
		for i := range v.Signals {
			if v.Signals[i].Device == from {
				v.Signals[i].Device = to
			}
		}
	}
	return c.SaveViews(all)
}
