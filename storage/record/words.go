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
	switch lost := e.Value(FieldLost); {
	case e.Kind == Gap && lost == "1":
		return "1 event lost"
	case e.Kind == Gap && lost != "":
		return fmt.Sprintf("%s events lost", lost)
	case e.Kind == Gap:
		return "Events may be lost"
	}
	// The first value goes without its name where the event's own name tells what it is.
	plain := (e.Kind != Command || e.Port != NoPort) && (e.Kind != Reading || len(e.Values) == 1)
	parts := make([]string, 0, len(e.Values))
	for i, v := range e.Values {
		switch {
		case e.Kind == Status && (v.Name == FieldSeconds || v.Name == FieldLastID):
		case (e.Kind == Status || e.Kind == Alarm) && (v.Text == "" || v.Name == FieldAlarm):
		case e.Kind == Alarm && v.Name == FieldPriority:
			parts = append(parts, v.Text+" priority")
		case e.Kind == Alarm && v.Name == FieldShelved:
			parts = append(parts, "shelved until "+v.Text)
		case i == 0 && v.Name != FieldRaw && plain, e.Kind == Status, e.Kind == Alarm, v.IsRemark(),
			e.Kind == Command && (v.Name == FieldAnswer || v.Name == FieldFate):
			parts = append(parts, v.String())
		default:
			parts = append(parts, v.Name+" "+v.String())
		}
	}
	return strings.Join(parts, ", ")
}
