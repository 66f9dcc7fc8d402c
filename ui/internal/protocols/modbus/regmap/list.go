package regmap

import (
	"regexp"
	"slices"
	"strings"
)

// State is a name for a raw value.
type State struct{ Value, Name string }

var (
	stateKey = regexp.MustCompile(`(?i)(?:^|[\s,;(/|]|\.\s)(-?\d+|0x[0-9a-f]+|[0-9a-f]+h)(?:\s*[=:：]|\s+[-–]\s)`)
	bitKey   = regexp.MustCompile(`(?i)\b(?:bit ?|b)(\d{1,2})(?:\s*[=:：]|\s+[-–]\s)`)
	// notStates is a text of bits, or one in which a range of values has a name.
	notStates = regexp.MustCompile(`(?i)\bbit ?\d|\d ?(-|~|\.\.+|…|to) ?\d+ ?[=:]|\d:\d\d\b`)
)

// listIn returns the items of a text such as “0 = Off, 1 = On”. Each ends with its line.
func listIn(text string, key *regexp.Regexp) (items []State) {
	found := key.FindAllStringSubmatchIndex(text, -1)
	for i, m := range found {
		end := len(text)
		if i+1 < len(found) {
			end = found[i+1][0]
		}
		name, _, _ := strings.Cut(strings.TrimSpace(text[m[1]:end]), "\n")
		name = strings.Trim(oneLine(name), " ,;./|，；")
		if !strings.Contains(name, "(") {
			name = strings.TrimSuffix(name, ")")
		}
		items = append(items, State{strings.ToLower(text[m[2]:m[3]]), name})
	}
	return items
}

// listing returns the first of a row's cells that has a list of at least two items, and those.
func (p *Part) listing(l *line, key *regexp.Regexp) (string, []State) {
	for _, wanted := range []Role{States, Unit, Description, Name} {
		for i, role := range p.Roles {
			if role != wanted {
				continue
			}
			if items := listIn(l.Cell(i), key); len(items) > 1 {
				return l.Cell(i), items
			}
		}
	}
	return "", nil
}

var paddedNumber = regexp.MustCompile(`^0+[1-9]\d+$`) // which may be hex or binary

func (c *converter) readStates(r *Register, l *line) {
	text, items := c.part.listing(l, stateKey)
	if items == nil {
		return
	}
	const mostStates = 1024
	isMeasurement := r.Scale != nil || r.Offset != nil || r.Unit != ""
	usable := !isMeasurement && !notStates.MatchString(text) && len(items) <= mostStates
	var states []State
	for _, item := range items {
		value, ok := rawValue(item.Value, r.Type)
		isTaken := slices.Contains(r.Missing, value) ||
			slices.ContainsFunc(states, func(s State) bool { return s.Value == value })
		if !usable || !ok || isTaken || item.Name == "" || paddedNumber.MatchString(item.Value) {
			c.suppose("its list of values is only a comment, since it does not make plain states")
			return
		}
		name := clip(item.Name, longestName)
		isAlike := func(s State) bool { return s.Name == name }
		if slices.ContainsFunc(states, isAlike) || parseNumber(strings.ToLower(name)) != nil {
			name = clip(name, longestName-len(value)-3) + " (" + value + ")"
		}
		states = append(states, State{value, name})
	}
	r.States = states
	if text != c.part.cell(l.Row, States) {
		c.suppose("the list of values in its text names its states")
	}
}
