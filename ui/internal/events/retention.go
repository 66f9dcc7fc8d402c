package events

import (
	"regexp"
	"strconv"
	"time"

	"flipdeck/storage/record"
	"flipdeck/ui/internal/words"
)

// Retention logs what it has deleted for programs as well as people: with bare counts, and times in UTC.
var (
	deletion    = regexp.MustCompile(`^(\d+) events from (\S+) to (\S+), (.+)$`)
	unforwarded = regexp.MustCompile(`^(\d+) of those from (\S+) to (\S+)$`)
)

func fromRetention(e *record.Event) bool { return e.Kind == record.Status && e.Name == "Retention" }

// tellsOfUnforwarded reports whether an event says that others were deleted before they reached the broker.
func tellsOfUnforwarded(e *record.Event) bool {
	return fromRetention(e) && unforwarded.MatchString(e.Value(record.FieldReason))
}

// summary returns an event's values on one line. What retention has deleted is told as a sentence, in local time.
func summary(e *record.Event) string {
	if !fromRetention(e) {
		return e.Worded()
	}
	reason := e.Value(record.FieldReason)
	if m := deletion.FindStringSubmatch(reason); m != nil {
		return "Deleted " + countOf(m[1]) + " " + m[4] + ", " + between(m[2], m[3], e.Time)
	}
	if m := unforwarded.FindStringSubmatch(reason); m != nil {
		return "Deleted " + countOf(m[1]) + " that had not been forwarded, " + between(m[2], m[3], e.Time)
	}
	return e.Worded()
}

func countOf(digits string) string {
	count, _ := strconv.ParseInt(digits, 10, 64) // the patterns allow only digits
	return words.Count(count, "event")
}

func between(first, last string, now time.Time) string {
	when := func(text string) string {
		t, err := time.Parse(time.RFC3339, text)
		if err != nil {
			return text
		}
		return words.When(t, now)
	}
	return "from " + when(first) + " to " + when(last)
}
