package cbox

import (
	"encoding/binary"
	"encoding/hex"
	"errors"
	"fmt"
	"math"
	"net/netip"
	"slices"
	"strconv"
	"strings"
	"time"
	"unicode/utf8"

	"google.golang.org/protobuf/reflect/protoreflect"
)

// enumNames returns one name for each value. Of two, the one that is not all capitals is for people.
func enumNames(enum protoreflect.EnumDescriptor) (names []string, numbers []protoreflect.EnumNumber) {
	for i := range enum.Values().Len() {
		value := enum.Values().Get(i)
		name := string(value.Name())
		if at := slices.Index(numbers, value.Number()); at < 0 {
			names = append(names, name)
			numbers = append(numbers, value.Number())
		} else if name != strings.ToUpper(name) {
			names[at] = name
		}
	}
	return names, numbers
}

func format(field protoreflect.FieldDescriptor, o options, raw protoreflect.Value) Value {
	v := Value{Flags: o.Flags, Unit: o.unit, Text: raw.String()}
	switch x := raw.Interface().(type) {
	case bool:
		v.Choices = []string{"false", "true"}
	case protoreflect.EnumNumber:
		var numbers []protoreflect.EnumNumber
		v.Choices, numbers = enumNames(field.Enum())
		if slices.Contains(numbers, x) {
			v.Text = v.Choices[slices.Index(numbers, x)]
		}
	case []byte:
		v.Text = hex.EncodeToString(x)
	case int32, int64:
		v.number(float64(raw.Int()), o)
	case float32, float64:
		v.number(raw.Float(), o)
	case uint32, uint64:
		v.number(float64(raw.Uint()), o)
		switch {
		case o.Has(hexed):
			v.Text = hex.EncodeToString(binary.LittleEndian.AppendUint64(nil, raw.Uint()))
		case o.Has(ipAddress):
			octets := binary.LittleEndian.AppendUint32(nil, uint32(raw.Uint()))
			v.Text = netip.AddrFrom4([4]byte(octets)).String()
		case o.Has(dateTime) && !v.None:
			v.Text = time.Unix(int64(raw.Uint()), 0).UTC().Format(time.RFC3339)
		}
	}
	return v
}

func (v *Value) number(raw float64, o options) {
	scale := float64(max(o.scale, 1))
	v.Number = raw / scale
	v.Numeric = !o.Has(Link | hexed | ipAddress | dateTime)
	if raw == 0 && o.Has(nullZero|dateTime) {
		v.None = true
		v.Text = ""
		return
	}
	for digits := 0; scale > 1 && digits < 17; digits++ {
		v.Text = strconv.FormatFloat(v.Number, 'f', digits, 64)
		if back, _ := strconv.ParseFloat(v.Text, 64); math.Round(back*scale) == raw {
			break
		}
	}
}

// parse turns what a user typed into a field's raw value. A scaled number is rounded to the nearest step.
func parse(field protoreflect.FieldDescriptor, o options, text string) (protoreflect.Value, error) {
	word := strings.TrimSpace(text)
	switch field.Kind() {
	case protoreflect.StringKind:
		tooLong := o.size > 0 && len(text) > int(o.size)
		if !utf8.ValidString(text) || tooLong {
			return protoreflect.Value{}, fmt.Errorf("it takes text of at most %d bytes", o.size)
		}
		return protoreflect.ValueOfString(text), nil
	case protoreflect.BytesKind:
		b, err := hex.DecodeString(word)
		return protoreflect.ValueOfBytes(b), complain(err, word, "bytes in hex")
	case protoreflect.BoolKind:
		b, err := strconv.ParseBool(word)
		return protoreflect.ValueOfBool(b), complain(err, word, "true or false")
	case protoreflect.EnumKind:
		for i := range field.Enum().Values().Len() {
			if value := field.Enum().Values().Get(i); strings.EqualFold(string(value.Name()), word) {
				return protoreflect.ValueOfEnum(value.Number()), nil
			}
		}
		names, _ := enumNames(field.Enum())
		return protoreflect.Value{}, fmt.Errorf("%q is not one of %s", word, strings.Join(names, ", "))
	}
	digits, err := rawDigits(field, o, word)
	if err != nil {
		return protoreflect.Value{}, err
	}
	v, err := sized(field.Kind(), digits, int(o.bits))
	return protoreflect.ValueOf(v), complain(err, word, "a number that this field can hold")
}

func complain(err error, text, wanted string) error {
	if err != nil {
		return fmt.Errorf("%q is not %s", text, wanted)
	}
	return nil
}

// rawDigits returns the raw number for some text, in decimal.
func rawDigits(field protoreflect.FieldDescriptor, o options, word string) (string, error) {
	switch {
	case word == "" && o.Has(Link|dateTime|nullZero):
		return "0", nil
	case o.Has(hexed):
		b, err := hex.DecodeString(word)
		if err != nil || len(b) != 8 {
			return "", fmt.Errorf("%q is not 16 hex digits", word)
		}
		return fmt.Sprint(binary.LittleEndian.Uint64(b)), nil
	case o.Has(ipAddress):
		ip, err := netip.ParseAddr(word)
		if err != nil || !ip.Is4() {
			return "", fmt.Errorf("%q is not an IPv4 address", word)
		}
		return fmt.Sprint(binary.LittleEndian.Uint32(ip.AsSlice())), nil
	case o.Has(dateTime):
		t, err := time.Parse(time.RFC3339, word)
		return fmt.Sprint(t.Unix()), complain(err, word, "a time such as 2026-03-29T06:00:00Z")
	}
	word = strings.TrimSpace(strings.TrimSuffix(word, o.unit))
	n, err := strconv.ParseFloat(word, 64)
	finite := !math.IsNaN(n) && !math.IsInf(n, 0)
	switch {
	case err != nil || !finite:
		return "", fmt.Errorf("%q is not a number: use a point for decimals", word)
	case o.scale <= 1:
		return word, nil
	case field.Kind() == protoreflect.FloatKind, field.Kind() == protoreflect.DoubleKind:
		return fmt.Sprint(n * float64(o.scale)), nil
	}
	return strconv.FormatFloat(math.Round(n*float64(o.scale)), 'f', 0, 64), nil
}

// sized returns a number as the Go type of a protobuf kind, if it fits in that and in some bits.
func sized(kind protoreflect.Kind, digits string, bits int) (any, error) {
	within := func(own int) int {
		if bits > 0 && bits < own {
			return bits
		}
		return own
	}
	switch kind {
	case protoreflect.Int32Kind, protoreflect.Sint32Kind, protoreflect.Sfixed32Kind:
		n, err := strconv.ParseInt(digits, 10, within(32))
		return int32(n), err
	case protoreflect.Int64Kind, protoreflect.Sint64Kind, protoreflect.Sfixed64Kind:
		return strconv.ParseInt(digits, 10, within(64))
	case protoreflect.Uint32Kind, protoreflect.Fixed32Kind:
		n, err := strconv.ParseUint(digits, 10, within(32))
		return uint32(n), err
	case protoreflect.Uint64Kind, protoreflect.Fixed64Kind:
		return strconv.ParseUint(digits, 10, within(64))
	case protoreflect.FloatKind:
		n, err := strconv.ParseFloat(digits, 32)
		return float32(n), err
	case protoreflect.DoubleKind:
		return strconv.ParseFloat(digits, 64)
	}
	return nil, errors.ErrUnsupported
}
