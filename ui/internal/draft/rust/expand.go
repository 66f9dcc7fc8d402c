package rust

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"
)

// direction is the trait of serde's that the device uses on a type.
type direction string

const (
	sent     direction = "Serialize"
	received direction = "Deserialize"
)

func (d direction) opposite() direction {
	if d == sent {
		return received
	}
	return sent
}

// scope is what names mean at some place.
type scope struct {
	*module
	self      *item
	arguments map[string]argument
	way       direction
}

// argument is what a generic parameter stands for. It is read only where it is used, so a capacity may be anything.
type argument struct {
	tokens cursor
	scope  *scope
}

type expansion struct {
	item *item
	way  direction
}

// converter turns types into layouts. It carries on after a fault, to find the rest.
type converter struct {
	*resolver
	identities
	faults, notes []Note
	expanded      map[expansion]*layout // nil while it is being expanded
	nesting       int
	hasGivenUp    bool
}

func newConverter(s *Source) *converter {
	return &converter{resolver: newResolver(s), expanded: map[expansion]*layout{}}
}

func (c *converter) fail(at place, format string, args ...any) *layout {
	if !c.isSpent() { // after which nothing is found, and faults would be false
		c.faults = append(c.faults, at.note(format, args...))
	}
	return &layout{}
}

func (c *converter) tell(at place, format string, args ...any) {
	c.notes = append(c.notes, at.note(format, args...))
}

// enter begins a step inward, which leave ends. It reports whether the limits allow that.
func (c *converter) enter(at place, tokens cursor) bool {
	c.steps += 1 + len(tokens)
	switch {
	case c.hasGivenUp:
	case c.isSpent():
		c.giveUp(at.note("the types take more than %d steps to expand, the last at %s", maxSteps, tokens.brief()))
	case c.nesting > maxNesting:
		c.giveUp(at.note("%s contains itself, or is nested more than %d deep", tokens.brief(), maxNesting))
	default:
		c.nesting++
		return true
	}
	return false
}

func (c *converter) leave() { c.nesting-- }

func (c *converter) giveUp(fault Note) {
	c.faults = append(c.faults, fault)
	c.hasGivenUp = true
	c.steps = maxSteps + 1
}

func (c *converter) limited(at place, name string, l *layout) *layout {
	if excess := l.excess(); excess != "" {
		return c.fail(at, "%s %s, which is beyond a profile's limit", name, excess)
	}
	return l
}

// layoutOf returns the layout of a type that is written at some line.
func (c *converter) layoutOf(tokens cursor, in *scope, line int) *layout {
	at := in.at(cmp.Or(tokens.at(0).line, line))
	if !c.enter(at, tokens) {
		return &layout{}
	}
	defer c.leave()
	var l *layout
	switch w := typeOf(tokens); w.form {
	case pathForm:
		l = c.byPath(w, in, at)
	case sliceForm:
		l = around(list, c.layoutOf(w.parts[0], in, at.line), 0)
	case arrayForm:
		l = c.array(w, in, at)
	case tupleForm:
		items := make([]part, len(w.parts))
		for i, item := range w.parts {
			items[i] = part{name: strconv.Itoa(i), layout: c.layoutOf(item, in, at.line)}
		}
		l = joined(tuple, "", items...)
	default:
		return c.fail(at, "the type “%s” cannot be followed", tokens.brief())
	}
	return c.limited(at, tokens.brief(), l)
}

func (c *converter) array(w written, in *scope, at place) *layout {
	elem := c.layoutOf(w.parts[0], in, at.line)
	length, isKnown := c.constant(w.parts[1], in, at)
	switch {
	case !isKnown:
		return &layout{}
	case length.Sign() < 0:
		return c.fail(at, "%s has a negative length", w.tokens.brief())
	case !length.IsInt64():
		return around(array, elem, maxValues+1)
	}
	return around(array, elem, int(min(length.Int64(), maxValues+1)))
}

func (c *converter) byPath(w written, in *scope, at place) *layout {
	a, isParameter := in.arguments[w.path[0]]
	beginsWithType := isParameter || w.path[0] == "Self"
	switch {
	case beginsWithType && len(w.path) > 1:
		return c.fail(at, "%s is a type of a trait's, which cannot be followed", w.path)
	case isParameter:
		outer := *a.scope
		outer.way = in.way
		return c.layoutOf(a.tokens, &outer, at.line)
	case w.path[0] == "Self":
		return c.fail(at, "this type contains itself, which a profile cannot hold")
	}
	meanings := c.resolve(in.module, w.path, types)
	// A module may have the name of a primitive type, as core::str has.
	meanings = slices.DeleteFunc(slices.Clone(meanings), func(m meaning) bool { return m.module != nil })
	isOfPrelude := len(w.path) == 1 && isInPrelude(w.path[0])
	if len(meanings) == 0 && isOfPrelude {
		meanings = []meaning{{outside: "std::" + w.path[0]}}
	}
	return c.agreed(meanings, w, in, at)
}

// agreed returns the layout that all of a name's meanings have.
func (c *converter) agreed(meanings []meaning, w written, in *scope, at place) *layout {
	if len(meanings) == 0 {
		return c.fail(at, "the type %s is not in the files that were given%s", w.path, c.whereElse(w.path.last()))
	}
	var layouts []*layout
	var places []string
	for _, m := range meanings {
		switch {
		case m.lost != "":
			layouts = append(layouts, c.fail(at, "the type %s cannot be followed: %s", w.path, m.lost))
		case m.outside != "":
			layouts = append(layouts, c.library(m.outside, w, in, at))
			places = append(places, m.outside)
		default:
			layouts = append(layouts, c.expand(m.item, w, in, at))
			places = append(places, m.item.place().String())
		}
	}
	if slices.ContainsFunc(layouts, func(l *layout) bool { return l.shape == broken }) {
		return &layout{}
	}
	if len(layouts) > 1 && !c.areAlike(layouts) {
		return c.fail(at, "%s differs from build to build (%s): remove what the device does not have",
			w.path, strings.Join(places, "; "))
	}
	return layouts[0]
}

// whereElse says where a name that was not found may come from.
func (c *converter) whereElse(name string) string {
	if others := c.named[name]; len(others) > 0 {
		return fmt.Sprintf(", unless it is the one at %s, to which no “use” leads: give the crate's folder",
			others[0].place())
	}
	for _, f := range c.files {
		c.steps += len(f.macros) / 10 // each is far less work than a step
		for _, m := range f.macros {
			if m.mentions[name] {
				return fmt.Sprintf(", unless the macro %s! (%s) makes it, which cannot be followed", m.name, m.at)
			}
		}
	}
	return ": add the file or the folder that has it"
}

// expand returns the layout of a declared type, with the arguments that it is written with.
func (c *converter) expand(it *item, w written, in *scope, at place) *layout {
	if len(w.parts) > len(it.params) {
		return c.fail(at, "%s has more arguments than %s takes (%s)", w.tokens.brief(), it.name, it.place())
	}
	inner := &scope{module: it.module, self: it, way: in.way, arguments: map[string]argument{}}
	for i, p := range it.params {
		switch {
		case i < len(w.parts):
			inner.arguments[p.name] = argument{w.parts[i], in}
		case len(p.fallback) > 0:
			inner.arguments[p.name] = argument{p.fallback, inner}
		default:
			return c.fail(it.place(), "%s needs an argument for %s, as in %s<…>", it.name, p.name, it.name)
		}
	}
	if len(it.params) > 0 {
		return c.declared(it, inner)
	}
	key := expansion{it, in.way}
	l, isBegun := c.expanded[key]
	if isBegun && l == nil {
		return c.fail(at, "%s contains itself, which a profile cannot hold", it.name)
	}
	if !isBegun {
		c.expanded[key] = nil
		l = c.declared(it, inner)
		c.expanded[key] = l
	}
	return l
}
