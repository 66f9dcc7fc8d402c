package flipflop

import (
	"time"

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
	s.guessed, s.slowest = false, max(s.slowest*15/16, r.began.Sub(d.wire.sent))

	out := s.client.Receive(flipflop.Heard{Reply: parsed, At: r.began, Counter: r.Counter})
	if out.Late {
		return nil
	}
	source := record.Source{Network: d.wire.settings.ID, Device: dev.id, Port: s.id.Port}
	var events []record.Event
	if out.Gap != nil {
		events = append(events, gapEvent(source, *out.Gap, r.began))
	}
	source.Digest, source.Tick = s.profile.Digest, s.profile.Tick
	for _, e := range out.Events {
		event := record.Event{Source: source, Time: e.Time, Arrived: e.Arrived, BadAge: e.BadAge, Offset: e.Offset, Raw: e.Bytes}
		if event.Kind = record.Logged; e.Ephemeral {
			event.Kind = record.Ephemeral
		}
		s.profile.Explain(&event)
		if events = append(events, event); d.update != nil {
			d.update.heard(&event, s.profile)
		}
	}
	if len(events) > 0 {
		d.host.Record(s.id, storage.Cursor(s.client.Position()), events)
	}
	return s
}

func gapEvent(source record.Source, gap flipflop.Gap, arrived time.Time) record.Event {
	reason := "the device made events faster than they were collected, and overwrote some"
	if gap.Lost == 0 {
		reason = "the device restarted, and any events that it still held are gone"
	}
	return record.NewGap(source, gap.From, gap.To, arrived, int(gap.Lost), reason)
}
