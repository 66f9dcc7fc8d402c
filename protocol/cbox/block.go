package cbox

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/reflect/protoreflect"
	"google.golang.org/protobuf/types/dynamicpb"
)

// Block is a block's content, decoded.
type Block struct {
	Kind    *Kind
	Mask    Mask
	message protoreflect.Message
}

// New returns a block with every field at 0.
func (k *Kind) New() *Block { return &Block{Kind: k, message: dynamicpb.NewMessage(k.message)} }

// Open decodes a payload's content.
func (k *Kind) Open(p Payload) (*Block, error) {
	const deepest = 16
	b := k.New()
	b.Mask = p.Mask
	decoder := proto.UnmarshalOptions{AllowPartial: true, RecursionLimit: deepest}
	if err := decoder.Unmarshal(p.Content, b.message.Interface()); err != nil {
		return nil, fmt.Errorf("block %d is no %s: %w", p.ID, k.Name, err)
	}
	return b, nil
}

// Content returns the bytes of the fields that belong to a read mode.
func (b *Block) Content(mode ReadMode) []byte {
	m := b.clone().message
	wanted := mode.Flags()
	b.message.Range(func(field protoreflect.FieldDescriptor, _ protoreflect.Value) bool {
		if wanted != 0 && !b.Kind.options[field.FullName()].Has(wanted) {
			m.Clear(field)
		}
		return true
	})
	encoder := proto.MarshalOptions{AllowPartial: true, Deterministic: true}
	content, _ := encoder.Marshal(m.Interface()) // Set lets in nothing that cannot be marshalled
	return content
}

func (b *Block) clone() *Block {
	return &Block{b.Kind, b.Mask, proto.Clone(b.message.Interface()).ProtoReflect()}
}

// Value is one field that holds no others.
type Value struct {
	Name string // dotted, as in constraints.max.value and fluctuations.0.period
	Flags
	Unit    string
	Text    string   // a number has the fewest digits that give its raw value back
	Numeric bool     // it is a measure, as against a link, a date or an address
	Number  float64  // exact, for a measure or a link
	Choices []string // of a bool or an enum
	None    bool     // it is masked, or is a 0 that stands for nothing
	Absent  bool     // it is inside something that the block does not have, and could be given
}

// Values returns the block's fields in the order of its schema.
func (b *Block) Values() []Value {
	w := walker{Block: b}
	w.message(b.message, place{flags: Logged | Stored})
	return w.values
}

type walker struct {
	*Block
	values []Value
}

// place is where a walk has got to.
type place struct {
	name    string
	address Address // stops at a list or a map, which masks take whole
	whole   bool
	flags   Flags
	absent  bool
	depth   int
}

func (p place) item(name string) place {
	p.name = strings.TrimPrefix(p.name+"."+name, ".")
	return p
}

func (w *walker) message(m protoreflect.Message, at place) {
	if at.absent && at.depth >= maxAddress {
		return
	}
	fields := m.Descriptor().Fields()
	for i := range fields.Len() {
		field := fields.Get(i)
		o := w.Kind.options[field.FullName()]
		o.Flags = o.within(at.flags)
		here := at.item(string(field.Name()))
		here.flags = o.Flags
		here.depth = at.depth + 1
		if !at.whole {
			here.address = append(slices.Clip(at.address), uint32(field.Number()))
			here.whole = isCollection(field)
		}
		omitted := o.Has(omitZero) && o.Has(ReadOnly) && !m.Has(field)
		switch value := m.Get(field); {
		case o.Has(ignored), omitted:
		case field.IsList():
			for j := range value.List().Len() {
				w.one(field, o, value.List().Get(j), here.item(strconv.Itoa(j)))
			}
			here.absent = true
			w.one(field, o, m.NewField(field).List().NewElement(), here.item(strconv.Itoa(value.List().Len())))
		case field.IsMap():
			w.entries(field, o, value.Map(), here)
		default:
			here.absent = here.absent || field.HasPresence() && !m.Has(field)
			w.one(field, o, value, here)
		}
	}
}

func isCollection(field protoreflect.FieldDescriptor) bool { return field.IsList() || field.IsMap() }

func (w *walker) entries(field protoreflect.FieldDescriptor, o options, m protoreflect.Map, at place) {
	var keys []protoreflect.MapKey
	m.Range(func(key protoreflect.MapKey, _ protoreflect.Value) bool {
		keys = append(keys, key)
		return true
	})
	slices.SortFunc(keys, func(a, b protoreflect.MapKey) int { return cmp.Compare(a.String(), b.String()) })
	for _, key := range keys {
		w.one(field.MapValue(), o, m.Get(key), at.item(key.String()))
	}
}

func (w *walker) one(field protoreflect.FieldDescriptor, o options, raw protoreflect.Value, at place) {
	if field.Message() != nil {
		w.message(raw.Message(), at)
		return
	}
	v := format(field, o, raw)
	v.Name = at.name
	v.Absent = at.absent
	if !w.Mask.means(at.address) {
		v.None = true
		v.Text = ""
		v.Number = 0
	}
	w.values = append(w.values, v)
}
