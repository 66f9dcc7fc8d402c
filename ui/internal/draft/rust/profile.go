package rust

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"flipdeck/engine/profile"
	"flipdeck/engine/textfile"
	"flipdeck/ui/internal/draft"
)

// Profile returns the messages and types of a choice, as a draft with no name, port or tick. Notes are worth telling,
// but the bytes are right. All that could not be followed is returned in one *Error.
func (s *Source) Profile(choice Choice) (*draft.Profile, []Note, error) {
	if strings.TrimSpace(choice.Event+choice.Command+choice.Ephemeral) == "" {
		return nil, nil, errors.New("choose the type of the events")
	}
	c := newConverter(s)
	events := c.chosen(choice.Event, sent)
	ephemeral := c.chosen(choice.Ephemeral, sent)
	commands := c.chosen(choice.Command, received)
	if c.isSpent() && !c.hasGivenUp {
		c.giveUp(place{}.note("the types take more than %d steps to expand", maxSteps))
	}
	if len(c.faults) > 0 {
		return nil, nil, &Error{inOrder(c.faults)}
	}
	c.steps = 0
	d := drafter{converter: c, profile: &draft.Profile{}, names: map[int]string{}, taken: map[string]bool{}}
	d.profile.Events = d.messages(events, eventHint)
	d.profile.Ephemeral = d.messages(d.apartFrom(events, ephemeral), eventHint)
	d.profile.Commands = d.messages(commands, commandHint)
	d.check()
	if len(c.faults) > 0 {
		return nil, nil, &Error{inOrder(c.faults)}
	}
	for _, f := range s.unread() {
		c.tell(place{f.File, f.Line}, "this file was passed over: %s", f.Text)
	}
	return d.profile, inOrder(c.notes), nil
}

// drafter writes layouts into a profile.
type drafter struct {
	*converter
	profile *draft.Profile
	names   map[int]string // of its types, by their identities
	taken   map[string]bool
	size    int // no more than its text will have
}

// check makes sure that the profile can be saved.
func (d *drafter) check() {
	if len(d.faults) > 0 {
		return
	}
	named := *d.profile
	named.Name = "firmware"
	text := named.Text()
	const roomForSettings = 1024
	if max(d.size, len(text)) > textfile.MaxSize-roomForSettings {
		d.fail(place{}, "the profile of these types would be larger than the limit of 1 MB")
		return
	}
	_, err := profile.Parse("", text)
	if fault, isFault := errors.AsType[*profile.Error](err); isFault {
		line := strings.Split(text, "\n")[fault.Line-1]
		d.fail(place{}, "a profile cannot hold these types: %s, at %s", fault.Problem, shortened(line, 100))
	}
}

// apartFrom renames the ephemeral events that have the names of logged ones, since their signals must differ.
func (d *drafter) apartFrom(logged, ephemeral []part) []part {
	ephemeral = slices.Clone(ephemeral)
	has := func(parts []part, name string) bool {
		return slices.ContainsFunc(parts, func(p part) bool { return p.name == name })
	}
	for i, e := range ephemeral {
		if !has(logged, e.name) {
			continue
		}
		name := unused(e.name+"Now", func(name string) bool { return has(logged, name) || has(ephemeral, name) })
		d.tell(e.at, "%s is a logged event too, so the ephemeral one is called %s", e.name, name)
		ephemeral[i].name = name
	}
	return ephemeral
}

// unused returns a name that is short enough, with a number after it if it is taken.
func unused(name string, isTaken func(string) bool) string {
	const roomForNumber = 6
	base := strings.ToValidUTF8(name[:min(len(name), maxName-roomForNumber)], "")
	name = base
	for n := 2; isTaken(name); n++ {
		name = fmt.Sprint(base, "_", n)
	}
	return name
}

// messages writes variants. hint says what role one looks as if it has.
func (d *drafter) messages(variants []part, hint func(part) string) (messages []*draft.Message) {
	for i, v := range variants {
		d.size += len(v.name) + len(v.description)
		m := &draft.Message{Name: v.name, Description: v.description, Fields: d.fields(v.parts, v.at)}
		if v.index != int64(i) {
			m.Index = strconv.FormatInt(v.index, 10)
		}
		if advice := hint(v); advice != "" {
			m.Remark(advice + ".")
			d.tell(v.at, "%s", advice)
		}
		messages = append(messages, m)
	}
	return messages
}

func (d *drafter) fields(parts []part, at place) (fields []*draft.Field) {
	seen := map[string]bool{}
	for _, p := range parts {
		if d.size > textfile.MaxSize {
			return nil
		}
		f := &draft.Field{Name: p.name, Description: p.description, States: slices.Clone(p.states)}
		f.Type = d.spelled(p.layout, cmp.Or(p.at, at))
		if p.shape != record && p.shape != enum { // which keep their own descriptions
			f.Description = cmp.Or(f.Description, p.layout.description)
		}
		if seen[p.name] {
			d.fail(p.at, "the field %s is there twice", p.name)
		}
		seen[p.name] = true
		d.size += len(`{name="",type=""}`) + len(f.Name) + len(f.Type) + len(f.Description) + len(f.States)
		fields = append(fields, f)
	}
	return fields
}

func (d *drafter) spelled(l *layout, at place) string {
	switch l.shape {
	case option:
		return "Option<" + d.spelled(l.elem, at) + ">"
	case list:
		return "Vec<" + d.spelled(l.elem, at) + ">"
	case array:
		return fmt.Sprintf("[%s; %d]", d.spelled(l.elem, at), l.length)
	case tuple:
		items := make([]string, len(l.parts))
		for i, p := range l.parts {
			items[i] = d.spelled(p.layout, at)
		}
		return "(" + strings.Join(items, ", ") + ")"
	case record, enum:
		return d.typeName(l, at)
	}
	return l.name
}

// typeName returns the name of a struct or an enum, which it adds to the profile the first time.
func (d *drafter) typeName(l *layout, at place) string {
	if name := d.names[d.of(l)]; name != "" {
		return name
	}
	t := &draft.Type{Description: l.description}
	t.Name = unused(withoutMarks(l.name), func(name string) bool { return d.taken[name] || isReserved(name) })
	d.names[d.of(l)] = t.Name
	d.taken[t.Name] = true
	d.profile.Types = append(d.profile.Types, t)
	d.size += len(t.Name) + len(t.Description)
	switch {
	case l.shape == record:
		t.Fields = d.fields(l.parts, at)
	case len(l.parts) == 0:
		d.fail(at, "%s has no variant that can be sent, which a profile cannot hold", l.name)
	default:
		t.Variants = d.messages(l.parts, func(part) string { return "" })
	}
	return t.Name
}

func isReserved(name string) bool { return isAmong(name, primitives+" Option Vec String") }

func withoutMarks(name string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsMark(r) {
			return '_'
		}
		return r
	}, name)
}

func eventHint(v part) string {
	mentionsVersion := func(p part) bool { return strings.Contains(strings.ToLower(p.name), "version") }
	isAboutVersion := mentionsVersion(v) || len(v.parts) == 1 && mentionsVersion(v.parts[0])
	if len(v.parts) > 0 && isAboutVersion {
		return `If ` + v.name + ` reports the firmware's version, give it role = "version"`
	}
	return ""
}

func commandHint(v part) string {
	isKeySized := len(v.parts) == 1 && v.parts[0].shape == array && v.parts[0].length == 16 && v.parts[0].elem.isByte()
	isAboutLocating := func(word string) bool { return isAmong(word, "locate identify blink beep wink") }
	switch {
	case isKeySized:
		return `If ` + v.name + ` hands the device its own key, give it role = "set-key"`
	case slices.ContainsFunc(strings.Split(snakeCase(v.name), "_"), isAboutLocating):
		return `If ` + v.name + ` only makes the device blink or beep, give it role = "locate"`
	}
	return ""
}
