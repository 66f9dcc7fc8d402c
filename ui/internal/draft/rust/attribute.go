package rust

import (
	"slices"
	"strings"
)

// The characters that are kept of a description and of a condition.
const (
	maxDescription = 1000
	maxCondition   = 500
)

// attribute is what stands in #[…]. One inside cfg_attr stands by itself, with its condition.
type attribute struct {
	name string // the last word of its path
	rest cursor
	line int
	when string // the condition that it depends on, if the source does not settle that
}

func (a attribute) list() []cursor { return cursor(a.rest.at(0).inner).parts() }

// value returns the text in name = "text".
func (a attribute) value() string { return a.rest.at(1).text }

// preamble is the comments and attributes before something.
type preamble struct {
	description string
	attributes  []attribute
	when        string // as for an attribute
	absent      bool   // it is in no build for a device
	size        int    // of an item, in tokens, with its attributes
}

func (p preamble) named(name string) (found []attribute) {
	for _, a := range p.attributes {
		if a.name == name {
			found = append(found, a)
		}
	}
	return found
}

func (c *cursor) preamble() (p preamble) {
	var words []string
	for {
		switch {
		case c.at(0).kind == doc:
			words = append(words, strings.Fields(c.next().text)...)
		case c.at(0).is("#") && c.at(1).is("["):
			c.next()
			a := attributeOf(c.next().inner, "")
			if a.name == "doc" && a.rest.at(1).kind == text {
				words = append(words, strings.Fields(a.value())...)
			} else {
				p.add(a)
			}
		default:
			p.description = shortened(strings.ToValidUTF8(strings.Join(words, " "), "?"), maxDescription)
			return p
		}
	}
}

func attributeOf(c cursor, when string) attribute {
	a := attribute{line: c.at(0).line, when: when}
	for c.at(0).isName() || c.at(0).is("::") {
		a.name = c.next().text
	}
	a.rest = c
	return a
}

func (p *preamble) add(a attribute) {
	list := a.list()
	switch {
	case a.name == "test":
		p.absent = true
	case a.name == "cfg" && len(list) > 0:
		holds := evaluate(list[0])
		p.absent = p.absent || holds == never && a.when == ""
		dependsOnBuild := holds == maybe || holds == never && a.when != ""
		if dependsOnBuild {
			p.when = both(p.when, both(a.when, list[0].spelled(maxCondition)))
		}
	case a.name == "cfg_attr" && len(list) > 0:
		holds := evaluate(list[0])
		when := a.when
		if holds == never {
			return
		}
		if holds == maybe {
			when = both(when, list[0].spelled(maxCondition))
		}
		for _, inner := range list[1:] {
			p.add(attributeOf(inner, when))
		}
	default:
		p.attributes = append(p.attributes, a)
	}
}

// both joins two conditions.
func both(a, b string) string {
	if a == "" || b == "" {
		return a + b
	}
	return shortened(a+" and "+b, maxCondition)
}

// truth is whether a condition holds in a build for a device.
type truth int8

const (
	never truth = iota - 1
	maybe
	always
)

func evaluate(condition cursor) truth {
	name := condition.at(0).text
	if len(condition) == 1 {
		switch name {
		case "true":
			return always
		case "false", "test", "doc", "doctest", "docsrs", "miri", "kani", "fuzzing":
			return never
		}
	}
	var terms []truth
	for _, term := range cursor(condition.at(1).inner).parts() {
		terms = append(terms, evaluate(term))
	}
	switch {
	case !condition.at(1).is("("):
		return maybe
	case name == "all":
		return slices.Min(append(terms, always))
	case name == "any":
		return slices.Max(append(terms, never))
	case name == "not" && len(terms) == 1:
		return -terms[0]
	}
	return maybe
}
