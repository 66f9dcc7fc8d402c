package engine

import (
	"context"
	"errors"
	"fmt"
	"math"
	"strings"
	"time"
	"unicode"
	"unicode/utf8"

	"flipdeck/engine/alarm"
	"flipdeck/engine/internal/alarming"
	"flipdeck/engine/profile"
	"flipdeck/storage"
)

// IsStoreAlarm reports whether an alarm says that events cannot be stored. Its value is why.
func IsStoreAlarm(a storage.Alarm) bool { return a.Rule == alarming.StoreRule }

// Acknowledge records that somebody has seen some alarms.
type Acknowledge []int64

func (ids Acknowledge) apply(e *Engine) error { return AcknowledgeWith{Alarms: ids}.apply(e) }

// AcknowledgeWith is Acknowledge with a comment.
type AcknowledgeWith struct {
	Alarms  []int64
	Comment string
}

func (r AcknowledgeWith) apply(e *Engine) error {
	const longest = 500
	comment := strings.TrimSpace(r.Comment)
	switch {
	case utf8.RuneCountInString(comment) > longest:
		return fmt.Errorf("the comment is longer than %d characters", longest)
	case !utf8.ValidString(comment) || strings.ContainsFunc(comment, unicode.IsControl):
		return errors.New("the comment holds a line break, or something else that is not text")
	}
	e.alarms.Do(func(m *alarming.Machine, now time.Time) { m.Acknowledge(r.Alarms, comment, now) })
	return e.commitAlarms()
}

// Shelve has an alarm, and those that its rule raises there after it, ask for no attention for some time. They are
// still logged. With no time, it takes them off the shelf.
type Shelve struct {
	Alarm int64
	For   time.Duration
}

func (r Shelve) apply(e *Engine) error {
	if r.For < 0 || r.For > alarm.LongestShelf {
		return errors.New("an alarm can be shelved for up to 30 days: for longer, turn its rule off")
	}
	key, err := e.keyOfAlarm(r.Alarm)
	if err != nil {
		return err
	}
	e.alarms.Do(func(m *alarming.Machine, now time.Time) { err = m.Shelve(key, r.For, now) })
	if err != nil {
		return err
	}
	return e.commitAlarms()
}

// keyOfAlarm looks in the site too, since an alarm that chatters is soon replaced by the next.
func (e *Engine) keyOfAlarm(id int64) (storage.AlarmKey, error) {
	if a, ok := find(e.alarms.State().Open, func(a storage.Alarm) bool { return a.ID == id }); ok {
		return a.Key(), nil
	}
	_ = e.site.Flush() // if it cannot be stored, that is an alarm of its own
	found, err := e.site.AlarmsAfter(context.Background(), math.MaxInt64, []int64{id})
	if err == nil && len(found) == 0 {
		err = fmt.Errorf("the site has no alarm %d", id)
	}
	if err != nil {
		return storage.AlarmKey{}, err
	}
	return found[0].Key(), nil
}

// commitAlarms waits for what a user has done to alarms to be stored. While nothing can be, it is kept until it can.
func (e *Engine) commitAlarms() error {
	if e.site.Fault() != nil {
		return nil
	}
	return e.site.Flush()
}

// configureAlarms gives the annunciator the devices that have rules.
func (e *Engine) configureAlarms() {
	c := e.config
	profiles := map[storage.Stream]*profile.Profile{}
	var devices []alarming.Device
	for _, d := range c.devices {
		n, err := c.network(d.Network)
		if err != nil || d.Removed {
			continue
		}
		rules := c.rulesOf(n, d)
		if len(rules) == 0 {
			continue
		}
		for _, p := range c.profilesOf(d) {
			profiles[streamOf(n, d.ID, p)] = p
		}
		paused := d.Paused || n.Paused
		devices = append(devices, alarming.Device{ID: d.ID, Network: d.Network, Paused: paused, Rules: rules})
	}
	e.alarms.Configure(devices, profiles)
}
