package draft

import (
	"iter"
	"regexp"
	"slices"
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
	messages, fields := slices.Concat(p.Events, p.Ephemeral, p.Commands), slices.Clone(p.Cells)
	for _, t := range p.Types {
		messages, fields = append(messages, t.Variants...), append(fields, t.Fields...)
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
	if name == "" || typeWord.FindString(name) != name || slices.Contains(builtIn, name) || p.Type(name) != nil {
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

// FieldOf returns the field whose scale reaches a decoded value, given its event and its dotted name, or nil.
func (p *Profile) FieldOf(event, value string) *Field {
	fields := p.Cells
	for _, m := range slices.Concat(p.Events, p.Ephemeral) {
		if strings.TrimSpace(m.Name) == event {
			fields = m.Fields
		}
	}
	var found *Field
	for part := range strings.SplitSeq(value, ".") {
		at := slices.IndexFunc(fields, func(f *Field) bool { return strings.TrimSpace(f.Name) == part })
		if at >= 0 { // any other part is the number of an item
			found, fields = fields[at], p.fieldsWithin(fields[at])
		}
	}
	return found
}

func (p *Profile) fieldsWithin(f *Field) (fields []*Field) {
	for _, word := range typeWord.FindAllString(f.Type, -1) {
		if t := p.Type(word); t != nil {
			fields = append(fields, t.Fields...)
			for _, v := range t.Variants {
				fields = append(fields, v.Fields...)
			}
		}
	}
	return fields
}
