package rust

import "slices"

type itemKind uint8

const (
	structItem itemKind = iota
	enumItem
	aliasItem
	constItem
	flagsItem  // made by bitflags!
	opaqueItem // a union, or made by any other macro
)

// item is a type or a constant that the source declares.
type item struct {
	preamble
	kind       itemKind
	name       string
	module     *module
	line       int
	params     []param
	fields     []member
	variants   []member
	target     cursor // what an alias stands for, or the type of a constant or of flags
	value      cursor // of a constant
	path       path   // of a type, from its crate
	isInternal bool   // a struct or an enum that serde is not derived for
	madeBy     string // of an opaque item
}

func (it *item) place() place { return it.module.at(it.line) }

// param is a generic parameter, other than a lifetime.
type param struct {
	name     string
	fallback cursor
}

// member is a field or a variant.
type member struct {
	preamble
	name      string // "" in a tuple
	line      int
	written   cursor // a field's type, or a variant's discriminant
	fields    []member
	malformed bool
}

func paramsOf(list []cursor) (params []param) {
	for _, c := range list {
		c.preamble()
		c.take("const")
		if name := c.next(); name.isName() {
			c.beforeInType("=")
			c.next()
			params = append(params, param{name.text, c})
		}
	}
	return params
}

func fieldsOf(body token) (fields []member) {
	for _, c := range cursor(body.inner).typeParts() {
		f := member{preamble: c.preamble()}
		c.visibility()
		f.line = max(body.line, c.at(0).line)
		if body.is("{") {
			name := c.next()
			f.name = name.text
			f.malformed = !name.isName() || !c.take(":")
		}
		f.written = c
		if !f.absent {
			fields = append(fields, f)
		}
	}
	return fields
}

func variantsOf(body token) (variants []member) {
	for _, c := range cursor(body.inner).parts() {
		v := member{preamble: c.preamble()}
		name := c.next()
		v.name = name.text
		v.line = max(body.line, name.line)
		if c.at(0).is("(") || c.at(0).is("{") {
			v.fields = fieldsOf(c.next())
		}
		v.malformed = !name.isName() || len(c) > 0 && !c.take("=")
		v.written = c
		if !v.absent {
			variants = append(variants, v)
		}
	}
	return variants
}

// readBody reads what follows the name of a struct, an enum, an alias or a constant.
// What it keeps is copied, so that the functions around it are not kept too.
func (it *item) readBody(c cursor) {
	c = slices.Clone(c)
	it.params = paramsOf(c.angled())
	switch {
	case it.kind == aliasItem:
		c.beforeInType("=")
		c.next()
		it.target = c.before("where")
	case it.kind == constItem:
		c.take(":")
		it.target = c.beforeInType("=")
		c.next()
		it.value = c
	case it.kind == structItem && c.take(":"):
		it.kind = flagsItem
		it.target = c.before("{")
	case it.kind == structItem && c.at(0).is("("):
		it.fields = fieldsOf(c.next())
	case it.kind == structItem:
		c.beforeInType("{")
		it.fields = fieldsOf(c.next())
	case it.kind == enumItem:
		c.beforeInType("{")
		it.variants = variantsOf(c.next())
	}
}
