package system

import (
	"context"
	"errors"
	"os"
	"os/signal"
	"syscall"
)

// UntilSignal returns a context that ends when the process is asked to stop. A second interrupt ends the process at
// once. Other signals never do, because a log-off sends several in a row. On Windows, closing the console is SIGTERM.
func UntilSignal() context.Context {
	stops := []os.Signal{os.Interrupt, syscall.SIGTERM}
	if !signal.Ignored(syscall.SIGHUP) { // as it is under nohup
		stops = append(stops, syscall.SIGHUP)
	}
	ctx, _ := signal.NotifyContext(context.Background(), stops...) // they are caught for the life of the process
	context.AfterFunc(ctx, func() { signal.Reset(os.Interrupt) })
	return ctx
}

// UntilEnd returns a context that also ends when the computer shuts down or the user logs off. The system then waits,
// for some seconds, until finished is called. It does not wait for the desktop.
func UntilEnd(ctx context.Context, d Desktop) (_ context.Context, finished func()) {
	ctx, end := context.WithCancel(ctx)
	releases := make(chan func(), 1)
	go func() { releases <- watchEnd(ctx, d, end) }()
	return ctx, func() {
		end()
		release := <-releases
		release()
	}
}

// watchEnd asks until it is answered: at log-in, a computer can be too busy for the first deadline.
func watchEnd(ctx context.Context, d Desktop, end func()) (release func()) {
	for {
		release, err := d.WatchEnd(ctx, end)
		if err == nil {
			return release
		}
		if !errors.Is(err, errSilent) {
			return func() {} // signals still end it
		}
	}
}
