package profile

import (
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"flipdeck/protocol/postcard"
)

const primitives = "bool u8 u16 u32 u64 i8 i16 i32 i64 f32 f64 char String"

// spelled builds a type from its spelling in Rust.
func (b *builder) spelled(at place, text string) *shape {
	p := typeParser{builder: b, at: at, whole: text, rest: text}
	s := p.shape(0)
	if strings.TrimSpace(p.rest) != "" {
		p.malformed()
	}
	return s
}

type typeParser struct {
	*builder
	at          place
	whole, rest string
}

func (p *typeParser) malformed() {
	fix := `Spell it as in Rust, such as "u16", "Option<f32>", "Vec<u8>", "[u8; 16]" or "(i16, i16)"`
	if strings.TrimSpace(p.whole) == "" {
		p.fail(p.at, `Add one, such as type = "u16"`, "the field has no type")
	}
	p.fail(p.at, fix, "%.80q is not a type", p.whole)
}

func (p *typeParser) take(token string) (found bool) {
	p.rest, found = strings.CutPrefix(strings.TrimSpace(p.rest), token)
	return found
}

func (p *typeParser) expect(token string) {
	if !p.take(token) {
		p.malformed()
	}
}

func (p *typeParser) word() string {
	text := strings.TrimSpace(p.rest)
	inWord := func(r rune) bool { return r == '_' || unicode.IsLetter(r) || unicode.IsDigit(r) }
	p.rest = strings.TrimLeftFunc(text, inWord)
	return text[:len(text)-len(p.rest)]
}

func (p *typeParser) shape(depth int) *shape {
	if depth > maxDepth || p.open > maxDepth {
		p.tooDeep(p.at)
	}
	switch {
	case p.fault != nil:
		return tupleOf(nil)
	case p.take("("):
		return p.tuple(depth)
	case p.take("["):
		elem := p.shape(depth + 1)
		p.expect(";")
		n, err := strconv.ParseUint(p.word(), 10, 16)
		p.expect("]")
		if err != nil {
			p.malformed()
		}
		return p.limited(p.at, listOf(postcard.Array, elem, int(n)))
	}
	switch name := p.word(); name {
	case "Option":
		return p.generic(postcard.Option, depth)
	case "Vec":
		return p.generic(postcard.Seq, depth)
	default:
		return p.simple(name)
	}
}

// generic reads the <T> of an option or a list.
func (p *typeParser) generic(kind postcard.Kind, depth int) *shape {
	p.expect("<")
	elem := p.shape(depth + 1)
	p.expect(">")
	return p.limited(p.at, listOf(kind, elem, 0))
}

func (p *typeParser) tuple(depth int) *shape {
	var fields []field
	for p.fault == nil && !p.take(")") {
		fields = append(fields, field{name: strconv.Itoa(len(fields)), shape: p.shape(depth + 1)})
		if !p.take(",") {
			p.expect(")")
			break
		}
	}
	return p.limited(p.at, tupleOf(fields))
}

func (p *typeParser) simple(name string) *shape {
	known := strings.Fields(primitives)
	_, defined := p.file.Types[name]
	built, begun := p.named[name]
	switch {
	case name == "":
		p.malformed()
	case slices.Contains(known, name):
		return primitive(name)
	case begun && built == nil:
		p.fail(p.at, "Describe it without the loop", "the type %s contains itself", name)
	case defined:
		return p.namedType(name)
	default:
		known = slices.AppendSeq(known, maps.Keys(p.file.Types))
		fallback := fmt.Sprintf("Use one of %s, or describe it under [types.%s]", primitives, name)
		p.fail(p.at, suggest(name, known, fallback), "there is no type %q", name)
	}
	return tupleOf(nil)
}

func primitive(name string) *shape {
	s := &shape{wire: &postcard.Type{}, weight: 1}
	switch name {
	case "bool":
		s.wire.Kind = postcard.Bool
		s.states = []string{"false", "true"}
	case "char":
		s.wire.Kind = postcard.Char
	case "String":
		s.wire.Kind = postcard.String
	default:
		s.wire.Kind = numberKind(name)
		s.wire.Bits, _ = strconv.Atoi(name[1:])
	}
	return s
}

// numberKind returns the kind of a primitive such as u8, i16 or f32.
func numberKind(name string) postcard.Kind {
	switch name[0] {
	case 'u':
		return postcard.Unsigned
	case 'i':
		return postcard.Signed
	}
	return postcard.Float
}

func (b *builder) namedType(name string) *shape {
	if s := b.named[name]; s != nil {
		return s
	}
	at := place("/types").in(name)
	f := b.file.Types[name]
	isEnum := len(f.Variants) > 0 && f.Fields == nil
	isStruct := f.Fields != nil && f.Variants == nil
	if !isEnum && !isStruct {
		b.fail(at, "Give it variants (an enum) or fields (a struct), and not both",
			"the type %s is neither an enum nor a struct", name)
	}
	b.named[name] = nil
	b.open++
	if f.Variants != nil {
		b.named[name] = b.limited(at, enumOf(b.messages(at.in("variants"), "variant", f.Variants)))
	} else {
		b.named[name] = b.structure(at.in("fields"), f.Fields)
	}
	b.open--
	return b.named[name]
}

func (b *builder) limited(at place, s *shape) *shape {
	if s.depth > maxDepth {
		b.tooDeep(at)
	}
	if s.weight > maxWeight {
		b.fail(at, "Check the sizes of its arrays: a message is at most 250 bytes",
			"this holds more than %d values", maxWeight)
	}
	if b.fault != nil {
		return tupleOf(nil)
	}
	return s
}

func (b *builder) tooDeep(at place) {
	b.fail(at, "Flatten it: a struct inside a struct has the same bytes as its fields",
		"types are nested more than %d deep", maxDepth)
}

func tupleOf(fields []field) *shape {
	s := &shape{wire: &postcard.Type{Kind: postcard.Tuple}, fields: fields, weight: 1}
	for _, f := range fields {
		s.wire.Items = append(s.wire.Items, f.shape.wire)
		s.weight += f.shape.weight
		s.depth = max(s.depth, f.shape.depth+1)
	}
	return s
}

func listOf(kind postcard.Kind, elem *shape, length int) *shape {
	return &shape{
		wire:   &postcard.Type{Kind: kind, Elem: elem.wire, Len: length},
		elem:   elem,
		weight: max(1, length) * elem.weight,
		depth:  elem.depth + 1,
	}
}

func enumOf(variants Messages) *shape {
	s := &shape{
		wire:     &postcard.Type{Kind: postcard.Enum, Variants: map[uint32]*postcard.Type{}},
		variants: variants,
		states:   variants.Names(),
	}
	for _, v := range variants {
		s.wire.Variants[v.Index] = v.body.wire
		s.weight = max(s.weight, v.body.weight)
		s.depth = max(s.depth, v.body.depth+1)
	}
	return s
}

func (s *shape) isNumber() bool {
	return s.wire.Kind == postcard.Unsigned || s.wire.Kind == postcard.Signed || s.wire.Kind == postcard.Float
}

// numbers returns the types of the numbers in s that a field's scale would reach.
func (s *shape) numbers() (types []*postcard.Type) {
	switch {
	case s.isNumber():
		return []*postcard.Type{s.wire}
	case s.elem != nil:
		return s.elem.numbers()
	}
	for _, f := range s.fields {
		if f.scale == nil {
			types = append(types, f.shape.numbers()...)
		}
	}
	return types
}

// isBytes reports whether s is shown as hex. Bytes with a scale, a unit or special values are numbers instead.
func (s *shape) isBytes(sc *scale) bool {
	if s.elem == nil || s.wire.Kind == postcard.Option {
		return false
	}
	ofU8 := s.elem.wire.Kind == postcard.Unsigned && s.elem.wire.Bits == 8
	return ofU8 && sc.isBare()
}
