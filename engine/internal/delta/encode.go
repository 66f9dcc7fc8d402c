package delta

import (
	"bytes"
	"cmp"
	"crypto/sha256"
	"encoding/binary"
	"errors"
	"fmt"
	"reflect"
	"time"
	"unsafe"
)

// rememberedPointers is how many shared values an encoder knows by address, before it goes by their texts again.
const rememberedPointers = 4096

var errTooDeep = errors.New("a value is nested too deeply")

// The zones of a time. Both processes are on one computer.
const (
	zoneNone = iota // the zero time
	zoneUTC
	zoneLocal
)

// Encoder writes one stream of values. After an error it must not be used again.
type Encoder struct {
	codec *Codec
	last  any
	out   []byte
	depth int
	err   error

	texts    map[[sha256.Size]byte]int // the numbers of those that have been sent
	pointers map[unsafe.Pointer]int
}

// Encoder returns an encoder that has written nothing.
func (c *Codec) Encoder() *Encoder {
	return &Encoder{codec: c, texts: map[[sha256.Size]byte]int{}, pointers: map[unsafe.Pointer]int{}}
}

// Encode returns the bytes of the next value. They are good until the next call.
func (e *Encoder) Encode(value any) ([]byte, error) {
	e.out = e.out[:0]
	e.flagged(e.codec.root, unsafe.Pointer(&value), unsafe.Pointer(&e.last))
	e.last = value
	return e.out, e.err
}

func (e *Encoder) count(n int) { e.out = binary.AppendUvarint(e.out, uint64(n)) }

func (e *Encoder) signed(n int64) { e.out = binary.AppendVarint(e.out, n) }

func (e *Encoder) text(s string) {
	e.count(len(s))
	e.out = append(e.out, s...)
}

// length writes that of a slice or a map, with 0 for nil.
func (e *Encoder) length(v reflect.Value) {
	if v.IsNil() {
		e.count(0)
	} else {
		e.count(v.Len() + 1)
	}
}

// flagged writes whether a value has changed, and then how.
func (e *Encoder) flagged(s *shape, now, before unsafe.Pointer) (changed bool) {
	e.count(1)
	if e.value(s, now, before) {
		return true
	}
	e.out[len(e.out)-1] = 0
	return false
}

// sameBits reports whether two variables are copies of one. What they point to is then the same too.
func sameBits(s *shape, a, b unsafe.Pointer) bool {
	return bytes.Equal(unsafe.Slice((*byte)(a), s.size), unsafe.Slice((*byte)(b), s.size))
}

// value writes how a value differs from another. If it does not, it writes nothing.
func (e *Encoder) value(s *shape, now, before unsafe.Pointer) (changed bool) {
	if e.err != nil || sameBits(s, now, before) {
		return false
	}
	if e.depth == deepest {
		e.err = errTooDeep
		return false
	}
	start := len(e.out)
	e.depth++
	changed = e.difference(s, now, before)
	e.depth--
	if !changed {
		e.out = e.out[:start]
	}
	return changed
}

func (e *Encoder) difference(s *shape, now, before unsafe.Pointer) (changed bool) {
	switch s.form {
	case asNumber:
		e.signed(int64(bitsAt(now, s.size) - bitsAt(before, s.size)))
	case asString:
		e.text(*(*string)(now))
		return *(*string)(now) != *(*string)(before)
	case asBytes:
		a, b := *(*[]byte)(now), *(*[]byte)(before)
		e.length(s.at(now))
		e.out = append(e.out, a...)
		return !bytes.Equal(a, b) || (a == nil) != (b == nil)
	case asTime:
		e.time(*(*time.Time)(now))
	case asStruct:
		return e.fields(s, now, before)
	case asArray:
		return e.items(s.elem, run{now, s.Len()}, run{before, s.Len()})
	case asSlice:
		return e.slice(s, s.at(now), s.at(before))
	case asMap:
		return e.entries(s, s.at(now), s.at(before))
	case asPointer:
		return e.pointer(s, *(*unsafe.Pointer)(now), *(*unsafe.Pointer)(before))
	case asInterface:
		return e.holder(e.codec.held(s.at(now)), e.codec.held(s.at(before)))
	case asParts:
		e.parts(s, s.at(now))
	case asSharedText:
		e.sharedText(s.at(now))
	}
	return true
}

func differInLength(a, b reflect.Value) bool { return a.Len() != b.Len() || a.IsNil() != b.IsNil() }

func bitsAt(p unsafe.Pointer, size uintptr) uint64 {
	switch size {
	case 1:
		return uint64(*(*uint8)(p))
	case 2:
		return uint64(*(*uint16)(p))
	case 4:
		return uint64(*(*uint32)(p))
	}
	return *(*uint64)(p)
}

func (e *Encoder) time(t time.Time) {
	switch {
	case t.IsZero():
		e.count(zoneNone)
		return
	case t.Location() == time.UTC:
		e.count(zoneUTC)
	default:
		e.count(zoneLocal)
	}
	e.signed(t.Unix())
	e.count(t.Nanosecond())
}

// member writes a field or an item that has changed, after how far it is from the last that has. A 0 ends the list.
func (e *Encoder) member(distance int, s *shape, now, before unsafe.Pointer) (changed bool) {
	if sameBits(s, now, before) {
		return false
	}
	start := len(e.out)
	e.count(distance)
	changed = e.value(s, now, before)
	if !changed {
		e.out = e.out[:start]
	}
	return changed
}

func (e *Encoder) fields(s *shape, now, before unsafe.Pointer) (changed bool) {
	last := -1
	for i, f := range s.fields {
		if e.member(i-last, f.shape, unsafe.Add(now, f.offset), unsafe.Add(before, f.offset)) {
			last = i
		}
	}
	e.count(0)
	return last >= 0
}

// run is the items of an array or a slice.
type run struct {
	first  unsafe.Pointer
	length int
}

// item returns the address of one, or of a zero value if there are not so many.
func (r run) item(s *shape, i int) unsafe.Pointer {
	if i >= r.length {
		return s.zero
	}
	return unsafe.Add(r.first, uintptr(i)*s.size)
}

func (e *Encoder) items(s *shape, now, before run) (changed bool) {
	last := -1
	for i := range now.length {
		if e.member(i-last, s, now.item(s, i), before.item(s, i)) {
			last = i
		}
	}
	e.count(0)
	return last >= 0
}

func (e *Encoder) slice(s *shape, now, before reflect.Value) (changed bool) {
	e.length(now)
	if !now.IsNil() {
		changed = e.items(s.elem, run{now.UnsafePointer(), now.Len()}, run{before.UnsafePointer(), before.Len()})
	}
	return changed || differInLength(now, before)
}

func (e *Encoder) entries(s *shape, now, before reflect.Value) (changed bool) {
	e.length(now)
	changed = differInLength(now, before)
	for key, value := range now.Seq2() {
		earlier := before.MapIndex(key)
		e.flagged(s.key, s.key.holding(key), s.key.zero)
		differs := e.flagged(s.elem, s.elem.holding(value), s.elem.holding(earlier))
		changed = changed || differs || !earlier.IsValid()
	}
	return changed
}

func (e *Encoder) pointer(s *shape, now, before unsafe.Pointer) (changed bool) {
	if now == nil {
		e.count(0)
		return true
	}
	e.count(1)
	return e.flagged(s.elem, now, cmp.Or(before, s.elem.zero)) || before == nil
}

// holder writes what an interface holds.
func (e *Encoder) holder(now, before reflect.Value) (changed bool) {
	if !now.IsValid() {
		e.count(0)
		return true
	}
	number := e.codec.numbers[now.Type()]
	if number == 0 {
		e.err = fmt.Errorf("%v is not listed as crossing to another process", now.Type())
		return false
	}
	e.count(number)
	s := e.codec.listed[number-1]
	if !before.IsValid() || before.Type() != now.Type() {
		e.flagged(s, s.holding(now), s.zero)
		return true
	}
	return e.flagged(s, s.holding(now), s.holding(before))
}

func takeApart(pointer reflect.Value) reflect.Value {
	return pointer.MethodByName("Disassemble").Call(nil)[0]
}

func (e *Encoder) parts(s *shape, pointer reflect.Value) {
	if pointer.IsNil() {
		e.count(0)
		return
	}
	e.count(1)
	e.flagged(s.elem, s.elem.holding(takeApart(pointer)), s.elem.zero)
}

// sharedText writes a value's number, and after a new number its text.
func (e *Encoder) sharedText(pointer reflect.Value) {
	address := pointer.UnsafePointer()
	if number := e.pointers[address]; number != 0 || address == nil {
		e.count(number)
		return
	}
	text := takeApart(pointer).String()
	digest := sha256.Sum256([]byte(pointer.Type().String() + "\n" + text))
	number, isKnown := e.texts[digest]
	if !isKnown {
		number = len(e.texts) + 1
		e.texts[digest] = number
	}
	e.count(number)
	if !isKnown {
		e.text(text)
	}
	if len(e.pointers) == rememberedPointers {
		clear(e.pointers)
	}
	e.pointers[address] = number
}
