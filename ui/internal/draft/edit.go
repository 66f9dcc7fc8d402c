package draft

import (
	"iter"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

var (
	typeWord    = regexp.MustCompile(`[\pL_][\pL\pN_]*`)
	numberWord  = regexp.MustCompile(`\b([ui](8|16|32|64)|f32|f64)\b`)
	integerType = regexp.MustCompile(`^\s*(Option<\s*)?[ui](8|16|32|64)\s*>?\s*$`)
)

// builtIn is the words that a profile's own types cannot be called.
var builtIn = strings.Fields("bool u8 u16 u32 u64 i8 i16 i32 i64 f32 f64 char String Option Vec")

// HasNumber reports whether the field's type has a number that a scale would reach.
func (f *Field) HasNumber() bool { return numberWord.MatchString(f.Type) }

// IsInteger reports whether the field is one whole number, which may be absent.
func (f *Field) IsInteger() bool { return integerType.MatchString(f.Type) }

// ForgetRemarks removes the comments that stand at something.
func (x *Extras) ForgetRemarks() { delete(x.comments, "") }

func (p *Profile) allFields() iter.Seq[*Field] {
	messages := slices.Concat(p.Events, p.Ephemeral, p.Commands)
	fields := p.listed()
	for _, t := range p.Types {
		messages = append(messages, t.Variants...)
		fields = append(fields, t.Fields...)
	}
	for _, m := range messages {
		fields = append(fields, m.Fields...)
	}
	return slices.Values(fields)
}

// RenameType renames a type wherever it is used. A name that is taken or is no word changes nothing, so it can be
// called with each letter that is typed.
func (p *Profile) RenameType(t *Type, name string) {
	name = strings.TrimSpace(name)
	isWord := name != "" && typeWord.FindString(name) == name
	isTaken := slices.Contains(builtIn, name) || p.Type(name) != nil
	if !isWord || isTaken {
		return
	}
	for f := range p.allFields() {
		f.Type = typeWord.ReplaceAllStringFunc(f.Type, func(word string) string {
			if word == t.Name {
				return name
			}
			return word
		})
	}
	t.Name = name
}

// Has reports whether a field is one of the profile's.
func (p *Profile) Has(f *Field) bool { return slices.Contains(slices.Collect(p.allFields()), f) }

// FieldOf returns the field whose scale reaches a decoded value, or nil. It takes the value's event, its dotted name,
// and the variants that it is in, outermost first.
func (p *Profile) FieldOf(event, value string, variants ...string) *Field {
	fields := p.listed()
	for _, m := range slices.Concat(p.Events, p.Ephemeral) {
		if strings.TrimSpace(m.Name) == event {
			fields = m.Fields
		}
	}
	var found *Field
	kind := ""
	for part := range strings.SplitSeq(value, ".") {
		if item, isItem := itemType(kind, part); isItem {
			kind = item
			continue
		}
		if t := p.Type(withoutOption(kind)); t != nil {
			fields, variants = t.fieldsIn(variants)
		}
		at := slices.IndexFunc(fields, func(f *Field) bool { return strings.TrimSpace(f.Name) == part })
		if at < 0 {
			return nil
		}
		found, kind = fields[at], fields[at].Type
	}
	return found
}

// fieldsIn returns a struct's fields, or those of the first of some variants. It also returns the variants left over.
func (t *Type) fieldsIn(variants []string) (_ []*Field, rest []string) {
	for _, v := range t.Variants {
		if len(variants) > 0 && strings.TrimSpace(v.Name) == variants[0] {
			return v.Fields, variants[1:]
		}
	}
	return t.Fields, variants
}

func withoutOption(kind string) string {
	kind = strings.Join(strings.Fields(kind), "")
	for strings.HasPrefix(kind, "Option<") {
		kind = strings.TrimSuffix(strings.TrimPrefix(kind, "Option<"), ">")
	}
	return kind
}

// itemType returns the type of the item at a position, if a type is a list, an array or a tuple.
func itemType(kind, position string) (item string, isItem bool) {
	kind = withoutOption(kind)
	at, _ := strconv.Atoi(position)
	if !strings.HasPrefix(kind, "(") {
		at = 0 // all the items are alike
	}
	opening := strings.IndexAny(kind, "<[(")
	if opening < 0 {
		return "", false
	}
	depth, from := 0, opening+1
	for i := from; i < len(kind); i++ {
		endsItem := depth == 0 && strings.IndexByte(",;>])", kind[i]) >= 0
		switch {
		case endsItem && at == 0:
			return kind[from:i], true
		case endsItem:
			at--
			from = i + 1
		case strings.IndexByte("<[(", kind[i]) >= 0:
			depth++
		case strings.IndexByte(">])", kind[i]) >= 0:
			depth--
		}
	}
	return "", false
}
