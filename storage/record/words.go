package record

import (
	"fmt"
	"strings"
)

// String returns the value with its unit, for people to read.
func (v Value) String() string {
	if v.None {
		return "no value"
	}
	return strings.TrimSpace(v.Text + " " + v.Unit)
}

// Summary returns the event's values on one line, such as "61.3 %, pump On".
func (e *Event) Summary() string {
	return e.summary(func(field string) string { return field }, Value.String)
}

func (e *Event) summary(name func(string) string, value func(Value) string) string {
	switch lost := e.Value(FieldLost); {
	case e.Kind == Gap && lost == "1":
		return "1 event lost"
	case e.Kind == Gap && lost != "":
		return fmt.Sprintf("%s events lost", lost)
	case e.Kind == Gap:
		return "Events may be lost"
	}
	parts := make([]string, 0, len(e.Values))
	for i, v := range e.Values {
		switch {
		case e.Kind.leavesOut(v):
		case e.Kind == Alarm && v.Name == FieldPriority:
			parts = append(parts, v.Text+" priority")
		case e.Kind == Alarm && v.Name == FieldShelved:
			parts = append(parts, "shelved until "+v.Text)
		case i == 0 && e.namesFirstValue(), e.Kind.needsNoName(v):
			parts = append(parts, value(v))
		default:
			parts = append(parts, name(v.Name)+" "+value(v))
		}
	}
	return strings.Join(parts, ", ")
}

// leavesOut reports whether a value has no place in the summary of an event of this kind.
func (k Kind) leavesOut(v Value) bool {
	saysNothing := v.Text == "" || v.Name == FieldAlarm
	switch k {
	case Status:
		isBookkeeping := v.Name == FieldSeconds || v.Name == FieldLastID
		return saysNothing || isBookkeeping
	case Alarm:
		return saysNothing
	}
	return false
}

// needsNoName reports whether a value speaks for itself in the summary of an event of this kind.
func (k Kind) needsNoName(v Value) bool {
	switch {
	case k == Status, k == Alarm, v.IsRemark():
		return true
	case k == Command:
		return v.Name == FieldAnswer || v.Name == FieldFate
	}
	return false
}

// namesFirstValue reports whether the event's own name tells what its first value is. It must have one.
func (e *Event) namesFirstValue() bool {
	switch {
	case e.Values[0].Name == FieldRaw:
		return false
	case e.Kind == Command:
		return e.Port != NoPort
	case e.Kind == Reading:
		return len(e.Values) == 1
	}
	return true
}
