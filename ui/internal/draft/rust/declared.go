package rust

import (
	"cmp"
	"math"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"flipdeck/ui/internal/draft"
)

// declared returns the layout of one of the source's own types.
func (c *converter) declared(it *item, in *scope) *layout {
	c.steps += it.size
	switch it.kind {
	case aliasItem:
		return described(c.layoutOf(it.target, in, it.line), it.description, "")
	case opaqueItem:
		return c.fail(it.place(), "%s is %s, which cannot be followed", it.name, it.madeBy)
	}
	d, isDerived := c.derivation(it, in)
	if !isDerived {
		return &layout{}
	}
	var l *layout
	switch o := c.options(it.preamble, d, in); {
	case d.byRepr:
		l = c.byRepr(it, in)
	case o.proxy != nil:
		c.tell(in.at(o.line), "%s is converted on its way, so its values are those of %s", it.name, o.proxy.brief())
		l = c.layoutOf(o.proxy, in, o.line)
	case it.kind == flagsItem:
		c.tell(it.place(), "the flags of %s are one number", it.name)
		l = c.layoutOf(it.target, in, it.line)
	case it.kind == enumItem:
		l = c.enum(it, d, in)
	default:
		l = c.structure(it, o, d, in)
	}
	return c.limited(it.place(), it.name, described(l, it.description, it.name))
}

// described returns a layout under the words of a type that stands for it.
func described(l *layout, description, hint string) *layout {
	copied := *l
	copied.hint = cmp.Or(hint, l.hint)
	if l.shape == record || l.shape == enum {
		copied.description = cmp.Or(l.description, description)
	} else {
		copied.description = cmp.Or(description, l.description)
	}
	return &copied
}

func isNewtype(fields []member) bool { return len(fields) == 1 && fields[0].name == "" }

func (c *converter) structure(it *item, o options, d derivation, in *scope) *layout {
	var parts []part
	for i, f := range it.fields {
		own := c.options(f.preamble, d, in)
		if isNewtype(it.fields) {
			own.skip = false // serde does not look for it there
		}
		takesItsDefault := own.hasDefault && in.way == received
		if o.transparent && takesItsDefault {
			own.skip = true
		}
		if !own.skip {
			parts = append(parts, c.field(i, f, own, in))
		}
	}
	whole := joined(record, it.name, parts...)
	isWrapper := o.transparent || isNewtype(it.fields)
	if isWrapper && len(whole.parts) == 1 {
		return described(whole.parts[0].layout, whole.parts[0].description, "")
	}
	return whole
}

func (c *converter) field(position int, f member, o options, in *scope) part {
	p := part{name: cmp.Or(f.name, strconv.Itoa(position)), description: f.description, at: in.at(f.line)}
	switch {
	case f.malformed:
		p.layout = c.fail(p.at, "this cannot be read as a field")
	case o.with != nil:
		p.layout = c.custom(f, o, in)
	default:
		p.layout = c.layoutOf(f.written, in, f.line)
	}
	if f.when != "" && !p.isEmpty() {
		p.layout = c.fail(p.at, "the field %s is there only with %s, which the source does not settle", p.name, f.when)
	}
	c.checkName(p)
	return p
}

func (c *converter) checkName(p part) {
	if len(p.name) > maxName {
		c.fail(p.at, "the name %s is longer than a profile's limit of %d", shortened(p.name, maxName), maxName)
	}
}

// enum numbers variants by position. Serialising counts those that are skipped, and deserialising does not.
func (c *converter) enum(it *item, d derivation, in *scope) *layout {
	var variants []part
	var doubtful []member // those so far that some builds lack
	var index int64
	hasSkipped := false
	for _, v := range it.variants {
		o := c.options(v.preamble, d, in)
		if o.skip && in.way == received {
			hasSkipped = true
			continue
		}
		if !o.skip {
			doubtful = c.checkBefore(v, doubtful, in)
			variants = append(variants, c.variant(v, index, o, d, in))
		}
		isNewCondition := len(doubtful) == 0 || doubtful[len(doubtful)-1].when != v.when
		if v.when != "" && isNewCondition {
			doubtful = append(doubtful, v)
		}
		if hasSkipped {
			c.tell(in.at(v.line), "serde counts no skipped variant when it receives, so %s::%s is number %d there",
				it.name, v.name, index)
			hasSkipped = false
		}
		index++
	}
	for _, v := range doubtful {
		c.tell(in.at(v.line), "%s is there only with %s", v.name, v.when)
	}
	c.checkDistinct(variants)
	return oneOf(it.name, variants...)
}

// checkBefore refuses the earlier variants that a build with v may lack, and returns the rest.
func (c *converter) checkBefore(v member, doubtful []member, in *scope) (rest []member) {
	for _, earlier := range doubtful {
		if earlier.when == v.when {
			rest = []member{earlier}
			continue
		}
		c.fail(in.at(earlier.line), "%s is there only with %s, which changes the numbers of the variants after it",
			earlier.name, earlier.when)
	}
	return rest
}

func (c *converter) checkDistinct(variants []part) {
	names := map[string]bool{}
	indexes := map[int64]bool{}
	for _, v := range variants {
		if names[v.name] || indexes[v.index] {
			c.fail(v.at, "%s has the name or the number of another variant", v.name)
		}
		names[v.name] = true
		indexes[v.index] = true
	}
}

func (c *converter) variant(v member, index int64, o options, d derivation, in *scope) part {
	p := part{name: v.name, description: v.description, at: in.at(v.line), index: index}
	c.checkName(p)
	switch {
	case v.malformed:
		p.layout = c.fail(p.at, "this cannot be read as a variant")
		return p
	case o.with != nil:
		p.layout = c.fail(in.at(o.line), "%s is serialised by the code in %s, whose bytes cannot be known",
			v.name, o.with.brief())
		return p
	}
	var fields []part
	for i, f := range v.fields {
		if own := c.options(f.preamble, d, in); !own.skip {
			fields = append(fields, c.field(i, f, own, in))
		}
	}
	if isNewtype(v.fields) && len(fields) == 1 {
		p.layout = bodyOf(fields[0])
		p.description = cmp.Or(p.description, p.layout.description)
	} else {
		p.layout = joined(record, "", fields...)
	}
	p.layout = c.limited(p.at, v.name, p.layout)
	return p
}

// bodyOf returns the fields of a variant that holds one thing with no name. Those of a struct become its own.
func bodyOf(only part) *layout {
	if only.shape == record {
		return only.layout
	}
	only.name = snakeCase(only.hint)
	if only.name == "" || len(only.name) > maxName {
		only.name = "value"
	}
	return joined(record, "", only)
}

func snakeCase(name string) string {
	var out strings.Builder
	var last rune
	for _, r := range name {
		if unicode.IsUpper(r) && unicode.IsLower(last) {
			out.WriteByte('_')
		}
		out.WriteRune(unicode.ToLower(r))
		last = r
	}
	return out.String()
}

// byRepr returns the layout of an enum that serde_repr sends as its discriminant.
func (c *converter) byRepr(it *item, in *scope) *layout {
	name := reprOf(it)
	kind, isInteger := integerNamed(name)
	hasRepr := isInteger && kind.bits <= 64
	if !hasRepr || it.kind != enumItem {
		return c.fail(it.place(), "%s uses serde_repr, which needs an enum with one #[repr] of up to 64 bits", it.name)
	}
	numbers, areKnown := c.discriminants(it, len(it.variants), in)
	if !areKnown {
		return &layout{}
	}
	// A variant's number is a varint of 32 bits, and so is a byte only up to 127.
	highestIndex := int64(math.MaxUint32)
	if kind.bits == 8 {
		highestIndex = math.MaxInt8
	}
	integer := plainOf(kind.spelling())
	var variants []part
	areIndexes := !kind.signed
	for i, v := range it.variants {
		p := part{name: v.name, description: v.description, at: in.at(v.line), index: numbers[i].Int64()}
		p.layout = joined(record, "")
		c.checkName(p)
		if !kind.holds(numbers[i]) {
			return c.fail(p.at, "%s is %s, which is no %s", v.name, numbers[i], name)
		}
		variants = append(variants, p)
		integer.states = append(integer.states, draft.State{Value: numbers[i].String(), Name: v.name})
		areIndexes = areIndexes && numbers[i].IsInt64() && p.index <= highestIndex
	}
	c.checkDistinct(variants)
	if areIndexes || len(variants) > maxValues {
		return oneOf(it.name, variants...)
	}
	return integer
}

// reprOf returns an enum's integer type, or "" unless it has just one.
func reprOf(it *item) string {
	var names []string
	for _, a := range it.named("repr") {
		for _, c := range a.list() {
			if _, isInteger := integerNamed(c.at(0).text); isInteger && !slices.Contains(names, c[0].text) {
				names = append(names, c[0].text)
			}
		}
	}
	if len(names) != 1 {
		return ""
	}
	return names[0]
}
