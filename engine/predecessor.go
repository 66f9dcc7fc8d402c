package engine

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"time"

	"flipdeck/storage"
	"flipdeck/storage/record"
)

// An heir takes over the history of the device that it replaces, but neither its values nor its stream. A status marks
// where that history ends.

// ReplaceDevice has a new device take over the name, location, profiles and history of an old one, which is removed.
type ReplaceDevice struct{ Old, New int64 }

func (r ReplaceDevice) apply(e *Engine) error {
	old, oldErr := e.config.device(r.Old)
	heir, heirErr := e.config.device(r.New)
	if err := cmp.Or(oldErr, heirErr); err != nil {
		return err
	}
	if old.ID == heir.ID || old.Network != heir.Network {
		return errors.New("a device can be replaced only by another one on the same network")
	}
	heir.Name, heir.Location, heir.Profiles = old.Name, old.Location, cmp.Or(old.Profiles, heir.Profiles)
	_ = e.site.Flush() // the old device's last events may be waiting; the change tells of a fault
	farewell, err := e.board.farewell(context.Background(), e.site.Reader, old)
	if err != nil {
		return err
	}
	e.board.update(heir.ID, func(w *watch) { w.recalled = false })
	err = e.change(func(c storage.Change) error {
		return errors.Join(c.Log(farewell...), e.removeDevice(c, old), c.SaveDevice(&heir),
			c.MoveHistory(old.ID, heir.ID))
	})
	if err == nil {
		how := fmt.Sprintf("address %d took over from address %d", heir.Address, old.Address)
		e.board.log(record.NewStatus(heir.Network, heir.ID, record.NameDevice, record.DeviceReplaced, how))
		e.board.repeatOutage(heir)
	}
	return err
}

// repeatOutage logs again that an heir is not heard, if so, since its taking over ends the outages of the old device.
func (b *board) repeatOutage(heir storage.Device) {
	b.mu.Lock()
	defer b.mu.Unlock()
	switch w := entry(b.devices, heir.ID); {
	case w.unpolled || heir.Paused:
		w.away, w.unpolled = true, true
		b.logStatus(w, record.NewStatus(heir.Network, heir.ID, record.NameDevice, record.DeviceNotPolled, ""))
	case w.offline:
		b.logStatus(w, record.NewStatus(heir.Network, heir.ID, record.NameDevice, "Offline", "no answer"))
	}
}

// farewell returns the status that tells when a device was last heard, or none if it has reported nothing.
func (b *board) farewell(ctx context.Context, history *storage.Reader, old storage.Device) ([]record.Event, error) {
	series, err := history.DeviceSeries(ctx, old.ID)
	if err != nil {
		return nil, err
	}
	series = slices.DeleteFunc(series, func(s *storage.Series) bool {
		return !s.Kind.Reported() && s.Kind != record.Gap
	})
	last, err := lastID(ctx, history, series)
	if err != nil || last == 0 {
		return nil, err
	}
	now := b.wall.Now()
	heard := laterPast(storage.LastArrival(series, now), b.lastAnswer(old.ID), now)
	if heard.UnixMilli() <= 0 { // the clock has gone back since
		heard = now
	}
	reason := fmt.Sprintf("address %d was last heard at %s", old.Address, heard.UTC().Format(time.RFC3339))
	status := record.NewStatus(old.Network, old.ID, record.NamePredecessor, "Gone", reason)
	status.Values = append(status.Values, record.TextValue(record.FieldLastID, strconv.FormatInt(last, 10)))
	return b.wall.Dated(status.Since(heard.Add(-b.wall.Lead()))), nil
}

// lastID returns the id of the last event to arrive in some series, or 0.
func lastID(ctx context.Context, history *storage.Reader, series []*storage.Series) (id int64, _ error) {
	for _, s := range series {
		latest, err := history.Latest(ctx, s)
		if err != nil {
			return 0, err
		}
		if latest != nil {
			id = max(id, latest.ID)
		}
	}
	return id, nil
}

func (b *board) lastAnswer(device int64) time.Time {
	b.mu.Lock()
	defer b.mu.Unlock()
	if answered := entry(b.devices, device).answered; !answered.IsZero() {
		return answered.Add(b.wall.Lead())
	}
	return time.UnixMilli(b.heardBefore[device])
}
