package rust

import (
	"slices"
	"strings"
)

// use is a place where the source gives its types to one of the protocol library's.
type use struct {
	module    *module
	wrapper   string
	arguments []cursor
}

func (p parser) findUses(c cursor) {
	const longest = 64 // tokens in the arguments
	for i, t := range c {
		p.findUses(t.inner)
		isWrapper := t.is("EventReply") || t.is("EventOf") || t.is("CommandRequest")
		if !isWrapper {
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

// Suggest returns the likeliest types, by their use with the protocol library's and then by their names. It is ""
// where unsure.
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

// used returns the enums that the source gives to the protocol library's types, by role.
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
				isNewEnum := slices.Contains(enums, it) && !slices.Contains(used[roles[i]], it)
				if !u.module.isAbsent() && isNewEnum {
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
