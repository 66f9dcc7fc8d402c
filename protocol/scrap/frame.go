// Package scrap is the bytes and rules of SCRAP, in which a master reads and writes a table of 256 bytes in each node.
package scrap

import (
	"errors"
	"fmt"
	"slices"

	"flipdeck/protocol/framing"
)

// Limits of the protocol.
const (
	AnyNode  = 0 // every node answers it, so it is for a line that has one
	LastNode = 15
	maxRead  = 255 // a length of 0 marks an error, so the whole table takes two reads
	maxWrite = 254
	MaxData  = 255
	Overhead = 5 // header, node and command, length, and checksum
)

// Command is what a request asks for.
type Command uint8

// The commands. Those from FirstUser to LastUser mean what the firmware says.
const (
	Version   Command = 0
	Read      Command = 1
	Write     Command = 2
	FirstUser Command = 3
	LastUser  Command = 15
)

// Refusal is a node's error code.
type Refusal uint8

// The refusals.
const (
	BadChecksum    Refusal = 0x01
	Unsupported    Refusal = 0x02
	WrongLength    Refusal = 0x03
	Forbidden      Refusal = 0x04
	NotImplemented Refusal = 0xFF
)

func (r Refusal) Error() string {
	switch r {
	case BadChecksum:
		return "the request was damaged on its way to the node"
	case Unsupported:
		return "the node does not support this command"
	case WrongLength:
		return "the node expects another amount of data with this command"
	case Forbidden:
		return "the node does not permit that for these cells"
	case NotImplemented:
		return "the node's firmware has not implemented this command"
	}
	return fmt.Sprintf("the node gave the error code %02X, which SCRAP does not define", uint8(r))
}

// Frame is a request or a reply. A reply with no Data is a refusal.
type Frame struct {
	Reply   bool
	Node    uint8
	Command Command
	Data    []byte
	Refusal Refusal
}

// Err returns the refusal in a reply, or nil.
func (f Frame) Err() error {
	if f.Reply && len(f.Data) == 0 {
		return f.Refusal
	}
	return nil
}

// isFor reports whether a request is one that a node answers.
func (f Frame) isFor(node uint8) bool { return f.Node == node || f.Node == AnyNode }

// Append appends the frame's bytes. Its data must be at most MaxData long.
func (f Frame) Append(b []byte) []byte {
	if f.Reply {
		b = append(b, 0xAA, 0x55)
	} else {
		b = append(b, 0x55, 0xAA)
	}
	body := len(b)
	b = append(b, f.Node<<4|uint8(f.Command), uint8(len(f.Data)))
	b = append(b, f.Data...)
	if f.Err() != nil {
		b = append(b, uint8(f.Refusal))
	}
	return append(b, checksum(b[body:]))
}

func checksum(b []byte) (sum uint8) {
	for _, n := range b {
		sum += n
	}
	return sum
}

// Errors of Parse.
var (
	ErrNoHeader = errors.New("these bytes do not begin a SCRAP frame")
	ErrChecksum = errors.New("the checksum is wrong")
)

// beginsHeader reports whether some bytes, as far as they go, begin with 55 AA or AA 55.
func beginsHeader(b []byte) bool {
	if len(b) == 0 {
		return true
	}
	isFirst := b[0] == 0x55 || b[0] == 0xAA
	return isFirst && (len(b) == 1 || b[1] == ^b[0])
}

// Parse reads the frame at the start of b, and returns its size. With ErrChecksum it returns both all the same.
func Parse(b []byte) (f Frame, size int, err error) {
	switch {
	case !beginsHeader(b):
		return f, 0, ErrNoHeader
	case len(b) < Overhead:
		return f, 0, framing.ErrCutShort
	}
	f = Frame{Reply: b[0] == 0xAA, Node: b[2] >> 4, Command: Command(b[2] & 15)}
	size = Overhead + int(b[3])
	if f.Reply && b[3] == 0 {
		size++
		f.Refusal = Refusal(b[4])
	}
	if len(b) < size {
		return Frame{}, 0, framing.ErrCutShort
	}
	f.Data = slices.Clone(b[4 : 4+int(b[3])])
	if checksum(b[2:size-1]) != b[size-1] {
		return f, size, ErrChecksum
	}
	return f, size, nil
}

// Span is some neighbouring cells, from First to Last with both included.
type Span struct{ First, Last uint8 }

// SpanOf returns the span of some size that begins at a cell. It must fit in the table.
func SpanOf(first uint8, size int) Span { return Span{first, first + uint8(size-1)} }

// Size returns how many cells the span holds.
func (s Span) Size() int { return int(s.Last) - int(s.First) + 1 }

func (s Span) String() string {
	if s.First == s.Last {
		return fmt.Sprintf("%02X", s.First)
	}
	return fmt.Sprintf("%02X-%02X", s.First, s.Last)
}

// ReadRequest returns the request for a span of at most maxRead cells.
func ReadRequest(node uint8, s Span) Frame {
	return Frame{Node: node, Command: Read, Data: []byte{s.First, s.Last}}
}

// WriteRequest returns the request that writes values from a cell on.
func WriteRequest(node, first uint8, values []byte) (Frame, error) {
	most := min(maxWrite, TableSize-int(first))
	if len(values) == 0 || len(values) > most {
		return Frame{}, fmt.Errorf("a write from cell %02X takes 1 to %d bytes", first, most)
	}
	return Frame{Node: node, Command: Write, Data: append([]byte{first}, values...)}, nil
}

// Span returns the cells that a read or write request is for.
func (f Frame) Span() (s Span, ok bool) {
	switch {
	case f.Reply || len(f.Data) < 2:
	case f.Command == Read && len(f.Data) == 2:
		s = Span{f.Data[0], f.Data[1]}
		return s, s.Size() > 0 && s.Size() <= maxRead
	case f.Command == Write:
		return SpanOf(f.Data[0], len(f.Data)-1), int(f.Data[0])+len(f.Data)-1 <= TableSize
	}
	return s, false
}

// Identity is a node's answer to Version.
type Identity struct {
	Version uint16
	// The long form also lays out the table: read and write from 00, read-only from ReadOnlyFrom, and disabled from
	// DisabledFrom.
	Long                       bool
	ReadOnlyFrom, DisabledFrom uint8
}

// ParseIdentity reads the data of a version reply, in either form.
func ParseIdentity(data []byte) (id Identity, ok bool) {
	if len(data) == 4 {
		id = Identity{Long: true, ReadOnlyFrom: data[2], DisabledFrom: data[3]}
	} else if len(data) != 2 {
		return id, false
	}
	id.Version = uint16(data[0])<<8 | uint16(data[1])
	return id, true
}

func (id Identity) data() []byte {
	data := []byte{uint8(id.Version >> 8), uint8(id.Version)}
	if id.Long {
		return append(data, id.ReadOnlyFrom, id.DisabledFrom)
	}
	return data
}

func (id Identity) String() string { return fmt.Sprintf("%04X", id.Version) }

// Access returns what the identity says of a cell.
func (id Identity) Access(cell uint8) Access {
	switch {
	case !id.Long:
		return Unknown
	case cell >= id.DisabledFrom:
		return Disabled
	case cell >= id.ReadOnlyFrom:
		return ReadOnly
	}
	return ReadWrite
}
