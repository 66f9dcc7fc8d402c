// Package aabp is the rules of the Asymmetric Alternating Bit Protocol, in a frame of Flipdeck's own.
package aabp

import (
	"encoding/binary"
	"errors"
	"slices"

	"flipdeck/protocol/framing"
)

// Limits of the frame.
const (
	MaxPayload = 250
	Overhead   = 6
)

const (
	start     = 0xA5
	fibBit    = 0x01
	slaveBit  = 0x80
	crcOfNone = 0xFFFF
)

// Frame is a poll or a slave's reply. One with no payload is a fill-in.
type Frame struct {
	FromSlave bool
	Address   uint8 // the slave's, in both directions
	FIB       bool
	Payload   []byte
}

// Append appends the frame's bytes. Its payload must be at most MaxPayload long.
func (f Frame) Append(b []byte) []byte {
	var control uint8
	if f.FIB {
		control |= fibBit
	}
	if f.FromSlave {
		control |= slaveBit
	}
	body := len(b) + 1
	b = append(b, start, f.Address, control, uint8(len(f.Payload)))
	b = append(b, f.Payload...)
	return binary.BigEndian.AppendUint16(b, framing.CRC16(crcOfNone, b[body:]))
}

// Errors of Parse.
var (
	ErrNoHeader = errors.New("these bytes do not begin an AABP frame")
	ErrCRC      = errors.New("the CRC is wrong")
)

// Parse reads the frame at the start of b, and returns its size.
func Parse(b []byte) (f Frame, size int, err error) {
	switch {
	case len(b) > 0 && b[0] != start, len(b) > 3 && !isHeader(b[1], b[2], b[3]):
		return f, 0, ErrNoHeader
	case len(b) < Overhead || len(b) < Overhead+int(b[3]):
		return f, 0, framing.ErrCutShort
	}
	size = Overhead + int(b[3])
	if framing.CRC16(crcOfNone, b[1:size]) != 0 {
		return f, 0, ErrCRC
	}
	return Frame{
		FromSlave: b[2]&slaveBit != 0,
		Address:   b[1],
		FIB:       b[2]&fibBit != 0,
		Payload:   slices.Clone(b[4 : size-2]),
	}, size, nil
}

// isHeader reports whether the three bytes after a start byte can be those of a frame.
func isHeader(address, control, length uint8) bool {
	return address != 0 && control&^(fibBit|slaveBit) == 0 && length <= MaxPayload
}
