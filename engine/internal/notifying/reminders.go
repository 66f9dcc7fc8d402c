package notifying

import (
	"slices"
	"time"

	"flipdeck/engine/notify"
	"flipdeck/storage"
)

// Repeats and the daily message are never queued. They are worked out when they can be sent, so an outage neither piles
// them up nor lets one through that is no longer true.

// settleFor gives the devices time to answer, before the daily message counts them.
const settleFor = time.Minute

// repeats returns the reminders of urgent alarms that nobody has acknowledged. When one is due, those that are half way
// there go with it.
func (c *courier) repeats() (due []delivery) {
	every := c.route.Repeat
	if every == 0 {
		return nil
	}
	alarms := c.unacknowledged()
	hasWaited := func(length time.Duration) func(storage.Alarm) bool {
		return func(a storage.Alarm) bool { return time.Since(c.toldAt[a.ID]) >= length }
	}
	if !slices.ContainsFunc(alarms, hasWaited(every)) {
		return nil
	}
	var messages []notify.Message
	plan := c.service.planNow()
	for _, a := range alarms {
		if hasWaited(every / 2)(a) {
			messages = append(messages, plan.messageOf(a, notify.Unacknowledged))
		}
	}
	size := 1
	if c.route.Kind.Gathers() {
		size = len(messages)
	}
	for some := range slices.Chunk(messages, size) {
		due = append(due, delivery{notify.Parcel{Messages: some}, func() { c.noteTold(some) }})
	}
	return due
}

func isRepeated(a storage.Alarm) bool { return a.Priority == storage.Urgent && a.Acknowledged.IsZero() }

// unacknowledged returns the urgent alarms that nobody has acknowledged, and begins the wait of any that is new.
func (c *courier) unacknowledged() (alarms []storage.Alarm) {
	toldAt := map[int64]time.Time{}
	for _, a := range c.service.host.Open() {
		if !isRepeated(a) {
			continue
		}
		alarms = append(alarms, a)
		toldAt[a.ID] = time.Now()
		if at, known := c.toldAt[a.ID]; known {
			toldAt[a.ID] = at
		}
	}
	c.toldAt = toldAt
	return alarms
}

func (c *courier) noteTold(messages []notify.Message) {
	for _, m := range messages {
		if _, isWatched := c.toldAt[m.Alarm]; isWatched {
			c.toldAt[m.Alarm] = time.Now()
		}
	}
}

// daily returns today's message, if its time has come. It goes by the wall, so a day has one however long it is, and a
// clock that was once far ahead does not stop them.
func (c *courier) daily() []delivery {
	s := c.service
	now := s.clock.Now()
	today := now.Format(time.DateOnly)
	isTime := c.route.Daily != "" && now.Format(notify.DailyLayout) >= c.route.Daily
	if !isTime || today == c.lastDay || time.Since(c.started) < settleFor {
		return nil
	}
	m := notify.Message{
		ID:       notify.NewID(),
		State:    notify.Daily,
		Time:     now,
		Site:     s.planNow().Site,
		Text:     s.host.Summary(),
		Priority: storage.Low,
	}
	return []delivery{{notify.Parcel{Messages: []notify.Message{m}}, func() {
		c.lastDay = today
		s.site.Put(dailySetting(c.route.Kind), today)
	}}}
}
