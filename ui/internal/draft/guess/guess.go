// Package guess works out a profile's messages from nothing but the bytes of events.
//
// The events of one kind are cut into columns, one for each field. Of all the cuts that use up every event, the
// likeliest is the one that says the events in the fewest bits: a true field is steady, or rises, or keeps to a few
// values, and a false one is noise.
package guess

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strconv"

	"flipdeck/engine/profile"
	"flipdeck/protocol/postcard"
	"flipdeck/ui/internal/draft"
)

const (
	maxKinds = 1024    // of logged events, and again of ephemeral ones: a profile holds no more
	maxText  = 1 << 20 // the size of the largest profile that can be loaded
	maxBody  = 512     // bytes after the index. No frame is as long.
)

// ErrNoEvents means that there was nothing to work from.
var ErrNoEvents = errors.New("there are no events yet to work a profile out from")

// Misfit is the error for events that no one profile was found to explain, as after a change of firmware.
type Misfit struct{ Unexplained, Total int }

func (m *Misfit) Error() string {
	return fmt.Sprintf("no one layout was found for all the events: %d of %d do not fit, "+
		"and may come from other firmware or another kind of device", m.Unexplained, m.Total)
}

// Events is what one device has sent on one port, oldest first.
type Events struct{ Logged, Ephemeral [][]byte }

// Profile works out the messages that explain the events of some devices of one kind.
//
// With no error, they decode every event to its last byte. A *Misfit comes with the messages that explain the rest,
// the newest for choice, if there are any.
func Profile(ctx context.Context, devices []Events) (*draft.Profile, error) {
	var logged, ephemeral []row
	for device, events := range devices {
		logged = appendRows(logged, events.Logged, device)
		ephemeral = appendRows(ephemeral, events.Ephemeral, device)
	}
	total := len(logged) + len(ephemeral)
	if total == 0 {
		return nil, ErrNoEvents
	}
	p := &draft.Profile{}
	p.Events = messages(ctx, p, "Event", logged)
	p.Ephemeral = messages(ctx, p, "Ephemeral", ephemeral)
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	parsed, err := parse(*p)
	if err != nil {
		return nil, fmt.Errorf("these events are too varied for a profile: %w", err)
	}
	switch missed := undecoded(parsed.Events, logged) + undecoded(parsed.Ephemeral, ephemeral); missed {
	case 0:
		return p, nil
	case total:
		return nil, &Misfit{missed, total}
	default:
		return p, &Misfit{missed, total}
	}
}

func appendRows(rows []row, events [][]byte, device int) []row {
	for _, b := range events {
		rows = append(rows, row{b, device})
	}
	return rows
}

// messages returns a message for each kind of event that it can explain, and adds the types that they need to p.
func messages(ctx context.Context, p *draft.Profile, name string, events []row) (found []*draft.Message) {
	kinds := byKind(events)
	indexes := slices.Sorted(maps.Keys(kinds))
	slices.SortStableFunc(indexes, func(a, b uint32) int { return cmp.Compare(len(kinds[b]), len(kinds[a])) })
	indexes = indexes[:min(len(indexes), maxKinds)]
	slices.Sort(indexes)
	sampled := 0
	for _, index := range indexes {
		sampled += min(len(kinds[index]), sampleSize) + effortToTry
	}
	for _, index := range indexes {
		rows := kinds[index]
		s := search{ctx: ctx, perRow: min(effortForRow, effortForAll/sampled)}
		columns, fitting := s.explain(rows)
		if fitting == 0 {
			continue
		}
		m := &draft.Message{Name: fmt.Sprint(name, index), Fields: fieldsOf(p, columns)}
		if int64(index) != int64(len(found)) {
			m.Index = strconv.FormatUint(uint64(index), 10)
		}
		remarkOnEvidence(m, fitting, len(rows))
		found = append(found, m)
	}
	return found
}

// byKind returns what follows the index in each event, by that index.
func byKind(events []row) map[uint32][]row {
	kinds := map[uint32][]row{}
	for _, e := range events {
		if index, body, err := postcard.Varint32(e.rest); err == nil && len(body) <= maxBody {
			kinds[index] = append(kinds[index], row{body, e.device})
		}
	}
	return kinds
}

func parse(p draft.Profile) (*profile.Profile, error) {
	p.Name = "guess"
	text := p.Text()
	if len(text) > maxText {
		return nil, errors.New("its text would be over 1 MB")
	}
	return profile.Parse(p.Name, text)
}

func undecoded(ms profile.Messages, events []row) (count int) {
	for _, e := range events {
		if size, known := ms.Size(e.rest); !known || size != len(e.rest) {
			count++
		}
	}
	return count
}
