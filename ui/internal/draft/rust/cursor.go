package rust

import (
	"strconv"
	"strings"
	"unicode/utf8"
)

// cursor is the tokens that are left to read.
type cursor []token

func (c cursor) at(i int) token {
	if i < len(c) {
		return c[i]
	}
	return token{}
}

func (c *cursor) next() token {
	t := c.at(0)
	*c = (*c)[min(1, len(*c)):]
	return t
}

func (c *cursor) take(spelling string) bool {
	found := c.at(0).is(spelling)
	if found {
		c.next()
	}
	return found
}

// before takes the tokens up to the first of some spellings, or else all.
func (c *cursor) before(spellings ...string) cursor { return c.cut(false, spellings) }

// beforeInType is before for where < and > are brackets.
func (c *cursor) beforeInType(spellings ...string) cursor { return c.cut(true, spellings) }

func (c *cursor) cut(mindAngles bool, spellings []string) cursor {
	all, depth := *c, 0
	for i, t := range all {
		for _, s := range spellings {
			if depth == 0 && t.is(s) {
				*c = all[i:]
				return all[:i]
			}
		}
		if mindAngles && t.is("<") {
			depth++
		}
		if depth > 0 && t.is(">") {
			depth--
		}
	}
	*c = nil
	return all
}

// parts splits at commas.
func (c cursor) parts() []cursor { return c.split(false) }

// typeParts splits at the commas that are outside < and >.
func (c cursor) typeParts() []cursor { return c.split(true) }

func (c cursor) split(mindAngles bool) (parts []cursor) {
	for len(c) > 0 {
		parts = append(parts, c.cut(mindAngles, []string{","}))
		c.next()
	}
	return parts
}

// angled takes any list in < and >.
func (c *cursor) angled() []cursor {
	if !c.take("<") {
		return nil
	}
	list := c.beforeInType(">")
	c.next()
	return list.typeParts()
}

// visibility takes any pub, and reports whether there was one.
func (c *cursor) visibility() bool {
	if !c.take("pub") {
		return false
	}
	scope := cursor(c.at(0).inner)
	isOneWord := len(scope) == 1 && (scope[0].is("crate") || scope[0].is("super") || scope[0].is("self"))
	isScope := isOneWord || scope.at(0).is("in")
	if c.at(0).is("(") && isScope {
		c.next()
	}
	return true
}

// brief spells enough of the tokens for a message.
func (c cursor) brief() string { return c.spelled(60) }

// spelled spells the tokens, up to some number of characters.
func (c cursor) spelled(length int) string {
	var out strings.Builder
	c.spell(&out, utf8.UTFMax*length)
	return shortened(out.String(), length)
}

// spell stops soon after limit bytes.
func (c cursor) spell(out *strings.Builder, limit int) {
	var last token
	for _, t := range c {
		if out.Len() > limit {
			return
		}
		isWords := last.kind != end && last.kind != symbol && t.kind != symbol && t.kind != group
		isAtSeparator := last.is(",") || last.is(";") || last.is("=") || t.is("=")
		if isWords || isAtSeparator {
			out.WriteByte(' ')
		}
		switch t.kind {
		case text, doc:
			out.WriteString(strconv.Quote(shortened(t.text, limit)))
		case group:
			out.WriteString(t.text)
			cursor(t.inner).spell(out, limit)
			out.WriteString(closerOf(t.text))
		default:
			out.WriteString(t.text)
		}
		last = t
	}
}

// size counts the tokens, with those in brackets.
func (c cursor) size() int {
	n := len(c)
	for _, t := range c {
		n += cursor(t.inner).size()
	}
	return n
}

// shortened cuts a text to some number of characters.
func shortened(s string, length int) string {
	count := 0
	for i := range s {
		if count == length {
			return s[:i] + "…"
		}
		count++
	}
	return s
}
