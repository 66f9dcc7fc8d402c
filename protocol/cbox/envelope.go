package cbox

import (
	"encoding/base64"
	"errors"
	"fmt"
	"slices"

	"google.golang.org/protobuf/encoding/protowire"
)

// ReadMode says which of a block's fields are wanted.
type ReadMode uint32

// The read modes.
const (
	DefaultMode ReadMode = iota
	StoredMode
	LoggedMode
)

// Request is a message to the controller.
type Request struct {
	ID      uint32
	Opcode  Opcode
	Payload *Payload
	Mode    ReadMode
}

// Response is the controller's answer to the request with the same ID. A failure may follow some payloads.
type Response struct {
	ID       uint32
	Code     Code
	Payloads []Payload
	Mode     ReadMode
}

// Payload is a block, or only its identity.
type Payload struct {
	ID      uint32
	Type    BlockType
	Name    string
	Content []byte // the block's own message
	Mask    Mask
}

// NextID returns the message id that follows one. It is never 0, for which a reply can be an empty line.
func NextID(id uint32) uint32 { return id%65534 + 1 }

func appendNumber[N ~uint32](b []byte, field protowire.Number, n N) []byte {
	if n == 0 {
		return b
	}
	return protowire.AppendVarint(protowire.AppendTag(b, field, protowire.VarintType), uint64(n))
}

func appendBytes(b []byte, field protowire.Number, value []byte) []byte {
	return protowire.AppendBytes(protowire.AppendTag(b, field, protowire.BytesType), value)
}

func packed(numbers []uint32) (b []byte) {
	for _, n := range numbers {
		b = protowire.AppendVarint(b, uint64(n))
	}
	return b
}

// Marshal returns the payload's protobuf bytes.
func (p Payload) Marshal() []byte {
	b := appendNumber(nil, 1, p.ID)
	b = appendNumber(b, 2, p.Type)
	if p.Name != "" {
		b = appendBytes(b, 3, []byte(p.Name))
	}
	if len(p.Content) > 0 {
		b = appendBytes(b, 4, base64.StdEncoding.AppendEncode(nil, p.Content))
	}
	if p.Mask.Flat {
		b = appendBytes(b, 5, packed(slices.Concat(p.Mask.Addresses...)))
		return appendNumber(b, 6, p.Mask.Mode)
	}
	b = appendNumber(b, 6, p.Mask.Mode)
	for _, address := range p.Mask.Addresses {
		b = appendBytes(b, 7, appendBytes(nil, 2, packed(address)))
	}
	return b
}

// Line returns the request as it is sent: one chunk, and a line feed.
func (r Request) Line() []byte {
	b := appendNumber(nil, 1, r.ID)
	b = appendNumber(b, 2, r.Opcode)
	if r.Payload != nil {
		b = appendBytes(b, 3, r.Payload.Marshal())
	}
	b = appendNumber(b, 4, r.Mode)
	return append(base64.StdEncoding.AppendEncode(nil, b), '\n')
}

// Line returns the response as firmware sends it: a chunk for each payload, and then one for the rest.
func (r Response) Line() (line []byte) {
	for _, p := range r.Payloads {
		line = append(base64.StdEncoding.AppendEncode(line, appendBytes(nil, 3, p.Marshal())), ',')
	}
	rest := appendNumber(nil, 1, r.ID)
	rest = appendNumber(rest, 2, r.Code)
	rest = appendNumber(rest, 4, r.Mode)
	return append(base64.StdEncoding.AppendEncode(line, rest), '\n')
}

// fields is a protobuf message, read without a schema. A field of another type than is looked for is as good as absent.
type fields struct {
	numbers map[protowire.Number][]uint32
	bytes   map[protowire.Number][][]byte
}

var errMalformed = errors.New("it is not a protobuf message")

func parseFields(b []byte) (fields, error) {
	f := fields{map[protowire.Number][]uint32{}, map[protowire.Number][][]byte{}}
	for len(b) > 0 {
		field, kind, size := protowire.ConsumeField(b)
		if size < 0 {
			return f, errMalformed
		}
		_, _, tag := protowire.ConsumeTag(b)
		switch kind {
		case protowire.VarintType:
			n, _ := protowire.ConsumeVarint(b[tag:])
			f.numbers[field] = append(f.numbers[field], uint32(n))
		case protowire.BytesType:
			value, _ := protowire.ConsumeBytes(b[tag:])
			f.bytes[field] = append(f.bytes[field], value)
		}
		b = b[size:]
	}
	return f, nil
}

func last[T any](values []T) (value T) {
	if len(values) > 0 {
		return values[len(values)-1]
	}
	return value
}

func (f fields) number(field protowire.Number) uint32 { return last(f.numbers[field]) }

// list returns a repeated number, packed or not.
func (f fields) list(field protowire.Number) []uint32 {
	numbers := f.numbers[field]
	for b := slices.Concat(f.bytes[field]...); len(b) > 0; {
		n, size := protowire.ConsumeVarint(b)
		if size < 0 {
			break
		}
		numbers = append(numbers, uint32(n))
		b = b[size:]
	}
	return numbers
}

func parsePayload(b []byte) (p Payload, err error) {
	f, err := parseFields(b)
	if err != nil {
		return p, err
	}
	p = Payload{
		ID:   f.number(1),
		Type: BlockType(f.number(2)),
		Name: string(last(f.bytes[3])),
		Mask: Mask{Mode: MaskMode(f.number(6))},
	}
	p.Content, err = base64.StdEncoding.AppendDecode(nil, last(f.bytes[4]))
	if err != nil {
		return p, fmt.Errorf("the content of block %d is not base-64: %w", p.ID, err)
	}
	for _, field := range f.list(5) {
		p.Mask.Addresses = append(p.Mask.Addresses, Address{field})
		p.Mask.Flat = true
	}
	for _, entry := range f.bytes[7] {
		inner, err := parseFields(entry)
		if err != nil {
			return p, err
		}
		p.Mask.Addresses = append(p.Mask.Addresses, inner.list(2))
		p.Mask.Flat = false
	}
	return p, nil
}

// ParseResponse reads a line from the controller.
func ParseResponse(line string) (r Response, err error) {
	message, err := Join(line)
	if err != nil {
		return r, err
	}
	f, err := parseFields(message)
	r = Response{ID: f.number(1), Code: Code(f.number(2)), Mode: ReadMode(f.number(4))}
	for i := 0; i < len(f.bytes[3]) && err == nil; i++ {
		r.Payloads = append(r.Payloads, Payload{})
		r.Payloads[i], err = parsePayload(f.bytes[3][i])
	}
	return r, err
}

// ParseRequest reads a line to the controller.
func ParseRequest(line string) (Request, error) {
	twin, err := ParseResponse(line) // the two have their fields in the same places
	r := Request{ID: twin.ID, Opcode: Opcode(twin.Code), Mode: twin.Mode}
	if len(twin.Payloads) > 0 {
		r.Payload = new(last(twin.Payloads))
	}
	return r, err
}
