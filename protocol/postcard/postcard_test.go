package postcard

import (
	"bytes"
	"encoding/hex"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"os"
	"strconv"
	"testing"
)

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

// vectorType builds the Type that a vector spells in JSON.
func vectorType(spec any) *Type {
	switch spec {
	case nil:
		return &Type{Kind: Tuple}
	case "bool":
		return &Type{Kind: Bool}
	case "char":
		return &Type{Kind: Char}
	case "string":
		return &Type{Kind: String}
	case "bytes":
		return &Type{Kind: Seq, Elem: vectorType("u8")}
	}
	if name, ok := spec.(string); ok {
		kinds := map[byte]Kind{'u': Unsigned, 'i': Signed, 'f': Float}
		return &Type{Kind: kinds[name[0]], Bits: must(strconv.Atoi(name[1:]))}
	}
	m := spec.(map[string]any)
	switch {
	case m["option"] != nil:
		return &Type{Kind: Option, Elem: vectorType(m["option"])}
	case m["seq"] != nil:
		return &Type{Kind: Seq, Elem: vectorType(m["seq"])}
	case m["array"] != nil:
		return &Type{Kind: Array, Elem: vectorType(m["array"]), Len: int(number(m["len"]))}
	}
	t := &Type{Kind: Tuple, Variants: map[uint32]*Type{}}
	for _, item := range list(m["tuple"]) {
		t.Items = append(t.Items, vectorType(item))
	}
	for _, field := range objects(m["struct"]) {
		t.Items = append(t.Items, vectorType(field["type"]))
	}
	for _, variant := range objects(m["enum"]) {
		t.Kind = Enum
		t.Variants[uint32(number(variant["index"]))] = vectorType(variant["type"])
	}
	return t
}

// vectorValue builds the Value that a vector spells in JSON.
func vectorValue(spec, value any) (v Value) {
	t := vectorType(spec)
	text := fmt.Sprint(value)
	m, _ := spec.(map[string]any)
	switch {
	case spec == "bytes":
		for _, b := range must(hex.DecodeString(text)) {
			v.Items = append(v.Items, Value{Uint: uint64(b)})
		}
	case t.Kind == Bool && value == true:
		v.Uint = 1
	case t.Kind == Unsigned:
		v.Uint = number(value)
	case t.Kind == Signed:
		v.Int = must(strconv.ParseInt(text, 10, 64))
	case t.Kind == Float && text == "NaN":
		v.Float = math.Float64frombits(0x7ff8 << 48)
	case t.Kind == Float:
		v.Float = must(strconv.ParseFloat(text, t.Bits))
	case t.Kind == Char, t.Kind == String:
		v.Text = text
	case t.Kind == Option && value != nil:
		v.Items = []Value{vectorValue(m["option"], value)}
	case t.Kind == Seq, t.Kind == Array:
		elem := m["seq"]
		if t.Kind == Array {
			elem = m["array"]
		}
		for _, item := range list(value) {
			v.Items = append(v.Items, vectorValue(elem, item))
		}
	}
	return withMembers(v, m, value)
}

// withMembers adds the items of a tuple, a struct or an enum to a value.
func withMembers(v Value, m map[string]any, value any) Value {
	for i, item := range list(m["tuple"]) {
		v.Items = append(v.Items, vectorValue(item, list(value)[i]))
	}
	named, _ := value.(map[string]any)
	for _, field := range objects(m["struct"]) {
		v.Items = append(v.Items, vectorValue(field["type"], named[field["name"].(string)]))
	}
	for _, variant := range objects(m["enum"]) {
		if variant["name"] == named["variant"] {
			v = Value{Uint: number(variant["index"]), Items: []Value{vectorValue(variant["type"], named["value"])}}
		}
	}
	return v
}

func number(v any) uint64 { return must(strconv.ParseUint(fmt.Sprint(v), 10, 64)) }

func list(v any) []any {
	items, _ := v.([]any)
	return items
}

func objects(v any) (all []map[string]any) {
	for _, item := range list(v) {
		all = append(all, item.(map[string]any))
	}
	return all
}

func TestVectorsDecodeAndEncode(t *testing.T) {
	vectors := json.NewDecoder(bytes.NewReader(must(os.ReadFile("testdata/postcard.jsonl"))))
	vectors.UseNumber()
	count := 0
	for ; vectors.More(); count++ {
		var vector struct {
			Type, Value any
			Hex         string
		}
		if err := vectors.Decode(&vector); err != nil {
			t.Fatal(err)
		}
		typ := vectorType(vector.Type)
		want := vectorValue(vector.Type, vector.Value)
		wire := must(hex.DecodeString(vector.Hex))
		got, rest, err := Decode(typ, wire)
		whole := err == nil && len(rest) == 0
		if !whole || fmt.Sprint(got) != fmt.Sprint(want) {
			t.Errorf("%x decoded as %v, rest %x, error %v; want %v", wire, got, rest, err, want)
		}
		if got := Append(nil, typ, want); !bytes.Equal(got, wire) {
			t.Errorf("%v encoded as %x; want %x", vector.Value, got, wire)
		}
		if _, _, err := Decode(typ, wire[:len(wire)-1]); !errors.Is(err, ErrShort) {
			t.Errorf("%x less its last byte gave %v", wire, err)
		}
	}
	if count != 62 {
		t.Errorf("read %d vectors", count)
	}
}

func TestBadBytesAreRefused(t *testing.T) {
	loop := &Type{Kind: Tuple}
	loop.Items = []*Type{loop}
	for name, c := range map[string]struct {
		typ *Type
		hex string
	}{
		"bool above 1":             {vectorType("bool"), "02"},
		"u16 above its range":      {vectorType("u16"), "ffff04"},
		"u16 with four groups":     {vectorType("u16"), "80808000"},
		"u64 above its range":      {vectorType("u64"), "ffffffffffffffffff02"},
		"text that is not UTF-8":   {vectorType("string"), "01ff"},
		"char of two characters":   {vectorType("char"), "024142"},
		"unknown variant":          {&Type{Kind: Enum}, "00"},
		"huge count of empty item": {&Type{Kind: Seq, Elem: &Type{Kind: Tuple}}, "ffffffffffffffff7f"},
		"type that holds itself":   {loop, ""},
	} {
		if v, _, err := Decode(c.typ, must(hex.DecodeString(c.hex))); err == nil {
			t.Errorf("%s: decoded as %v", name, v)
		}
	}
}

func TestNeedlessGroupsAreAccepted(t *testing.T) {
	if n, _, err := Varint([]byte{0x81, 0x80, 0}, 16); n != 1 || err != nil {
		t.Errorf("got %d, %v", n, err)
	}
}

func FuzzDecode(f *testing.F) {
	typ := &Type{Kind: Seq, Elem: &Type{Kind: Enum, Variants: map[uint32]*Type{
		0: vectorType("string"), 1: vectorType("i64"), 2: {Kind: Option, Elem: vectorType("bytes")}, 3: vectorType(nil),
	}}}
	f.Add([]byte{3, 0, 1, 'a', 1, 0x81, 1, 2, 1, 1, 7})
	f.Fuzz(func(t *testing.T, b []byte) {
		v, _, err := Decode(typ, b)
		if err != nil {
			return
		}
		again, rest, err := Decode(typ, Append(nil, typ, v))
		whole := err == nil && len(rest) == 0
		if !whole || fmt.Sprint(again) != fmt.Sprint(v) {
			t.Fatalf("%v came back as %v, %v", v, again, err)
		}
	})
}
