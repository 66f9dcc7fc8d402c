package engine

import (
	"context"
	"errors"
	"fmt"
	"time"

	"flipdeck/storage"
)

// Site is a site that can be operated: an Engine, or a Remote.
type Site interface {
	Doer
	Snapshots() <-chan *Snapshot
	History() *storage.Reader
	StopWaiting()
	Close() error
}

// Attach opens a site, or else connects to the process that runs it. One that has the site and does not share it may be
// starting, stopping or a short command, so Attach waits for it for some time. If the site cannot be operated, the
// error is also storage.ErrInUse or storage.ErrUnwritable, and it can be followed.
func Attach(ctx context.Context, path string, options Options, patience time.Duration) (Site, error) {
	for limit := time.Now().Add(patience); ; {
		e, err := Open(path, options)
		if err == nil {
			return e, nil
		}
		// Another user's lock cannot even be tried.
		inUse := errors.Is(err, storage.ErrInUse)
		if !inUse && !errors.Is(err, storage.ErrUnwritable) {
			return nil, err
		}
		r, connectErr := Connect(path)
		switch {
		case connectErr == nil:
			return r, nil
		case !errors.Is(connectErr, ErrNobodyRuns):
			return nil, &Refusal{connectErr}
		case !inUse || time.Now().After(limit):
			return nil, err
		}
		select {
		case <-time.After(snapshotEvery):
		case <-ctx.Done():
			return nil, ctx.Err()
		}
	}
}

// Refusal is why the process that runs a site cannot be asked to do anything.
type Refusal struct{ Why error }

func (r *Refusal) Error() string   { return fmt.Sprint("another Flipdeck is running this site: ", r.Why) }
func (r *Refusal) Unwrap() []error { return []error{r.Why, storage.ErrInUse} }
