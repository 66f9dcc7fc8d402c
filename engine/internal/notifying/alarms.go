package notifying

import (
	"encoding/json"
	"slices"

	"flipdeck/engine/alarm"
	"flipdeck/engine/notify"
	"flipdeck/storage"
)

// Write returns the messages that some changes to alarms call for. The caller stores them with those changes, and then
// calls Queued.
func (s *Service) Write(notices []alarm.Notice) (messages []storage.Message) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if len(s.plan.Destinations) == 0 || s.plan.Muted {
		return nil
	}
	for _, n := range notices {
		state, isNews := s.newsIn(n)
		if !isNews {
			continue
		}
		m := s.plan.messageOf(n.Alarm, state)
		if state == notify.Cleared {
			m.Time, m.Value = n.At, n.Value
		}
		for _, to := range s.plan.Destinations {
			if m.Priority >= to.Priority {
				m.ID = notify.NewID()
				messages = append(messages, encode(to.Kind, m))
			}
		}
	}
	return messages
}

// newsIn returns what people are to be told of a change. They hear nothing of an alarm that comes and goes on the
// shelf, but do hear the end of one that they know of, and of one that still stands when it leaves the shelf.
func (s *Service) newsIn(n alarm.Notice) (state notify.State, isNews bool) {
	a := n.Alarm
	isUntold := s.untold[a.Key()]
	switch n.Change {
	case alarm.Raised:
		s.setUntold(a.Key(), a.IsShelved())
		return notify.Raised, !a.IsShelved()
	case alarm.Cleared:
		return notify.Cleared, !isUntold
	case alarm.Unshelved:
		s.setUntold(a.Key(), false)
		isUnknown := isUntold || a.Acknowledged.IsZero()
		return notify.Raised, a.Active() && isUnknown
	default:
		return "", false
	}
}

// Queued tells that messages have been handed to the site's writer.
func (s *Service) Queued(messages []storage.Message) {
	for _, m := range messages {
		s.queues[notify.Kind(m.Destination)].added(m)
	}
}

func (p Plan) messageOf(a storage.Alarm, state notify.State) notify.Message {
	m := notify.Message{
		ID:       notify.NewID(),
		State:    state,
		Time:     a.Raised.Time,
		Site:     p.Site,
		Text:     a.Text,
		Alarm:    a.ID,
		Key:      a.Key(),
		Priority: a.Priority,
		Value:    a.Value,
		Over:     state == notify.Unacknowledged && !a.Active(),
	}
	if i := slices.IndexFunc(p.Networks, func(n storage.Network) bool { return n.ID == a.Network }); i >= 0 {
		m.Network = p.Networks[i].Name
	}
	if i := slices.IndexFunc(p.Devices, func(d storage.Device) bool { return d.ID == a.Device }); i >= 0 {
		m.Device, m.Address = p.Devices[i].Title(), p.Devices[i].Address
	}
	return m
}

func encode(kind notify.Kind, m notify.Message) storage.Message {
	body, _ := json.Marshal(m) // only a year beyond 9999 fails, and decode tells of that
	return storage.Message{Name: m.ID, Destination: string(kind), Body: string(body)}
}

// decode turns a damaged message into one that says so, which cannot hold up those behind it.
func (s *Service) decode(stored storage.Message) (m notify.Message) {
	if err := json.Unmarshal([]byte(stored.Body), &m); err != nil || m.ID != stored.Name {
		const text = "a message that waited in the site cannot be read: look at its alarms"
		site := s.planNow().Site
		return notify.Message{
			ID:      stored.Name,
			State:   notify.Letter,
			Time:    s.clock.Now(),
			Site:    site,
			Text:    text,
			Subject: site + ": " + text,
		}
	}
	return m
}
