package rust

import (
	"slices"
	"strings"
)

// Choice names the types of a device's messages. Each is a name or a path, with any generic arguments, or "".
type Choice struct{ Event, Command, Ephemeral string }

// maxEnums limits the enums that are offered. Any other can still be named.
const maxEnums = 1000

// matching returns the types that a name or the end of a path may mean.
func (s *Source) matching(p path) (found []*item) {
	for _, it := range s.named[p.last()] {
		isFromRoot := p[0] == "crate" && slices.Equal(p[1:], it.path[1:])
		isWhole := p[0] == "" && slices.Equal(p[1:], it.path)
		isTail := slices.Equal(p, it.path[max(0, len(it.path)-len(p)):])
		isMeant := isFromRoot || isWhole || isTail
		if isMeant {
			found = append(found, it)
		}
	}
	// A type that is not meant for the wire gives way to one of its name that is, unless it is that one's twin.
	sendable := slices.DeleteFunc(slices.Clone(found), func(it *item) bool { return it.isInternal })
	if len(sendable) > 0 && !areInOneModule(found) {
		return sendable
	}
	return found
}

func isDerived(it *item) bool {
	out, _ := derivations(it, sent)
	in, _ := derivations(it, received)
	return len(out)+len(in) > 0
}

func areInOneModule(items []*item) bool {
	return !slices.ContainsFunc(items, func(it *item) bool { return !slices.Equal(it.path, items[0].path) })
}

// shortName returns the least of a type's path that tells it from others.
func (s *Source) shortName(it *item) string {
	full := it.path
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
		mayBeOffered := len(found) < maxEnums && !needsArguments
		if mayBeOffered && r.isSerdeEnum(it) {
			found = append(found, it)
		}
	}
	return found
}

// isSerdeEnum reports whether a type is an enum that serde is derived for, or an alias or a newtype of one.
func (r *resolver) isSerdeEnum(it *item) bool {
	for range maxDepth {
		switch {
		case it == nil || it.isInternal:
			return false
		case it.kind == aliasItem:
			it = r.itemOf(it.module, it.target)
		case it.kind == structItem && isNewtype(it.fields):
			it = r.itemOf(it.module, it.fields[0].written)
		default:
			return it.kind == enumItem && it.name != "EventOf" // the library's wrapping, not the device's events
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
	if !areInOneModule(items) {
		var names []string
		for _, it := range items[:min(len(items), mostOffered)] {
			names = append(names, c.shortName(it))
		}
		c.fail(place{}, "there is more than one %s: choose %s", name, strings.Join(slices.Compact(names), " or "))
		return nil
	}
	var meanings []meaning
	for _, it := range items {
		meanings = with(meanings, meaning{item: it})
	}
	at := items[0].place()
	l := c.agreed(meanings, w, &scope{module: items[0].module, way: way}, at)
	switch {
	case l.shape == enum:
		return l.parts
	case l.states != nil && l.shape == plain:
		c.fail(at, "%s is sent as %s, whose bytes are not those of a message's number", name, l.name)
	case l.shape != broken && !l.isEmpty():
		c.fail(at, "%s is not sent as an enum, and a profile's messages are the variants of one", name)
	}
	return nil
}

// mostOffered limits the names in one message.
const mostOffered = 20

func (s *Source) offer() string {
	names := s.Enums()
	switch {
	case len(names) == 0:
		return ", nor any enum that derives Serialize or Deserialize"
	case len(names) > mostOffered:
		names = append(names[:mostOffered], "…")
	}
	return ": its enums are " + strings.Join(names, ", ")
}
