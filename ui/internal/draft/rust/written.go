package rust

import "strings"

type form uint8

const (
	otherForm form = iota // a constant, or a type that serde has no rule for
	pathForm
	tupleForm
	arrayForm
	sliceForm
)

// written is a type as the source has it. References are left out, since they have no bytes of their own.
type written struct {
	form   form
	tokens cursor
	path   path
	parts  []cursor // a path's arguments, a tuple's items, or an element and any length
}

// path is the names in a::b::C. It begins with "" if it was written with a leading ::.
type path []string

func (p path) String() string { return strings.Join(p, "::") }

func (p path) last() string { return p[len(p)-1] }

// path takes a path, up to any arguments. It is empty if there is none.
func (c *cursor) path() (p path) {
	if c.at(0).is("::") && c.at(1).isName() {
		c.next()
		p = path{""}
	}
	for c.at(0).isName() {
		p = append(p, c.next().text)
		if !c.at(0).is("::") || !c.at(1).isName() {
			break
		}
		c.next()
	}
	return p
}

func isOfReference(t token) bool { return t.is("&") || t.is("mut") || t.kind == lifetime }

// typeOf reads the outermost layer of a type.
func typeOf(tokens cursor) written {
	c := tokens
	for isOfReference(c.at(0)) {
		c.next()
	}
	w := written{tokens: tokens}
	inner := cursor(c.at(0).inner)
	switch {
	case len(c) == 1 && c[0].is("("):
		w.form = tupleForm
		w.parts = inner.typeParts()
		if len(w.parts) == 1 && !inner[len(inner)-1].is(",") {
			return typeOf(inner)
		}
	case len(c) == 1 && c[0].is("["):
		w.form = sliceForm
		w.parts = []cursor{inner.before(";")}
		if inner.take(";") {
			w.form = arrayForm
			w.parts = append(w.parts, inner)
		}
	default:
		w.path = c.path()
		c.take("::")
		for _, argument := range c.angled() {
			if argument.at(0).kind != lifetime {
				w.parts = append(w.parts, argument)
			}
		}
		if len(w.path) > 0 && len(c) == 0 {
			w.form = pathForm
		}
	}
	return w
}

// tokensIn reads the Rust inside an attribute's string, as if it stood on a line.
func tokensIn(source string, line int) cursor {
	tokens, _, _ := lex(source) // which gives no tokens for what is not Rust
	moveTo(tokens, line)
	return tokens
}

func moveTo(tokens []token, line int) {
	for i := range tokens {
		tokens[i].line = line
		moveTo(tokens[i].inner, line)
	}
}
