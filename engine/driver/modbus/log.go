package modbus

import (
	"bytes"
	"math/big"
	"slices"
	"time"

	"flipdeck/engine/driver"
	"flipdeck/protocol/modbus"
	"flipdeck/storage"
	"flipdeck/storage/record"
)

// passingFor is how long a value is left out after a refusal that may pass, such as that of a busy device.
const passingFor = 5 * time.Second

// logbook is the last reading that was logged.
type logbook struct {
	raw       []byte // nil if the next must be
	cut       [][]byte
	at        time.Time
	retriedAt time.Time // when the refused values were last asked for
}

// finish ends a round of the profile's values. They are logged when one has changed, and at the heartbeat.
func (u *unit) finish(now time.Time) {
	u.showRefusals()
	raw := u.kept().Pack()
	due := u.log.raw == nil || now.Sub(u.log.at) >= driver.Heartbeat
	if due || u.isNews(raw, now) {
		u.record(raw, now)
	}
	driver.Complete(u.host, u.stream, now)
}

// kept returns the entries of the profile's values, without those that were read only to get across them.
func (u *unit) kept() (image modbus.Image) {
	for _, run := range u.values {
		if entries := u.round.image.Get(run.Place, run.Count); entries != nil {
			image = image.With(run.Place, entries)
		}
	}
	return image
}

// isNews reports whether a value has changed beyond its deadband, or so that an alarm must know.
func (u *unit) isNews(raw []byte, now time.Time) bool {
	if bytes.Equal(raw, u.log.raw) {
		return false
	}
	slight := u.reading(now)
	for i, b := range u.registers.Cut(raw) {
		if bytes.Equal(b, u.log.cut[i]) {
			continue
		}
		if !u.isWithinDeadband(i, b) {
			return true
		}
		slight.Values = append(slight.Values, u.profile.Points[i].Decode(b))
	}
	return driver.Sways(u.host, slight)
}

func (u *unit) isWithinDeadband(i int, now []byte) bool {
	deadband, point := u.registers[i].Deadband, &u.profile.Points[i]
	if deadband == nil {
		return false
	}
	was, wasNumber := new(big.Rat).SetString(point.Decode(u.log.cut[i]).Text)
	is, isNumber := new(big.Rat).SetString(point.Decode(now).Text)
	if !wasNumber || !isNumber {
		return false
	}
	change := is.Sub(is, was)
	return change.Abs(change).Cmp(deadband) <= 0
}

// reading returns one that holds nothing yet.
func (u *unit) reading(now time.Time) record.Event {
	e := record.Event{Time: now, Arrived: now}
	e.Source = record.Source{
		Network: u.network.ID,
		Device:  u.stream.Device,
		Port:    record.NoPort,
		Kind:    record.Reading,
		Name:    readingName,
		Digest:  u.profile.Digest,
	}
	return e
}

func (u *unit) record(raw []byte, now time.Time) {
	e := u.reading(now)
	e.Raw = raw
	u.profile.Explain(&e)
	u.host.Record(u.stream, storage.Cursor{Time: now, Arrived: now}, []record.Event{e})
	u.log.raw, u.log.cut, u.log.at = raw, u.registers.Cut(raw), now
}

// retryIfDue has the round that is about to begin ask again for the values that were refused.
func (u *unit) retryIfDue(now time.Time) {
	wait := driver.Heartbeat
	if slices.ContainsFunc(u.view.Refused, func(r Refused) bool { return mayPass(r.Why) }) {
		wait = passingFor
	}
	if len(u.view.Refused) == 0 || u.log.retriedAt.IsZero() {
		u.log.retriedAt = now
	}
	if now.Sub(u.log.retriedAt) >= wait {
		u.log.retriedAt = now
		for _, p := range u.round.plans {
			p.Retry()
		}
	}
}
