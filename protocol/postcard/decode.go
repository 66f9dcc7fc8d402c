package postcard

import (
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"unicode/utf8"
)

// Limits on one Decode. Items can take no bytes at all, so the length of the input bounds neither.
const (
	maxValues = 4096
	maxDepth  = 64
)

// ErrLimit means that a value is larger or deeper than Decode will follow.
var ErrLimit = fmt.Errorf("more than %d values or %d levels", maxValues, maxDepth)

// Decode reads one value of type t, and returns it with the bytes after it.
func Decode(t *Type, b []byte) (v Value, rest []byte, err error) {
	d := decoder{rest: b, budget: maxValues}
	v, err = d.value(t, 0)
	if err != nil {
		return Value{}, nil, err
	}
	return v, d.rest, nil
}

type decoder struct {
	rest   []byte
	budget uint64
}

func (d *decoder) value(t *Type, depth int) (v Value, err error) {
	if depth > maxDepth {
		return v, ErrLimit
	}
	count := uint64(0)
	switch t.Kind {
	case Bool:
		v.Uint, err = d.flag()
	case Unsigned:
		v.Uint, err = d.unsigned(t.Bits)
	case Signed:
		v.Int, err = d.signed(t.Bits)
	case Float:
		v.Float, err = d.float(t.Bits)
	case Char, String:
		v.Text, err = d.text(t.Kind)
	case Enum:
		return d.variant(t, depth)
	case Option:
		count, err = d.flag()
	case Seq:
		count, err = d.unsigned(64)
	case Array:
		count = uint64(t.Len)
	case Tuple:
		count = uint64(len(t.Items))
	}
	if err != nil || count == 0 {
		return v, err
	}
	if count > d.budget {
		return v, ErrLimit
	}
	d.budget -= count
	v.Items = make([]Value, count)
	for i := range v.Items {
		v.Items[i], err = d.value(t.item(i), depth+1)
		if err != nil {
			break
		}
	}
	return v, err
}

func (d *decoder) variant(t *Type, depth int) (Value, error) {
	index, err := d.unsigned(32)
	if err != nil {
		return Value{}, err
	}
	body, ok := t.Variants[uint32(index)]
	if !ok {
		return Value{}, fmt.Errorf("there is no variant %d", index)
	}
	v, err := d.value(body, depth+1)
	return Value{Uint: index, Items: []Value{v}}, err
}

func (d *decoder) take(n uint64) ([]byte, error) {
	if n > uint64(len(d.rest)) {
		return nil, ErrShort
	}
	b := d.rest[:n]
	d.rest = d.rest[n:]
	return b, nil
}

func (d *decoder) flag() (uint64, error) {
	n, err := d.unsigned(8)
	if n > 1 {
		return 0, fmt.Errorf("a flag is %d, not 0 or 1", n)
	}
	return n, err
}

func (d *decoder) unsigned(bits int) (n uint64, err error) {
	if bits > 8 {
		n, d.rest, err = Varint(d.rest, bits)
		return n, err
	}
	b, err := d.take(1)
	if err != nil {
		return 0, err
	}
	return uint64(b[0]), nil
}

func (d *decoder) signed(bits int) (int64, error) {
	n, err := d.unsigned(bits)
	if bits == 8 {
		return int64(int8(n)), err
	}
	return int64(n>>1) ^ -int64(n&1), err
}

func (d *decoder) float(bits int) (float64, error) {
	b, err := d.take(uint64(bits / 8))
	switch {
	case err != nil:
		return 0, err
	case bits == 32:
		return float64(math.Float32frombits(binary.LittleEndian.Uint32(b))), nil
	}
	return math.Float64frombits(binary.LittleEndian.Uint64(b)), nil
}

func (d *decoder) text(kind Kind) (string, error) {
	n, err := d.unsigned(64)
	if err != nil {
		return "", err
	}
	b, err := d.take(n)
	switch {
	case err != nil:
		return "", err
	case !utf8.Valid(b):
		return "", errors.New("text is not UTF-8")
	case kind == Char && utf8.RuneCount(b) != 1:
		return "", errors.New("a char is not one character")
	}
	return string(b), nil
}
