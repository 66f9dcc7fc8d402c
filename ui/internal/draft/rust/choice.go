package rust

import (
	"slices"
	"strings"
)

// Choice names the types of a device's messages. Each is a name or a path, with any generic arguments, or "".
type Choice struct{ Event, Command, Ephemeral string }

func (it *item) path() path { return append(it.module.path(), it.name) }

// matching returns the types that a name or the end of a path may mean.
func (s *Source) matching(p path) (found []*item) {
	for _, it := range s.types {
		if it.name != p.last() {
			continue
		}
		full := it.path()
		isFromRoot := p[0] == "crate" && slices.Equal(p[1:], full[1:])
		isWhole := p[0] == "" && slices.Equal(p[1:], full)
		if isFromRoot || isWhole || slices.Equal(p, full[max(0, len(full)-len(p)):]) {
			found = append(found, it)
		}
	}
	if sendable := slices.DeleteFunc(slices.Clone(found), isPrivateToDevice); len(sendable) > 0 {
		return sendable
	}
	return found
}

// isPrivateToDevice reports whether a type is plainly not meant for the wire.
func isPrivateToDevice(it *item) bool {
	return (it.kind == enumItem || it.kind == structItem) && !isDerived(it)
}

func isDerived(it *item) bool {
	out, _ := derivations(it, sent)
	in, _ := derivations(it, received)
	return len(out)+len(in) > 0
}

func areInOneModule(items []*item) bool {
	return !slices.ContainsFunc(items, func(it *item) bool { return !slices.Equal(it.path(), items[0].path()) })
}

// shortName returns the least of a type's path that tells it from others.
func (s *Source) shortName(it *item) string {
	full := it.path()
	for i := len(full) - 1; i >= 0; i-- {
		if found := s.matching(full[i:]); slices.Contains(found, it) && areInOneModule(found) {
			return full[i:].String()
		}
	}
	return "::" + full.String()
}

// Enums returns the types that can be chosen as events or commands, as Choice takes them, in the order of the source.
func (s *Source) Enums() (names []string) {
	for _, it := range s.choosable() {
		if name := s.shortName(it); !slices.Contains(names, name) {
			names = append(names, name)
		}
	}
	return names
}

func (s *Source) choosable() (found []*item) {
	r := newResolver(s)
	for _, it := range s.types {
		needsArguments := slices.ContainsFunc(it.params, func(p param) bool { return len(p.fallback) == 0 })
		if !needsArguments && r.isSerdeEnum(it) {
			found = append(found, it)
		}
	}
	return found
}

// isSerdeEnum reports whether a type is an enum that serde is derived for, or an alias or a newtype of one.
func (r *resolver) isSerdeEnum(it *item) bool {
	for range maxDepth {
		switch {
		case it == nil || isPrivateToDevice(it):
			return false
		case it.kind == aliasItem:
			it = r.itemOf(it.module, it.target)
		case it.kind == structItem && isNewtype(it.fields):
			it = r.itemOf(it.module, it.fields[0].written)
		default:
			return it.kind == enumItem && it.name != "EventOf"
		}
	}
	return false
}

// itemOf returns the declared type that some tokens name, or nil.
func (r *resolver) itemOf(in *module, tokens cursor) *item {
	if w := typeOf(tokens); w.form == pathForm {
		if found := r.resolve(in, w.path, types); len(found) > 0 {
			return found[0].item
		}
	}
	return nil
}

// use is a place where the source gives its types to one of flip-flop's.
type use struct {
	module    *module
	wrapper   string
	arguments []cursor
}

func (p parser) findUses(c cursor) {
	const longest = 64 // tokens in the arguments
	for i, t := range c {
		p.findUses(t.inner)
		if !t.is("EventReply") && !t.is("EventOf") && !t.is("CommandRequest") {
			continue
		}
		rest := c[i+1 : min(len(c), i+longest)]
		rest.take("::")
		if rest.at(0).is("<") {
			rest = slices.Clone(rest)
			p.file.uses = append(p.file.uses, use{p.module, t.text, rest.angled()})
		}
	}
}

// Suggest returns the likeliest types, by their use with flip-flop's and then by their names. It is "" where unsure.
func (s *Source) Suggest() Choice {
	enums := s.choosable()
	used := s.used(enums)
	var named [3][]*item
	for _, it := range enums {
		if role, isTelling := roleByName(it.name); isTelling {
			named[role] = append(named[role], it)
		}
	}
	var chosen [3]string
	for role := range chosen {
		candidates := used[role]
		if candidates == nil {
			candidates = slices.DeleteFunc(named[role], func(it *item) bool {
				return slices.Contains(slices.Concat(used[:]...), it)
			})
			candidates = plainest(candidates)
		}
		if len(candidates) > 0 && areInOneModule(candidates) {
			chosen[role] = s.shortName(candidates[0])
		}
	}
	return Choice{Event: chosen[eventRole], Command: chosen[commandRole], Ephemeral: chosen[ephemeralRole]}
}

const (
	eventRole = iota
	commandRole
	ephemeralRole
)

// used returns the enums that the source gives to flip-flop's types, by role.
func (s *Source) used(enums []*item) (used [3][]*item) {
	r := newResolver(s)
	for _, f := range s.files {
		for _, u := range f.uses {
			roles := []int{eventRole, ephemeralRole}
			if u.wrapper == "CommandRequest" {
				roles = []int{commandRole}
			}
			for i, argument := range u.arguments[:min(len(roles), len(u.arguments))] {
				it := r.itemOf(u.module, argument)
				if !u.module.isAbsent() && slices.Contains(enums, it) && !slices.Contains(used[roles[i]], it) {
					used[roles[i]] = append(used[roles[i]], it)
				}
			}
		}
	}
	return used
}

func roleByName(name string) (role int, isTelling bool) {
	name = strings.TrimSuffix(snakeCase(name), "s")
	last := name[strings.LastIndexByte(name, '_')+1:]
	switch {
	case strings.Contains(name, "ephemeral"):
		return ephemeralRole, true
	case last == "event":
		return eventRole, true
	}
	return commandRole, last == "command" || last == "cmd"
}

// plainest keeps those of some types that are called just Event, Command and so on, if there are any.
func plainest(items []*item) []*item {
	isCompound := func(it *item) bool { return strings.Contains(snakeCase(it.name), "_") }
	if plain := slices.DeleteFunc(slices.Clone(items), isCompound); len(plain) > 0 {
		return plain
	}
	return items
}

// chosen returns the variants of a type that the user has named.
func (c *converter) chosen(name string, way direction) []part {
	if strings.TrimSpace(name) == "" {
		return nil
	}
	w := typeOf(tokensIn(name, 0))
	var items []*item
	if w.form == pathForm {
		items = c.matching(w.path)
	}
	if len(items) == 0 {
		c.fail(place{}, "there is no type %s in the source%s", shortened(name, maxName), c.offer())
		c.faults = append(c.faults, c.unread()...)
		return nil
	}
	var meanings []meaning
	var names []string
	for _, it := range items {
		meanings, names = with(meanings, meaning{item: it}), append(names, c.shortName(it))
	}
	if !areInOneModule(items) {
		c.fail(place{}, "there is more than one %s: choose %s", name, strings.Join(slices.Compact(names), " or "))
		return nil
	}
	at := items[0].place()
	l := c.agreed(meanings, w, &scope{module: items[0].module, way: way}, at)
	switch {
	case l.shape == enum:
		return l.parts
	case l.states != nil && l.shape == plain:
		c.fail(at, "%s is sent as a %s, whose bytes are not those of a message's number", name, l.name)
	case l.shape != broken && !l.isEmpty():
		c.fail(at, "%s is not sent as an enum, and a profile's messages are the variants of one", name)
	}
	return nil
}

func (s *Source) offer() string {
	const most = 20
	names := s.Enums()
	switch {
	case len(names) == 0:
		return ", nor any enum that derives Serialize or Deserialize"
	case len(names) > most:
		names = append(names[:most], "…")
	}
	return ": its enums are " + strings.Join(names, ", ")
}
