package system

import (
	"context"
	"fmt"
	"time"
)

// Need is what running lines need of the computer.
type Need uint8

// The needs.
const (
	Nothing   Need = iota
	FullSpeed      // it may sleep, but must not slow a program that is out of sight, as App Nap does
	Awake          // nor may it sleep from idleness
)

// NeedOf returns the need of a program that is logging or not, and whose user lets the computer sleep or not.
func NeedOf(logging, maySleep bool) Need {
	switch {
	case !logging:
		return Nothing
	case maySleep:
		return FullSpeed
	}
	return Awake
}

const askAgain = time.Minute

// Keeper has the computer meet a need that changes, on a goroutine of its own.
type Keeper struct {
	wanted chan Need
	last   Need
	stop   context.CancelFunc
	done   chan struct{}
}

// Keep starts a keeper that needs nothing. From its goroutine it tells why a need cannot be met, and tells nil when
// that is over. It keeps asking meanwhile.
func Keep(d Desktop, tell func(error)) *Keeper {
	ctx, stop := context.WithCancel(context.Background())
	k := &Keeper{wanted: make(chan Need, 1), stop: stop, done: make(chan struct{})}
	go k.run(ctx, d, tell)
	return k
}

// Want changes the need. It never waits, and is for one goroutine.
func (k *Keeper) Want(need Need) {
	if need == k.last {
		return
	}
	k.last = need
	select {
	case <-k.wanted:
	default:
	}
	k.wanted <- need
}

// Close lets the computer sleep again.
func (k *Keeper) Close() {
	k.stop()
	<-k.done
}

func (k *Keeper) run(ctx context.Context, d Desktop, tell func(error)) {
	defer close(k.done)
	var need Need
	var retry <-chan time.Time
	failing := false
	release := func() {}
	defer func() { release() }()
	for {
		select {
		case need = <-k.wanted:
		case <-retry:
		case <-ctx.Done():
			return
		}
		release()
		var err error
		release, err = hold(ctx, d, need)
		if ctx.Err() != nil {
			return
		}
		retry = nil
		if err != nil {
			retry = time.After(askAgain)
		}
		if failing != (err != nil) {
			failing = !failing
			tell(err)
		}
	}
}

// hold returns a release that can be called even after an error.
func hold(ctx context.Context, d Desktop, need Need) (release func(), err error) {
	if need == Nothing {
		return func() {}, nil
	}
	release, err = d.Hold(ctx, need)
	if err != nil {
		return func() {}, fmt.Errorf("sleep cannot be put off while logging: %w", err)
	}
	return release, nil
}
