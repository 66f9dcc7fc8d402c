package flipflop

import (
	"time"

	"flipdeck/engine/internal/correct"
	"flipdeck/protocol/flipflop"
	"flipdeck/storage"
	"flipdeck/storage/record"
)

// deliver gives a reply to its stream, whether or not that is the one being polled, and records what comes of it.
// It returns the stream, or nil if the reply was of no use.
func (d *Driver) deliver(r reply) *stream {
	dev := d.byAddress[r.Address]
	if dev == nil || dev.streams[r.Port] == nil {
		return nil
	}
	s := dev.streams[r.Port]
	parsed, err := d.wire.dialect.ParseReply(r.Payload)
	if err != nil {
		return nil
	}
	s.guessed = false
	s.slowest = max(s.slowest*15/16, r.began.Sub(d.wire.Sent))

	out := s.client.Receive(flipflop.Heard{Reply: parsed, At: r.began, Counter: r.Counter})
	d.measure(s, r, parsed.Delta, out)
	if out.Late {
		return nil
	}
	source := record.Source{
		Network: d.wire.ID,
		Device:  dev.id,
		Port:    s.id.Port,
		Digest:  s.profile.Digest,
		Tick:    s.profile.Tick,
	}
	var events []record.Event
	if out.Gap != nil {
		events = append(events, gapEvent(source, out, r.began))
	}
	for _, e := range out.Events {
		event := record.Event{
			Source:   source,
			Arrived:  e.Arrived,
			Ticks:    e.Ticks,
			HasTicks: true,
			Offset:   e.Offset,
			Raw:      e.Bytes,
		}
		correct.Date(&event)
		event.Kind = record.Logged
		if e.Ephemeral {
			event.Kind = record.Ephemeral
		}
		s.profile.Explain(&event)
		events = append(events, event)
		if d.update != nil {
			d.update.heard(&event, s.profile)
		}
	}
	if len(events) > 0 {
		d.host.Record(s.id, cursorAt(s.client.Position()), events)
	}
	return s
}

func cursorAt(p flipflop.Position) storage.Cursor {
	return storage.Cursor{
		Valid: p.Valid, Offset: p.Offset, Check: p.Check,
		Time: p.Time, Arrived: p.Arrived, Ticks: p.Ticks,
	}
}

func positionAt(c storage.Cursor) flipflop.Position {
	return flipflop.Position{
		Valid: c.Valid, Offset: c.Offset, Check: c.Check,
		Time: c.Time, Arrived: c.Arrived, Ticks: c.Ticks,
	}
}

// gapEvent returns a gap that ends with the event after it, if there is one, so that a corrected tick moves both.
func gapEvent(source record.Source, out flipflop.Outcome, now time.Time) record.Event {
	gap := out.Gap
	reason := "the device made events faster than they were collected, and overwrote some"
	if gap.Lost == 0 {
		reason = "the device restarted, and any events that it still held are gone"
	}
	e := record.NewGap(source, gap.From, gap.To, now, int(gap.Lost), reason)
	if len(out.Events) > 0 && !out.Events[0].Ephemeral {
		e.Arrived = out.Events[0].Arrived
		e.Ticks = out.Events[0].Ticks
	}
	e.HasTicks = true
	before := gap.Before
	correct.BeginGap(&e, storage.Cursor{Time: before.Time, Arrived: before.Arrived, Ticks: before.Ticks})
	correct.Date(&e)
	return e
}
