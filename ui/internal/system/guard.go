package system

import (
	"context"
	"errors"
	"time"
)

// patience is how long a service has to answer. One that is started on demand can take a few seconds.
const patience = 5 * time.Second

var errSilent = errors.New("the desktop did not answer")

// guarded gives a desktop's calls a deadline, which holds even for those that cannot be interrupted.
type guarded struct {
	inner Desktop
	limit time.Duration
}

// await returns the result of a call, or gives up on it when ctx ends. If it succeeds after that, undo is given
// its result.
func await[T any](ctx context.Context, call func(context.Context) (T, error), undo func(T)) (none T, _ error) {
	type result struct {
		value T
		err   error
	}
	done := make(chan result)
	go func() {
		value, err := call(ctx)
		select {
		case done <- result{value, err}:
		case <-ctx.Done():
			if err == nil && undo != nil {
				undo(value)
			}
		}
	}()
	select {
	case r := <-done:
		if r.err != nil && ctx.Err() != nil {
			return none, context.Cause(ctx)
		}
		return r.value, r.err
	case <-ctx.Done():
		return none, context.Cause(ctx)
	}
}

// within is await with a limit.
func within[T any](ctx context.Context, limit time.Duration, call func(context.Context) (T, error)) (T, error) {
	ctx, cancel := context.WithTimeoutCause(ctx, limit, errSilent)
	defer cancel()
	return await(ctx, call, nil)
}

func (g guarded) do(ctx context.Context, call func(context.Context) error) error {
	_, err := within(ctx, g.limit, func(ctx context.Context) (struct{}, error) { return struct{}{}, call(ctx) })
	return err
}

// take is for a call that returns how to release what it took. What is granted too late is released at once.
func (g guarded) take(ctx context.Context, call func(context.Context) (func(), error)) (func(), error) {
	ctx, cancel := context.WithTimeoutCause(ctx, g.limit, errSilent)
	defer cancel()
	return await(ctx, call, func(release func()) { release() })
}

func (g guarded) Notify(ctx context.Context, title, text string) error {
	return g.do(ctx, func(ctx context.Context) error { return g.inner.Notify(ctx, oneLine(title), printable(text)) })
}

func (g guarded) Hold(ctx context.Context, need Need) (func(), error) {
	return g.take(ctx, func(ctx context.Context) (func(), error) { return g.inner.Hold(ctx, need) })
}

func (g guarded) WatchEnd(ctx context.Context, end func()) (func(), error) {
	return g.take(ctx, func(ctx context.Context) (func(), error) { return g.inner.WatchEnd(ctx, end) })
}

// Choose has no limit, since it waits for a person.
func (g guarded) Choose(ctx context.Context, c Choice) (string, error) {
	return await(ctx, func(ctx context.Context) (string, error) { return g.inner.Choose(ctx, c) }, nil)
}

func (g guarded) Lid(ctx context.Context) (Lid, error) { return within(ctx, g.limit, g.inner.Lid) }

func (g guarded) Documents(ctx context.Context) (string, error) {
	return within(ctx, g.limit, g.inner.Documents)
}

func (g guarded) HasTray(ctx context.Context) (bool, error) {
	return within(ctx, g.limit, g.inner.HasTray)
}

func (g guarded) LogIn(ctx context.Context, command []string) (LogIn, error) {
	return within(ctx, g.limit, func(ctx context.Context) (LogIn, error) { return g.inner.LogIn(ctx, command) })
}

func (g guarded) SetLogIn(ctx context.Context, command []string) error {
	return g.do(ctx, func(ctx context.Context) error { return g.inner.SetLogIn(ctx, command) })
}
