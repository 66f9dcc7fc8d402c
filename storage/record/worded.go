package record

import (
	"regexp"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"
)

// This file words names and values for the window, and for searches of what that shows. Whatever programs read has
// them as they were decoded.

var (
	hump = regexp.MustCompile(`[a-z]{2}[A-Z][a-z]`)
	// identifier is a state's name as a programmer writes it.
	identifier = regexp.MustCompile(`^[A-Za-z]\w*$`)
	// shortLength is a length of time in a state's name, such as 15s.
	shortLength = regexp.MustCompile(`^(\d+)(ms|s|m|h)$`)
	inSeconds   = regexp.MustCompile(`_\d+s$`)
	// signalAlarm is what the alarm of a rule on a signal says: any event, the field, the condition and its operand.
	signalAlarm = regexp.MustCompile(`^(.* )?(\S+) (is|above|below) (.+)$`)
)

// Phrase returns a field's name as words: "mode.top_speed" and "mode.topSpeed" become "mode top speed".
func Phrase(field string) string {
	for hump.MatchString(field) {
		field = hump.ReplaceAllStringFunc(field, func(h string) string { return h[:2] + " " + strings.ToLower(h[2:]) })
	}
	return strings.ReplaceAll(strings.ReplaceAll(field, ".", " "), "_", " ")
}

// IsFlag reports whether the field is either true or false.
func (f Field) IsFlag() bool { return slices.Equal(f.States, []string{"false", "true"}) }

// WordState returns one of the field's states in words: true is "Yes", and a filter's FILTER_15s is "15 s".
// A state that would then read like another stays as it is.
func (f Field) WordState(state string) string {
	worded := f.spell(state)
	readsAlike := func(other string) bool { return other != state && f.spell(other) == worded }
	if worded != state && slices.ContainsFunc(f.States, readsAlike) {
		return state
	}
	return worded
}

func (f Field) spell(state string) string {
	switch {
	case state == "true":
		return "Yes"
	case state == "false":
		return "No"
	case !identifier.MatchString(state):
		return state
	}
	parts := strings.Fields(Phrase(state))
	// A first word that repeats the field's name says nothing. Any other may be the NOT of NOT_READY.
	ownWords := strings.Fields(strings.ToUpper(Phrase(f.Name)))
	if len(parts) > 1 && slices.Contains(ownWords, parts[0]) && !negates(parts[0]) {
		parts = parts[1:]
	}
	for i, part := range parts {
		parts[i] = f.spellPart(part, i == 0)
	}
	return strings.Join(parts, " ")
}

func negates(word string) bool { return word == "NO" || word == "NOT" || word == "NON" }

func (f Field) spellPart(part string, isFirst bool) string {
	if m := shortLength.FindStringSubmatch(part); m != nil {
		switch {
		case m[2] != "m":
			return m[1] + " " + m[2]
		case slices.ContainsFunc(f.States, inSeconds.MatchString): // or else it may be metres
			return m[1] + " min"
		}
	}
	if !isShouted(part) {
		return part
	}
	if isFirst {
		_, size := utf8.DecodeRuneInString(part)
		return part[:size] + strings.ToLower(part[size:])
	}
	return strings.ToLower(part)
}

// isShouted tells a word in capitals from an abbreviation, such as PID, and from a code, such as DS2413.
func isShouted(word string) bool {
	const shortWords = " ON OFF NO NOT LOW HOT RUN UP IN OUT TO TOO OF AND DRY WET BAD END DAY MID MIN MAX SET "
	if strings.ContainsFunc(word, func(r rune) bool { return !unicode.IsUpper(r) }) {
		return false
	}
	isLong := len(word) > 3 && strings.ContainsAny(word, "AEIOUY")
	return isLong || strings.Contains(shortWords, " "+word+" ")
}

// WordedUnit returns the field's unit as it reads after a number.
func (f Field) WordedUnit() string {
	if strings.HasPrefix(f.Unit, "1/") {
		return f.Unit[1:]
	}
	return f.Unit
}

// Worded is String for the window. It leaves out no digit.
func (v Value) Worded() string {
	switch parts := v.Length(); {
	case v.None:
		return v.String()
	case parts != nil:
		return strings.Join(parts, " ")
	case v.Shape == State:
		v.Text = v.WordState(v.Text)
	}
	v.Unit = v.WordedUnit()
	return v.String()
}

// WordAlarm words what an alarm says, and the value that raised it.
func WordAlarm(text, value string) (wordedText, wordedValue string) {
	m := signalAlarm.FindStringSubmatch(text)
	if m == nil {
		return text, value
	}
	event, field, condition, operand := m[1], m[2], m[3], m[4]
	word := func(said string) string {
		if condition == "is" {
			return Field{Name: field}.WordState(said)
		}
		number, unit, _ := strings.Cut(said, " ")
		return Value{Field: Field{Unit: unit, Shape: Number}, Text: number}.Worded()
	}
	signal := event + Phrase(field)
	if operand == "true" || operand == "false" {
		return signal + ": " + strings.ToLower(word(operand)), word(value)
	}
	return signal + " " + condition + " " + word(operand), word(value)
}

// Worded is Summary for the window.
func (e *Event) Worded() string {
	if e.Kind != Alarm {
		return e.summary(Phrase, Value.Worded)
	}
	text, value := WordAlarm(e.Value(FieldReason), e.Value(FieldValue))
	return e.summary(Phrase, func(v Value) string {
		switch v.Name {
		case FieldReason:
			return text
		case FieldValue:
			return value
		}
		return v.String()
	})
}
