package engine

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"time"

	"flipdeck/engine/driver"
	"flipdeck/engine/internal/updates"
	"flipdeck/storage"
)

// largestImage is more than any of these devices has room for.
const largestImage = 16 << 20

// ReadImage reads a software image.
func ReadImage(path string) (image driver.Image, err error) {
	image = driver.Image{Name: filepath.Base(path)}
	file, err := os.Open(path)
	if err != nil {
		return image, err
	}
	defer func() { _ = file.Close() }() // it is only read
	image.Bytes, err = io.ReadAll(io.LimitReader(file, largestImage+1))
	switch {
	case err != nil:
		return image, err
	case len(image.Bytes) == 0 || len(image.Bytes) > largestImage:
		return image, fmt.Errorf("%s is empty or larger than 16 MB, so it is no software image", image.Name)
	}
	return image, nil
}

// SendImage starts sending a software image to some of a network's devices.
type SendImage struct {
	Network int64
	driver.Image
	Result chan<- *driver.Update // if set, gets the end of the update; it must have room
}

func (r SendImage) apply(e *Engine) error { return r.applyWith(e, false) }

func (r SendImage) applyWith(e *Engine, despiteFit bool) error {
	n, err := e.config.network(r.Network)
	if err != nil {
		return err
	}
	l, err := e.idleLink(n.ID)
	if err != nil {
		return err
	}
	updater, ok := l.driver.(driver.Updater)
	if !ok {
		return fmt.Errorf("%s has no software update", ProtocolOf(n).Title)
	}
	progress := &driver.Update{Stage: "Starting"}
	for _, id := range r.Devices {
		d, err := e.config.device(id)
		if err == nil && (d.Network != n.ID || d.Paused) {
			err = fmt.Errorf("%s is paused, or is not on %s", d.Title(), n.Name)
		}
		if err == nil && !despiteFit {
			err = e.checkFit(d, e.config.profilesOf(d)...)
		}
		err = cmp.Or(err, e.config.locked[id])
		if err != nil {
			return err
		}
		progress.Verdicts = append(progress.Verdicts, driver.Verdict{Device: id})
	}
	if len(r.Devices) == 0 {
		return errors.New("no device has been chosen")
	}
	if err := r.checkForProtocol(e, n); err != nil {
		return err
	}
	e.updates.Begin(n.ID, updates.Update{Image: r.Image, Progress: progress, Result: r.Result})
	e.changed = true
	l.inbox.post(func() { updater.Update(r.Image) })
	return nil
}

func (r SendImage) checkForProtocol(e *Engine, n storage.Network) (err error) {
	way := ProtocolOf(n).Updates
	if way.Check != nil {
		err = way.Check(n, r.Image)
	}
	if err == nil && way.Broadcast {
		err = r.checkAudience(e, n)
	}
	return err
}

// checkAudience does what a broadcast does not: it keeps an image from devices that it may not fit.
func (r SendImage) checkAudience(e *Engine, n storage.Network) error {
	first, _ := e.config.device(r.Devices[0])
	for _, id := range r.Devices {
		d, _ := e.config.device(id)
		if d.Profiles == "" || !sameProfiles(d, first) {
			return fmt.Errorf("the chosen devices do not share a profile, so the image may not fit them all: %s has %s",
				d.Title(), cmp.Or(d.Profiles, "none"))
		}
		for _, other := range e.config.devicesOn(n.ID) {
			if other.Key.Tag() == d.Key.Tag() && !slices.Contains(r.Devices, other.ID) {
				return fmt.Errorf("%s has the same key as %s, so it would take the image too: "+
					"give them keys of their own first", other.Title(), d.Title())
			}
		}
	}
	return nil
}

func sameProfiles(a, b storage.Device) bool {
	sorted := func(d storage.Device) []string { return slices.Sorted(slices.Values(d.Profiles.List())) }
	return slices.Equal(sorted(a), sorted(b))
}

// UpdateTime returns about how long an image takes to send on the network, or 0 if that is not known.
func (n *Network) UpdateTime(image driver.Image) time.Duration {
	way := ProtocolOf(n.Network).Updates
	if way == nil || way.Time == nil {
		return 0
	}
	return way.Time(settingsOf(n.Network), image, len(n.Devices))
}

// idleLink returns a network's line, unless that is paused, or is busy with a search or an update.
func (e *Engine) idleLink(network int64) (*link, error) {
	n, _ := e.config.network(network)
	switch l := e.links[n.ID]; {
	case !l.isRunning():
		return nil, fmt.Errorf("%s is paused: resume it first", n.Name)
	case e.searches.IsUnderWay(n.ID):
		return nil, fmt.Errorf("%s is being searched already", n.Name)
	case e.updates.IsUnderWay(n.ID):
		return nil, fmt.Errorf("%s is being updated: wait until that is over", n.Name)
	default:
		return l, nil
	}
}

// StopUpdate cancels a network's update.
type StopUpdate struct{ Network int64 }

func (r StopUpdate) apply(e *Engine) error {
	if l := e.links[r.Network]; l != nil {
		l.inbox.post(func() { l.stopUpdate(context.Canceled) })
	}
	return nil
}

// updated takes a line's report on its update.
func (e *Engine) updated(network int64, progress *driver.Update) {
	e.changed = true
	e.updates.Report(network, progress)
}

// Update runs an update to its end. Ending ctx cancels it.
func Update(ctx context.Context, e Doer, r SendImage) (*driver.Update, error) {
	result := make(chan *driver.Update, 1)
	r.Result = result
	u, err := await(ctx, e, r, StopUpdate{r.Network}, result)
	if err != nil {
		return nil, err
	}
	return u, u.Err
}

// await starts long work, and waits for its result. If ctx ends, it has the work stopped, which gives a result too.
func await[T any](ctx context.Context, e Doer, start, stop Request, result <-chan *T) (*T, error) {
	if err := e.Do(start); err != nil {
		return nil, err
	}
	select {
	case end := <-result:
		return end, nil
	case <-ctx.Done():
		_ = e.Do(stop) // a closing engine stops the work too
		return <-result, nil
	}
}
