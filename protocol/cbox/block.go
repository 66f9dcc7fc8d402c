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
	if err := (proto.UnmarshalOptions{AllowPartial: true, RecursionLimit: deepest}).Unmarshal(p.Content, b.message.Interface()); err != nil {
		return nil, fmt.Errorf("block %d is no %s: %w", p.ID, k.Name, err)
	}
	return b, nil
}

// Content returns the bytes of the fields that belong to a read mode.
func (b *Block) Content(mode ReadMode) []byte {
	m, wanted := b.clone().message, mode.Flags()
	b.message.Range(func(field protoreflect.FieldDescriptor, _ protoreflect.Value) bool {
		if wanted != 0 && !b.Kind.options[field.FullName()].Has(wanted) {
			m.Clear(field)
		}
		return true
	})
	content, _ := proto.MarshalOptions{AllowPartial: true, Deterministic: true}.Marshal(m.Interface()) // Set lets in nothing that cannot be marshalled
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
	fields := m.Descriptor().Fields()
	for i := 0; i < fields.Len() && (!at.absent || at.depth < maxAddress); i++ {
		field, here := fields.Get(i), at.item(string(fields.Get(i).Name()))
		o := w.Kind.options[field.FullName()]
		// A field is logged or stored only if all around it are, and read-only if any is.
		o.Flags = o.Flags&^((Logged|Stored)&^at.flags) | at.flags&ReadOnly
		if here.flags, here.depth = o.Flags, at.depth+1; !at.whole {
			here.address, here.whole = append(slices.Clip(at.address), uint32(field.Number())), field.IsList() || field.IsMap()
		}
		switch value := m.Get(field); {
		case o.Has(ignored), o.Has(omitZero) && o.Has(ReadOnly) && !m.Has(field):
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

func (w *walker) entries(field protoreflect.FieldDescriptor, o options, m protoreflect.Map, at place) {
	var keys []protoreflect.MapKey
	m.Range(func(key protoreflect.MapKey, _ protoreflect.Value) bool { keys = append(keys, key); return true })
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
	if v.Name, v.Absent = at.name, at.absent; !w.Mask.means(at.address) {
		v.None, v.Text, v.Number = true, "", 0
	}
	w.values = append(w.values, v)
}
