package postcard

import (
	"encoding/binary"
	"math"
)

// Append appends v, which must be a value of type t.
func Append(b []byte, t *Type, v Value) []byte {
	switch t.Kind {
	case Bool, Unsigned:
		if t.Bits <= 8 {
			return append(b, byte(v.Uint))
		}
		return AppendVarint(b, v.Uint)
	case Signed:
		if t.Bits == 8 {
			return append(b, byte(v.Int))
		}
		return binary.AppendVarint(b, v.Int)
	case Float:
		if t.Bits == 32 {
			return binary.LittleEndian.AppendUint32(b, math.Float32bits(float32(v.Float)))
		}
		return binary.LittleEndian.AppendUint64(b, math.Float64bits(v.Float))
	case Char, String:
		return append(AppendVarint(b, uint64(len(v.Text))), v.Text...)
	case Enum:
		return Append(AppendVarint(b, v.Uint), t.Variants[uint32(v.Uint)], v.Items[0])
	case Option, Seq:
		b = AppendVarint(b, uint64(len(v.Items)))
	}
	for i, item := range v.Items {
		b = Append(b, t.item(i), item)
	}
	return b
}
