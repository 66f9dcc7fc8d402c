package service

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"slices"
	"time"
)

// State is how a service stands.
type State string

// The states.
const (
	Absent     State = "not installed"
	Running    State = "running"
	Waiting    State = "waiting" // for another Flipdeck to let its site go
	Stopped    State = "stopped"
	Failing    State = "failing"
	Incomplete State = "incomplete" // its installing or removal was cut short
)

// Status is a service and how it stands.
type Status struct {
	Service
	State    State
	Disabled bool   // it will not start with the computer
	SiteGone bool   // nothing is where its site was
	Last     string // the end of its log, if it is failing
}

// Words says how the service stands.
func (s Status) Words() string {
	switch {
	case s.State == Absent:
		return "No service runs this site."
	case s.SiteGone:
		return "The service's site has been moved or deleted, or is on a drive that is not connected."
	case s.State == Incomplete:
		return "The service is only partly installed, and logs nothing. Install it again, or remove it."
	case s.State == Failing && s.Last != "":
		return "The service keeps failing. Its log ends: " + s.Last
	case s.State == Failing:
		return "The service keeps failing."
	case s.State == Stopped:
		return "The service has been stopped, and logs nothing. Installing it again starts it."
	case s.Disabled:
		return "The service has been set not to start with this computer. Installing it again cures that."
	case s.State == Waiting:
		return "The service is waiting: another Flipdeck runs the site, and the service takes over when that stops."
	}
	return "The service is logging this site, and starts with this computer."
}

// IsSound reports whether the site will be logged when nobody is signed in.
func (s Status) IsSound() bool {
	isUp := s.State == Running || s.State == Waiting
	return isUp && !s.Disabled && !s.SiteGone
}

// All returns every service of Flipdeck's on this computer, by name.
func (c *Computer) All(ctx context.Context) (all []Status, err error) {
	entries, err := os.ReadDir(c.folder)
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return nil, err
	}
	for _, entry := range entries {
		if !validName.MatchString(entry.Name()) {
			continue
		}
		s, err := c.status(ctx, entry.Name())
		if err != nil {
			return nil, err
		}
		all = append(all, s)
	}
	return all, nil
}

// Of returns the service of a site.
func (c *Computer) Of(ctx context.Context, site string) (Status, error) {
	all, err := c.All(ctx)
	if err != nil {
		return Status{}, err
	}
	return Among(all, site)
}

// Among picks the service of a site, which need no longer exist.
func Among(all []Status, site string) (Status, error) {
	site, err := realPath(site)
	if err != nil {
		return Status{}, err
	}
	name := nameOf(site)
	i := slices.IndexFunc(all, func(s Status) bool { return s.Name == name || isSameFile(s.Site, site) })
	if i < 0 {
		return Status{Service: Service{Name: name, Site: site}, State: Absent}, nil
	}
	return all[i], nil
}

func isSameFile(a, b string) bool {
	first, err := os.Stat(a)
	if err != nil {
		return false
	}
	second, err := os.Stat(b)
	return err == nil && os.SameFile(first, second)
}

func (c *Computer) status(ctx context.Context, name string) (Status, error) {
	record, err := Read(c.recordOf(name))
	if err != nil {
		return Status{Service: Service{Name: name}, State: Incomplete}, nil
	}
	p, err := c.supervisor.process(ctx, name)
	if err != nil {
		return Status{}, fmt.Errorf("the state of the service %s is not known: %w", name, err)
	}
	s := Status{Service: record, State: p.state, Disabled: p.disabled}
	_, err = os.Stat(s.Site)
	s.SiteGone = errors.Is(err, fs.ErrNotExist)
	switch p.state {
	case Absent:
		s.State = Incomplete
	case Failing:
		s.Last = s.lastWords()
	case Running:
		if _, err := os.Stat(s.waitingFile()); err == nil {
			s.State = Waiting
		}
	}
	return s, nil
}

// AwaitSite waits until a service has taken over a site that has been let go, and returns how it then stands.
func (c *Computer) AwaitSite(ctx context.Context, name string, limit time.Duration) (s Status, err error) {
	_, err = await(ctx, limit, func() (bool, error) {
		s, err = c.status(ctx, name)
		return s.State != Waiting, err
	})
	return s, err
}
