package flipflop

import (
	"encoding/binary"
	"errors"

	"flipdeck/protocol/postcard"
)

// Sizes in bytes.
const (
	MaxPayload = 123                           // the most that is sent
	MaxFrame   = 5 + 2 + maxAccepted + micSize // the most that is accepted

	maxAccepted = 250
	micSize     = 4
	nonceSize   = 7
)

// Ports is how many ports a server can have.
const Ports = 8

// Header is the part of a frame that is sent in the clear.
type Header struct {
	FromServer bool
	Address    uint8 // the server's, in both directions
	Port       uint8
	Counter    uint16 // the sender's count of its own frames
}

// Frame is a link frame, opened.
type Frame struct {
	Header
	Payload []byte
}

// Why bytes are not a frame.
var (
	ErrCutShort = errors.New("the frame is cut short")
	ErrNoFrame  = errors.New("the bytes are not a frame of this dialect")
	ErrWrongKey = errors.New("the check value is wrong: the frame is damaged or under another key")
)

const reservedBits = 0xc003

func (h Header) number() uint32 {
	n := uint32(h.Address)<<3 | uint32(h.Port&7)<<11 | uint32(h.Counter)<<16
	if h.FromServer {
		n |= 4
	}
	return n
}

// nonce returns the CCM nonce. Its bytes 1 to 4 are also the associated data.
func (h Header) nonce(payloadSize int) []byte {
	b := append(make([]byte, 0, nonceSize), 1)
	b = binary.BigEndian.AppendUint32(b, h.number())
	return append(b, byte(payloadSize), 0)
}

// AppendFrame seals f and appends it as it goes on the wire.
func (d Dialect) AppendFrame(b []byte, c *Cipher, f Frame) []byte {
	if d == Dialect2022 {
		b = postcard.AppendVarint(b, uint64(f.number()))
	} else {
		b = binary.BigEndian.AppendUint32(b, f.number())
	}
	b = postcard.AppendVarint(b, uint64(len(f.Payload)+micSize))
	nonce := f.nonce(len(f.Payload))
	return c.ccm.Seal(b, nonce, f.Payload, nonce[1:5])
}

// Sealed is a frame that has not been opened. Nothing in it can be trusted yet.
type Sealed struct {
	Header
	Size int // on the wire
	body []byte
}

// ParseFrame reads the frame at the start of b.
func (d Dialect) ParseFrame(b []byte) (Sealed, error) {
	n, rest, err := d.headerNumber(b)
	if err == nil && n&reservedBits != 0 {
		return Sealed{}, ErrNoFrame
	}
	var length uint64
	if err == nil {
		length, rest, err = postcard.Varint(rest, 14)
	}
	lengthFits := length >= micSize && length <= maxAccepted+micSize
	switch {
	case errors.Is(err, postcard.ErrShort):
		return Sealed{}, ErrCutShort
	case err != nil || !lengthFits:
		return Sealed{}, ErrNoFrame
	case uint64(len(rest)) < length:
		return Sealed{}, ErrCutShort
	}
	header := Header{FromServer: n&4 != 0, Address: uint8(n >> 3), Port: uint8(n >> 11 & 7), Counter: uint16(n >> 16)}
	return Sealed{Header: header, Size: len(b) - len(rest) + int(length), body: rest[:length]}, nil
}

func (d Dialect) headerNumber(b []byte) (uint32, []byte, error) {
	if d == Dialect2022 {
		return postcard.Varint32(b)
	}
	if len(b) < 4 {
		return 0, nil, postcard.ErrShort
	}
	return binary.BigEndian.Uint32(b), b[4:], nil
}

// Open checks and decrypts the frame.
func (s Sealed) Open(c *Cipher) (Frame, error) {
	nonce := s.nonce(len(s.body) - micSize)
	payload, err := c.ccm.Open(nil, nonce, s.body, nonce[1:5])
	if err != nil {
		return Frame{}, ErrWrongKey
	}
	return Frame{s.Header, payload}, nil
}

// Pad adds zeros to a frame up to size, for firmware that works with fixed buffers.
func Pad(frame []byte, size int) []byte {
	return append(frame, make([]byte, max(0, size-len(frame)))...)
}
