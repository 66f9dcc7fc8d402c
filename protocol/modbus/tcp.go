package modbus

import (
	"slices"

	"flipdeck/protocol/framing"
)

// Figures of Modbus TCP.
const (
	TCPPort     = 502
	TCPOverhead = 8 // transaction, protocol, length, unit and function
	MaxTCP      = TCPOverhead + MaxData
)

// AppendTCP appends the frame's bytes in Modbus TCP.
func (f Frame) AppendTCP(b []byte) []byte {
	b = appendWords(b, f.Transaction, 0, uint16(2+len(f.Data)))
	b = append(b, f.Unit, byte(f.Function))
	return append(b, f.Data...)
}

// TCPReplySize is RTUReplySize for Modbus TCP.
func (r Request) TCPReplySize() int { return r.RTUReplySize() - RTUOverhead + TCPOverhead }

// ParseTCP reads the request or reply at the start of a stream, and returns its size. Frames have no check value, so
// after ErrNoFrame nothing more on that connection can be trusted.
func ParseTCP(b []byte) (Frame, int, error) {
	const head = 6
	if len(b) >= 4 && word(b[2:]) != 0 {
		return Frame{}, 0, ErrNoFrame
	}
	if len(b) < head {
		return Frame{}, 0, framing.ErrCutShort
	}
	size := head + int(word(b[4:]))
	if size < TCPOverhead || size > MaxTCP {
		return Frame{}, 0, ErrNoFrame
	}
	if len(b) < size {
		return Frame{}, 0, framing.ErrCutShort
	}
	data := slices.Clone(b[TCPOverhead:size])
	return Frame{Transaction: word(b), Unit: b[head], Function: Function(b[head+1]), Data: data}, size, nil
}

// Transactions numbers the requests on a connection, so that a late reply fits no later request.
type Transactions struct{ last uint16 }

// Stamp returns a request with the next number.
func (t *Transactions) Stamp(r Request) Request {
	t.last++
	r.Transaction = t.last
	return r
}
