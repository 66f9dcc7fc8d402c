package rust

import (
	"cmp"
	"slices"
	"strings"
)

// derivation is how a type comes by one of serde's traits.
type derivation struct {
	byRepr bool   // with serde_repr
	when   string // a condition that must hold, or the type could not be sent at all
}

// derivations returns the derives of one of serde's traits on a type, and how many attributes come before the last.
func derivations(it *item, way direction) (found []derivation, position int) {
	for i, a := range it.attributes {
		if a.name != "derive" {
			continue
		}
		for _, c := range a.list() {
			p := c.path()
			isOfAnotherCrate := len(p) > 1 && slices.Contains([]string{"rkyv", "miniserde"}, p[0])
			if len(p) == 0 || isOfAnotherCrate {
				continue
			}
			if name := derivedName(it.module, p); name == string(way) || name == string(way)+"_repr" {
				found = append(found, derivation{byRepr: name != string(way), when: a.when})
				position = i
			}
		}
	}
	return found, position
}

// derivedName returns a derive's own name, whatever it was imported as. It is "" for another crate's of the same name.
func derivedName(in *module, p path) string {
	if len(p) > 1 {
		return p.last()
	}
	for _, b := range in.names[p[0]] {
		if b.imported == nil {
			continue
		}
		if from := b.imported.path; from[0] != "rkyv" && from[0] != "miniserde" {
			return from.last()
		}
		return ""
	}
	return p[0]
}

// derivation finds how a type is serialised, and turns the scope's direction if only the opposite one is derived.
func (c *converter) derivation(it *item, in *scope) (d derivation, isDerived bool) {
	found, position := derivations(it, in.way)
	if len(found) == 0 || found[0].when != "" {
		for _, block := range c.implsOf(it) {
			if block.trait == string(in.way) {
				c.fail(block.module.at(block.line), "%s has a hand-written %s, whose bytes cannot be known",
					it.name, in.way)
				return d, false
			}
		}
	}
	if len(found) == 0 {
		found, position = derivations(it, in.way.opposite())
		if len(found) == 0 {
			c.fail(it.place(), "%s does not derive %s, so its bytes cannot be known", it.name, in.way)
			return d, false
		}
		c.tell(it.place(), "%s does not derive %s, so it is read as the other end has it, by its %s",
			it.name, in.way, in.way.opposite())
		in.way = in.way.opposite()
	}
	if slices.ContainsFunc(found, func(d derivation) bool { return d.byRepr != found[0].byRepr }) {
		c.fail(it.place(), "%s uses serde_repr in some builds only", it.name)
	}
	// A macro that comes after the derive is too late to change what that sees.
	for _, a := range it.attributes[:position] {
		if !isInert(a.name) {
			c.fail(in.at(a.line), "#[%s] may rewrite %s, which cannot be followed", a.name, it.name)
		}
	}
	return found[0], true
}

func isInert(attribute string) bool {
	return isAmong(attribute, "derive serde repr doc allow warn deny forbid expect must_use non_exhaustive deprecated "+
		"skip serde_as defmt strum num_enum postcard schemars ts typeshare wasm_bindgen pyclass cfg_eval")
}

func isAmong(word, words string) bool { return slices.Contains(strings.Fields(words), word) }

// options are the serde attributes of a type, a variant or a field that bear on one direction.
type options struct {
	skip        bool
	transparent bool
	hasDefault  bool
	remote      bool
	proxy       cursor // the type that it is converted to or from
	with        cursor // the module or the function that serialises it
	line        int    // of proxy or with
}

// harmless is the serde attributes that never change postcard's bytes.
const harmless = "rename rename_all rename_all_fields alias deny_unknown_fields bound borrow crate " +
	"expecting getter other"

func (c *converter) options(p preamble, d derivation, in *scope) (o options) {
	for _, a := range p.named("serde_as") {
		if len(a.rest) > 0 {
			c.fail(in.at(a.line), "#[serde_as%s] cannot be followed", a.rest.brief())
		}
	}
	for _, a := range p.named("serde") {
		for _, tokens := range a.list() {
			setting := attributeOf(tokens, a.when)
			at := in.at(cmp.Or(setting.line, a.line))
			name := in.way.plainName(setting.name)
			switch {
			case name == "" || isAmong(name, harmless):
			case name == "default":
				o.hasDefault = true
			case a.when != "" && a.when != d.when:
				c.fail(at, "serde(%s) applies only with %s, which the source does not settle", tokens.brief(), a.when)
			case !o.set(name, setting):
				c.fail(at, "serde(%s) %s", tokens.brief(), whyRefused(name))
			}
		}
	}
	return o
}

// plainName gives one name to a setting for this direction and its twin for both. One for the opposite has none.
func (d direction) plainName(setting string) string {
	way, name := d, setting
	switch setting {
	case "skip_serializing":
		way, name = sent, "skip"
	case "skip_deserializing":
		way, name = received, "skip"
	case "serialize_with":
		way, name = sent, "with"
	case "deserialize_with":
		way, name = received, "with"
	case "into", "skip_serializing_if":
		way = sent
	case "from", "try_from":
		way = received
	}
	if way != d {
		return ""
	}
	return name
}

func (o *options) set(name string, setting attribute) (isFollowed bool) {
	switch name {
	case "skip":
		o.skip = true
	case "transparent":
		o.transparent = true
	case "remote":
		o.remote = true
	case "with":
		o.with = tokensIn(setting.value(), setting.line)
		o.line = setting.line
		return len(o.with) > 0
	case "into", "from", "try_from":
		o.proxy = tokensIn(setting.value(), setting.line)
		o.line = setting.line
		return len(o.proxy) > 0
	default:
		return false
	}
	return true
}

func whyRefused(setting string) string {
	switch setting {
	case "skip_serializing_if":
		return "leaves a field out with nothing in the bytes to say so"
	case "flatten":
		return "does not work with postcard"
	case "tag", "content", "untagged":
		return "does not send a variant's number as a profile expects it"
	}
	return "cannot be followed"
}

// custom returns the layout of a field that has serde(with).
func (c *converter) custom(f member, o options, in *scope) *layout {
	at := in.at(o.line)
	w := typeOf(o.with)
	namesFunction := w.form == pathForm && len(w.path) > 1 && w.path.last() == strings.ToLower(string(in.way))
	if namesFunction {
		w.path = w.path[:len(w.path)-1]
	}
	var meanings []meaning
	if w.form == pathForm {
		meanings = c.resolve(in.module, w.path, types)
		if meanings == nil {
			meanings = []meaning{{outside: w.path.String()}}
		}
	}
	if len(meanings) == 1 {
		switch m := meanings[0]; m.outside {
		case "postcard::fixint::le":
			return c.fixed(c.layoutOf(f.written, in, f.line), "lowest", at)
		case "postcard::fixint::be":
			return c.fixed(c.layoutOf(f.written, in, f.line), "highest", at)
		case "serde_bytes":
			return c.counted(c.layoutOf(f.written, in, f.line), at)
		case "serde_big_array::BigArray", "serde_arrays":
			return c.layoutOf(f.written, in, f.line)
		default:
			if m.item != nil && c.isRemote(m.item, in.way) {
				w.parts = typeOf(f.written).parts
				return c.expand(m.item, w, in, at)
			}
		}
	}
	return c.fail(at, "this field is serialised by the code in %s, whose bytes cannot be known", o.with.brief())
}

func (c *converter) isRemote(it *item, way direction) bool {
	c.steps += it.size
	found, _ := derivations(it, way)
	return len(found) > 0 && c.options(it.preamble, found[0], &scope{module: it.module, way: way}).remote
}

// fixed returns the layout of an integer under postcard's fixint.
func (c *converter) fixed(l *layout, first string, at place) *layout {
	kind, isInteger := integerNamed(l.name)
	switch {
	case l.shape == broken:
		return l
	case l.shape != plain || !isInteger:
		return c.fail(at, "fixint is only for integers")
	}
	c.tell(at, "a profile has no %s of fixed width, so this is %d bytes in hex, the %s first",
		l.name, kind.bits/8, first)
	return bytesOf(kind.bits / 8)
}

// counted returns the layout of bytes under serde_bytes, which gives even an array its length.
func (c *converter) counted(l *layout, at place) *layout {
	switch {
	case l.shape == broken:
		return l
	case l.shape == option:
		return around(option, c.counted(l.elem, at), 0)
	case l.elem == nil || !l.elem.isByte():
		return c.fail(at, "serde_bytes is followed only on bytes")
	case l.shape == array:
		c.tell(at, "serde_bytes sends this array with its length, so it is a Vec<u8> that must have %d bytes", l.length)
	}
	return around(list, l.elem, 0)
}
