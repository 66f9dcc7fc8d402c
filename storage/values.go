package storage

import (
	"encoding/json"
	"iter"
	"slices"
	"strings"

	"flipdeck/storage/record"
)

// An event's values are stored as the inside of a JSON array, in the order of its series' fields: 61.3,"On"
const (
	noValue = "null" // the device said that it has no value
	absent  = "[]"   // this event does not have the field, as when a list is shorter than another was
)

// encodeValues returns the stored form of values. It adds to the series any field or state that is new to it.
func (s *openSeries) encodeValues(values []record.Value) string {
	items := make([]string, 0, 8)
	for i, v := range values {
		at := i
		if at >= len(s.Fields) || !v.Like(s.Fields[at]) {
			at = s.positionOf(v.Field)
		}
		taken := at >= 0 && at < len(items) && items[at] != absent // by an earlier value of the same name
		if at < 0 || taken {
			at = len(s.Fields)
			s.Fields = append(s.Fields, v.Field)
			s.fieldsChanged = true
		}
		f := &s.Fields[at]
		isState := f.Shape == record.State && !v.None
		if isState && !slices.Contains(f.States, v.Text) {
			f.States = append(slices.Clip(f.States), v.Text)
			s.fieldsChanged = true
		}
		if f.Hold != v.Hold {
			f.Hold = v.Hold
			s.fieldsChanged = true
		}
		for len(items) <= at {
			items = append(items, absent)
		}
		items[at] = encodeValue(v)
	}
	return strings.Join(items, ",")
}

func encodeValue(v record.Value) string {
	switch {
	case v.None:
		return noValue
	case v.Shape == record.Number && endsInDigit(v.Text):
		return v.Text
	case !strings.ContainsFunc(v.Text, mayBeEscaped):
		return `"` + v.Text + `"`
	}
	quoted, _ := json.Marshal(v.Text) // any string can be marshalled
	return string(quoted)
}

// endsInDigit tells a finite number from NaN and the infinities.
func endsInDigit(text string) bool {
	last := len(text) - 1
	return last >= 0 && '0' <= text[last] && text[last] <= '9'
}

// mayBeEscaped reports whether JSON may store a character as something else.
func mayBeEscaped(r rune) bool { return r < ' ' || r > '~' || strings.ContainsRune(`"\<>&`, r) }

// storedValues yields the position and stored form of each value that is present.
func storedValues(vals string) iter.Seq2[int, string] {
	return func(yield func(int, string) bool) {
		for position := 0; vals != ""; position++ {
			end := 0
			for quoted := false; end < len(vals); end++ {
				if vals[end] == ',' && !quoted {
					break
				}
				switch vals[end] {
				case '\\':
					end++
				case '"':
					quoted = !quoted
				}
			}
			end = min(end, len(vals))
			if item := vals[:end]; item != absent && !yield(position, item) {
				return
			}
			vals = vals[min(end+1, len(vals)):]
		}
	}
}

// storedValue returns the stored form of the value at a position.
func storedValue(vals string, position int) string {
	for at, item := range storedValues(vals) {
		if at == position {
			return item
		}
		if at > position {
			break
		}
	}
	return absent
}

func unquote(item string) string {
	if len(item) < 2 || item[0] != '"' {
		return item
	}
	if strings.Contains(item, `\`) {
		var text string
		if json.Unmarshal([]byte(item), &text) == nil {
			return text
		}
	}
	return item[1 : len(item)-1]
}

func (s *Series) decodeValues(out []record.Value, vals string) []record.Value {
	for position, item := range storedValues(vals) {
		if position >= len(s.Fields) {
			break // the field is newer than this copy of the series
		}
		v := record.Value{Field: s.Fields[position], None: item == noValue}
		if !v.None {
			v.Text = unquote(item)
		}
		if v.Shape == record.Number && v.Text == "" { // as only a damaged file has it
			v.None = true
		}
		out = append(out, v)
	}
	return out
}
