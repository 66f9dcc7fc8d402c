package modbus

import (
	"encoding/binary"
	"errors"
	"fmt"
)

// Limits of the protocol.
const (
	Broadcast = 0   // on a serial line, the unit that all obey and none answers
	LastUnit  = 247 // on a serial line
	MaxData   = 252
)

// Function is what a request asks for.
type Function uint8

// The functions.
const (
	ReadCoils      Function = 1
	ReadDiscrete   Function = 2
	ReadHolding    Function = 3
	ReadInput      Function = 4
	WriteCoil      Function = 5
	WriteRegister  Function = 6
	WriteCoils     Function = 15
	WriteRegisters Function = 16
	ReadIdentity   Function = 43

	refused Function = 0x80 // is added to the function of a refusal
)

// Table returns the one that the function reads or writes, if it does either.
func (f Function) Table() (Table, bool) {
	switch f {
	case ReadCoils, WriteCoil, WriteCoils:
		return Coil, true
	case ReadDiscrete:
		return Discrete, true
	case ReadHolding, WriteRegister, WriteRegisters:
		return Holding, true
	case ReadInput:
		return Input, true
	}
	return 0, false
}

// Reads reports whether the function reads a table.
func (f Function) Reads() bool { return ReadCoils <= f && f <= ReadInput }

// Writes reports whether the function writes to a table.
func (f Function) Writes() bool { return f.writesOne() || f.writesMany() }

func (f Function) writesOne() bool  { return f == WriteCoil || f == WriteRegister }
func (f Function) writesMany() bool { return f == WriteCoils || f == WriteRegisters }

func (f Function) String() string {
	table, _ := f.Table()
	switch {
	case f.Reads():
		return "read " + table.Item() + "s"
	case f.writesOne():
		return "write a " + table.Item()
	case f.writesMany():
		return "write " + table.Item() + "s"
	case f == ReadIdentity:
		return "read the identity"
	}
	return fmt.Sprintf("function %d", uint8(f))
}

// Frame is a request or a reply, in either framing.
type Frame struct {
	Transaction uint16 // which only Modbus TCP carries
	Unit        uint8
	Function    Function // as on the wire, so with 0x80 added in a refusal
	Data        []byte
}

// Errors in reading frames. Bytes that may yet become one give framing.ErrCutShort.
var (
	ErrNoFrame = errors.New("these bytes do not begin a Modbus frame")
	ErrCRC     = errors.New("the CRC is wrong")
	ErrMisfit  = errors.New("the reply does not fit the request")
)

// Asked returns the function of the request that the frame is, answers or refuses.
func (f Frame) Asked() Function { return f.Function &^ refused }

// Err returns the Refusal in a reply, or nil.
func (f Frame) Err() error {
	if f.Function&refused != 0 && len(f.Data) == 1 {
		return Refusal(f.Data[0])
	}
	return nil
}

// Refuse returns a device's refusal of a request.
func (f Frame) Refuse(why Refusal) Frame {
	f.Function |= refused
	f.Data = []byte{byte(why)}
	return f
}

func word(b []byte) uint16 { return binary.BigEndian.Uint16(b) }

func appendWords(b []byte, words ...uint16) []byte {
	for _, w := range words {
		b = binary.BigEndian.AppendUint16(b, w)
	}
	return b
}

// packedSize returns how many bytes some of a table's entries take.
func packedSize(t Table, count int) int {
	if t.HasBits() {
		return (count + 7) / 8
	}
	return 2 * count
}

// appendPacked appends the size of some entries in bytes, and then them.
func appendPacked(b []byte, t Table, values []uint16) []byte {
	size := packedSize(t, len(values))
	b = append(b, byte(size))
	if !t.HasBits() {
		return appendWords(b, values...)
	}
	bits := make([]byte, size)
	for i, v := range values {
		bits[i/8] |= byte(min(v, 1)) << (i % 8)
	}
	return append(b, bits...)
}

// isPacked reports whether some bytes are what appendPacked gives for so many entries.
func isPacked(b []byte, t Table, count int) bool {
	size := packedSize(t, count)
	return len(b) == 1+size && int(b[0]) == size
}

func unpack(b []byte, t Table, count int) []uint16 {
	values := make([]uint16, count)
	for i := range values {
		if t.HasBits() {
			values[i] = uint16(b[1+i/8] >> (i % 8) & 1)
		} else {
			values[i] = word(b[1+2*i:])
		}
	}
	return values
}
