package words

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"flipdeck/storage"
)

// PackedLeaveTheView is what a user must know before packing.
const PackedLeaveTheView = "Packed events leave the history view that other programs read. " +
	"Flipdeck itself still charts, lists, exports and forwards them."

// Retention returns what limits of days and megabytes do. Each is 0 for none.
func Retention(days, mb int) string {
	var rules []string
	if days > 0 {
		rules = append(rules, Count(days, "day")+" after they arrived")
	}
	if mb > 0 {
		rules = append(rules, "oldest first, while the site is larger than "+Bytes(int64(mb)*1e6))
	}
	if len(rules) == 0 {
		return "Off: every event is kept."
	}
	return "Events are deleted " + strings.Join(rules, ", and ") + "."
}

// ClockDoubt tells that retention does not believe a jump of the clock.
func ClockDoubt(jump time.Duration) string {
	return fmt.Sprintf("The computer's clock has moved %s forward unseen, so retention does not count that time.",
		Count(int64(jump/(24*time.Hour)), "day"))
}

// Salvaged tells what a salvage has saved, and what to do about the rest.
func Salvaged(s storage.Salvaged) string {
	text := "It has " + Count(s.Events, "event")
	if s.Events < s.Expected {
		text += " of " + Number(s.Expected)
	}
	if len(s.Incomplete) == 0 {
		return text + ", and everything else."
	}
	text += ". Parts of these tables could not be read: " + strings.Join(s.Incomplete, ", ") + "."
	lost := func(tables ...string) bool {
		return slices.ContainsFunc(tables, func(t string) bool { return slices.Contains(s.Incomplete, t) })
	}
	if lost("settings", "profiles", "networks", "devices", "keys", "rules") {
		text += " Restore a key backup to bring back the configuration."
	}
	if lost("counters") {
		text += " Rotate the keys, since frame counts may repeat."
	}
	if lost("cursors", "fresh") {
		text += " Events that devices still hold may be stored again."
	}
	return text
}

// ParseLength reads a length of time, such as 90min, 8h, 7d or 2w.
func ParseLength(text string) (time.Duration, error) {
	now := time.Now().UTC()
	ago, err := ParseTime("-"+text, now)
	if err != nil {
		return 0, fmt.Errorf("%q is not a length of time: write it as 90min, 8h, 7d or 2w", text)
	}
	return now.Sub(ago), nil
}
