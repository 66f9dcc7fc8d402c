package notifying

import (
	"context"
	"encoding/json"
	"maps"
	"slices"
	"time"

	"flipdeck/engine/notify"
	"flipdeck/storage"
)

// What has been told is kept in the site, so that a restart changes nothing of what is told next. Where that cannot be
// read, the worst that follows is a message too many.

// untoldSetting holds the keys whose last alarms were raised on the shelf.
const untoldSetting storage.Setting = "untold-alarms"

// dailySetting holds the day of a destination's last daily message.
func dailySetting(kind notify.Kind) storage.Setting { return storage.Setting("last-daily-" + kind) }

// repeatSetting holds since when the urgent alarm that has waited longest has not been told to a destination.
func repeatSetting(kind notify.Kind) storage.Setting { return storage.Setting("repeat-since-" + kind) }

func recallUntold(site *storage.Site) map[storage.AlarmKey]bool {
	settings, _ := site.Settings(context.Background())
	var keys []storage.AlarmKey
	_ = json.Unmarshal([]byte(settings[untoldSetting]), &keys)
	untold := map[storage.AlarmKey]bool{}
	for _, key := range keys {
		untold[key] = true
	}
	return untold
}

func (s *Service) setUntold(key storage.AlarmKey, isUntold bool) {
	switch {
	case s.untold[key] == isUntold:
		return
	case isUntold:
		s.untold[key] = true
	default:
		delete(s.untold, key)
	}
	text, _ := json.Marshal(slices.Collect(maps.Keys(s.untold))) // numbers can always be marshalled
	s.site.Put(untoldSetting, string(text))
}

// recall takes up the daily message and the repeats where the last courier left them.
func (c *courier) recall(ctx context.Context) {
	settings, _ := c.service.site.Settings(ctx)
	c.lastDay = settings[dailySetting(c.route.Kind)]
	since, _ := time.Parse(time.RFC3339, settings[repeatSetting(c.route.Kind)])
	now := c.service.clock.Now()
	c.toldAt = map[int64]time.Time{}
	for _, a := range c.service.host.Open() {
		if !isRepeated(a) {
			continue
		}
		waited := c.route.Repeat
		for _, told := range []time.Time{since, a.Raised.Time} {
			if age := now.Sub(told); age >= 0 { // or the clock has been set back since, and it says nothing
				waited = min(waited, age)
			}
		}
		c.toldAt[a.ID] = time.Now().Add(-waited)
	}
}

// rememberRepeats stores how long the longest wait for a repeat has lasted, when another wait has become the longest.
func (c *courier) rememberRepeats() {
	if len(c.toldAt) == 0 {
		return
	}
	oldest := slices.MinFunc(slices.Collect(maps.Values(c.toldAt)), time.Time.Compare)
	if !oldest.Equal(c.remembered) {
		c.remembered = oldest
		since := c.service.clock.Now().Add(-time.Since(oldest))
		c.service.site.Put(repeatSetting(c.route.Kind), since.Format(time.RFC3339))
	}
}
