package delta

import (
	"bytes"
	"encoding/binary"
	"errors"
	"math"
	"reflect"
	"time"
	"unsafe"
)

// ErrMalformed means that some bytes are not what an Encoder of the same layout writes.
var ErrMalformed = errors.New("the message is malformed")

var errTooLarge = errors.New("the message would take too much memory")

// Decoder reads one stream of values. Each shares with the one before all that has not changed. After an error it must
// not be used again.
type Decoder struct {
	codec  *Codec
	memory int
	last   any
	shared []reflect.Value

	in    []byte
	left  int // of the memory
	depth int
	err   error
}

// Decoder returns a decoder that lets each value take some bytes of memory.
func (c *Codec) Decoder(memory int) *Decoder { return &Decoder{codec: c, memory: memory} }

// Decode returns the next value, which keeps none of the bytes.
func (d *Decoder) Decode(message []byte) (any, error) {
	d.in = message
	d.left = d.memory
	d.flagged(d.codec.root, unsafe.Pointer(&d.last))
	if len(d.in) > 0 {
		d.fail(ErrMalformed)
	}
	if d.err != nil {
		return nil, d.err
	}
	return d.last, nil
}

// fail keeps the first error. From then on all that is read is 0, which ends every list.
func (d *Decoder) fail(err error) {
	if d.err == nil {
		d.err = err
	}
	d.in = nil
}

// count reads a number that may be up to some limit.
func (d *Decoder) count(most int) int {
	n, size := binary.Uvarint(d.in)
	if size <= 0 || n > uint64(most) {
		d.fail(ErrMalformed)
		return 0
	}
	d.in = d.in[size:]
	return int(n)
}

func (d *Decoder) signed() int64 {
	n, size := binary.Varint(d.in)
	if size <= 0 {
		d.fail(ErrMalformed)
		return 0
	}
	d.in = d.in[size:]
	return n
}

func (d *Decoder) take(length int) []byte {
	if length > len(d.in) {
		d.fail(ErrMalformed)
		return nil
	}
	taken := d.in[:length]
	d.in = d.in[length:]
	return taken
}

func (d *Decoder) text() string { return string(d.take(d.count(len(d.in)))) }

// length reads that of a slice or a map whose items have a size, and reports whether there is one to make.
func (d *Decoder) length(size uintptr) (length int, ok bool) {
	length = d.count(math.MaxInt32) - 1
	return length, length >= 0 && d.afford(length, size)
}

func (d *Decoder) afford(count int, size uintptr) bool {
	each := max(int(size), 1)
	if count > d.left/each {
		d.fail(errTooLarge)
		return false
	}
	d.left -= count * each
	return true
}

// copyOf returns the address of a copy of a value, or of a zero value if there is none.
func (d *Decoder) copyOf(s *shape, v reflect.Value) unsafe.Pointer {
	d.afford(1, s.size) // if not, nothing more is read
	return s.holding(v)
}

func (d *Decoder) flagged(s *shape, p unsafe.Pointer) {
	if d.count(1) == 1 {
		d.value(s, p)
	}
}

// value changes a variable that holds the value before. What that points to is copied, and never changed.
func (d *Decoder) value(s *shape, p unsafe.Pointer) {
	if d.depth == deepest {
		d.fail(errTooDeep)
		return
	}
	d.depth++
	switch s.form {
	case asNumber:
		d.number(s, p)
	case asString:
		*(*string)(p) = d.text()
	case asBytes:
		*(*[]byte)(p) = d.bytes()
	case asTime:
		*(*time.Time)(p) = d.time()
	case asStruct:
		d.members(len(s.fields), func(i int) { d.value(s.fields[i].shape, unsafe.Add(p, s.fields[i].offset)) })
	case asArray:
		d.items(s.elem, run{p, s.Len()})
	case asSlice:
		s.at(p).Set(d.slice(s, s.at(p)))
	case asMap:
		s.at(p).Set(d.entries(s, s.at(p)))
	case asPointer:
		*(*unsafe.Pointer)(p) = d.pointer(s, s.at(p).Elem())
	case asInterface:
		s.at(p).Set(d.holder(s, s.at(p).Elem()))
	case asParts:
		s.at(p).Set(d.parts(s))
	case asSharedText:
		s.at(p).Set(d.sharedText(s))
	}
	d.depth--
}

func (d *Decoder) number(s *shape, p unsafe.Pointer) {
	bits := bitsAt(p, s.size) + uint64(d.signed())
	switch {
	case s.Kind() == reflect.Bool:
		*(*bool)(p) = bits != 0
	case s.size == 1:
		*(*uint8)(p) = uint8(bits)
	case s.size == 2:
		*(*uint16)(p) = uint16(bits)
	case s.size == 4:
		*(*uint32)(p) = uint32(bits)
	default:
		*(*uint64)(p) = bits
	}
}

func (d *Decoder) bytes() []byte {
	length, ok := d.length(1)
	if !ok {
		return nil
	}
	return bytes.Clone(d.take(length))
}

func (d *Decoder) time() time.Time {
	zone := d.count(zoneLocal)
	if zone == zoneNone {
		return time.Time{}
	}
	seconds := d.signed()
	t := time.Unix(seconds, int64(d.count(int(time.Second-1))))
	if zone == zoneUTC {
		return t.UTC()
	}
	return t
}

// members calls read with the place of each field or item that has changed.
func (d *Decoder) members(length int, read func(i int)) {
	for i := -1; ; {
		distance := d.count(length - 1 - i)
		if distance == 0 {
			return
		}
		i += distance
		read(i)
	}
}

func (d *Decoder) items(s *shape, r run) {
	d.members(r.length, func(i int) { d.value(s, r.item(s, i)) })
}

func (d *Decoder) slice(s *shape, before reflect.Value) reflect.Value {
	length, ok := d.length(s.elem.size)
	if !ok {
		return reflect.Zero(s.Type)
	}
	now := reflect.MakeSlice(s.Type, length, length)
	reflect.Copy(now, before)
	d.items(s.elem, run{now.UnsafePointer(), length})
	return now
}

func (d *Decoder) entries(s *shape, before reflect.Value) reflect.Value {
	length, ok := d.length(s.key.size + s.elem.size)
	if !ok {
		return reflect.Zero(s.Type)
	}
	now := reflect.MakeMap(s.Type)
	for i := 0; i < length && d.err == nil; i++ {
		key := s.key.holding(reflect.Value{})
		d.flagged(s.key, key)
		value := s.elem.holding(before.MapIndex(s.key.at(key)))
		d.flagged(s.elem, value)
		now.SetMapIndex(s.key.at(key), s.elem.at(value))
	}
	return now
}

func (d *Decoder) pointer(s *shape, before reflect.Value) unsafe.Pointer {
	if d.count(1) == 0 {
		return nil
	}
	now := d.copyOf(s.elem, before)
	d.flagged(s.elem, now)
	return now
}

// holder reads what an interface holds.
func (d *Decoder) holder(s *shape, before reflect.Value) reflect.Value {
	number := d.count(len(d.codec.listed))
	if number == 0 {
		return reflect.Zero(s.Type)
	}
	held := d.codec.listed[number-1]
	if !held.Implements(s.Type) {
		d.fail(ErrMalformed)
		return reflect.Zero(s.Type)
	}
	if before.IsValid() && before.Type() != held.Type {
		before = reflect.Value{}
	}
	now := d.copyOf(held, before)
	d.flagged(held, now)
	return held.at(now)
}

func (d *Decoder) assemble(s *shape, parts reflect.Value) reflect.Value {
	if d.err != nil {
		return reflect.Zero(s.Type)
	}
	pointer := reflect.New(s.Elem())
	result := pointer.MethodByName("Assemble").Call([]reflect.Value{parts})[0]
	if err, failed := result.Interface().(error); failed {
		d.fail(err)
	}
	return pointer
}

func (d *Decoder) parts(s *shape) reflect.Value {
	if d.count(1) == 0 {
		return reflect.Zero(s.Type)
	}
	parts := d.copyOf(s.elem, reflect.Value{})
	d.flagged(s.elem, parts)
	return d.assemble(s, s.elem.at(parts))
}

func (d *Decoder) sharedText(s *shape) reflect.Value {
	number := d.count(len(d.shared) + 1)
	if number == 0 {
		return reflect.Zero(s.Type)
	}
	if number > len(d.shared) {
		d.shared = append(d.shared, d.assemble(s, reflect.ValueOf(d.text())))
	}
	if d.shared[number-1].Type() != s.Type {
		d.fail(ErrMalformed)
		return reflect.Zero(s.Type)
	}
	return d.shared[number-1]
}
