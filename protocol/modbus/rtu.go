package modbus

import (
	"bytes"
	"encoding/binary"
	"errors"
	"slices"
	"time"

	"flipdeck/protocol/framing"
)

// Sizes of RTU frames.
const (
	RTUOverhead = 4 // unit, function and CRC
	MaxRTU      = RTUOverhead + MaxData
)

// CRC returns the check value of some bytes. That of a whole frame is 0.
func CRC(b []byte) uint16 {
	crc := uint16(0xFFFF)
	for _, n := range b {
		crc ^= uint16(n)
		for range 8 {
			crc = crc>>1 ^ 0xA001*(crc&1)
		}
	}
	return crc
}

// FrameGap returns the silence that parts two frames: 3.5 characters of 11 bits, or 1.75 ms above 19200 baud.
func FrameGap(baud int) time.Duration {
	if baud > 19200 || baud <= 0 {
		return 1750 * time.Microsecond
	}
	return 11 * 3500 * time.Millisecond / time.Duration(baud)
}

// AppendRTU appends the frame's bytes on a serial line.
func (f Frame) AppendRTU(b []byte) []byte {
	start := len(b)
	b = append(b, f.Unit, byte(f.Function))
	b = append(b, f.Data...)
	return binary.LittleEndian.AppendUint16(b, CRC(b[start:]))
}

// RTUReplySize returns the size of the request's answer, or for ReadIdentity the most that it can be.
func (r Request) RTUReplySize() int {
	switch {
	case r.Function.Reads():
		return RTUOverhead + 1 + packedSize(r.Place().Table, r.Count)
	case r.Function.Writes():
		return RTUOverhead + 4
	}
	return MaxRTU
}

// noSize is the size of the data of a function that is not known.
const noSize = -1

// counted returns the size of data whose head ends with the size of the rest, or the least that it can be.
func counted(data []byte, head int) int {
	if len(data) < head {
		return head
	}
	return head + int(data[head-1])
}

// requestSize and replySize also know the functions that only another master would use.
func requestSize(f Function, data []byte) int {
	switch f {
	case 7, 11, 12, 17:
		return 0
	case 24:
		return 2
	case ReadIdentity:
		return 3
	case ReadCoils, ReadDiscrete, ReadHolding, ReadInput, WriteCoil, WriteRegister, 8:
		return 4
	case 22:
		return 6
	case 20, 21:
		return counted(data, 1)
	case WriteCoils, WriteRegisters:
		return counted(data, 5)
	case 23:
		return counted(data, 9)
	}
	return noSize
}

func replySize(f Function, data []byte) int {
	switch f {
	case 7:
		return 1
	case WriteCoil, WriteRegister, WriteCoils, WriteRegisters, 8, 11:
		return 4
	case 22:
		return 6
	case ReadCoils, ReadDiscrete, ReadHolding, ReadInput, 12, 17, 20, 21, 23:
		return counted(data, 1)
	case 24:
		return counted(data, 2)
	case ReadIdentity:
		return identitySize(data)
	}
	if f > refused {
		return 1
	}
	return noSize
}

func parseRTU(b []byte, sizeOf func(Function, []byte) int) (Frame, int, error) {
	if len(b) < 2 {
		return Frame{}, 0, framing.ErrCutShort
	}
	data := sizeOf(Function(b[1]), b[2:])
	size := RTUOverhead + data
	switch {
	case data == noSize || data > MaxData:
		return Frame{}, 0, ErrNoFrame
	case len(b) < size:
		return Frame{}, 0, framing.ErrCutShort
	case CRC(b[:size]) != 0:
		return Frame{}, 0, ErrCRC
	}
	return Frame{Unit: b[0], Function: Function(b[1]), Data: slices.Clone(b[2 : size-2])}, size, nil
}

// ParseRTUReply reads the reply at the start of some bytes, and returns its size. It suits a framing.Scanner.
func ParseRTUReply(b []byte) (Frame, int, error) { return parseRTU(b, replySize) }

// ParseRTURequest is ParseRTUReply for a request. One whose function is not known must end where the bytes do.
func ParseRTURequest(b []byte) (Frame, int, error) {
	return parseRTU(b, func(f Function, data []byte) int {
		size := requestSize(f, data)
		mayBeUnknown := size == noSize && f != 0 && f < refused && len(data) >= 2
		if mayBeUnknown {
			return len(data) - 2
		}
		return size
	})
}

// Heard is a frame on a line, and what it can be. A single write can be both.
type Heard struct {
	Frame
	IsRequest, IsReply bool
}

// ParseRTU is ParseRTUReply for whatever passes on a line. A frame with a zero after it has a good CRC too, so the
// two kinds can be mistaken for each other: a master takes its answer from FindRTUReply.
func ParseRTU(b []byte) (Heard, int, error) {
	request, asked, requestErr := parseRTU(b, requestSize)
	reply, answered, replyErr := parseRTU(b, replySize)
	if requestErr == nil && !errors.Is(replyErr, ErrNoFrame) && !errors.Is(replyErr, ErrCRC) {
		if _, err := ParseRequest(request); errors.Is(err, BadValue) {
			asked = 0
		}
	}
	switch {
	case asked > answered:
		return Heard{Frame: request, IsRequest: true}, asked, nil
	case answered > 0:
		return Heard{Frame: reply, IsRequest: asked == answered, IsReply: true}, answered, nil
	case errors.Is(replyErr, framing.ErrCutShort):
		return Heard{}, 0, replyErr
	case errors.Is(requestErr, ErrNoFrame):
		return Heard{}, 0, replyErr
	}
	return Heard{}, 0, requestErr
}

// Finding is what FindRTUReply has made of some bytes.
type Finding struct {
	Found      bool
	Reply      Frame
	Start, End int // of the reply

	Echoed bool    // a copy of the request was passed over
	Others []Frame // the replies that were passed over, since they do not fit
	Stray  int     // how many bytes that make no frame were passed over
}

// FindRTUReply looks for the request's answer or refusal in all the bytes that have come since it was sent.
//
// With mayEcho, the first copy of the request is its echo. Without, a copy that fits is the reply, as that of a single
// write is. So Echoed after a read tells that a line echoes, and a reply without it that the line does not.
func (r Request) FindRTUReply(b []byte, mayEcho bool) (f Finding) {
	r.Transaction = 0
	sent := r.Frame().AppendRTU(nil)
	for at := 0; at < len(b); {
		rest := b[at:]
		reply, size, err := ParseRTUReply(rest)
		fits := err == nil && r.Fits(reply)
		echoIsDue := mayEcho && !f.Echoed
		copyIsReply := fits && size >= len(sent) && !echoIsDue
		switch {
		case bytes.HasPrefix(rest, sent) && !copyIsReply:
			f.Echoed = true
			at += len(sent)
		case echoIsDue && bytes.HasPrefix(sent, rest):
			return f
		case fits:
			f.Found, f.Reply = true, reply
			f.Start, f.End = at, at+size
			return f
		case err == nil:
			f.Others = append(f.Others, reply)
			at += size
		case errors.Is(err, framing.ErrCutShort) && r.beginsAnswer(rest):
			return f // its data may look like a frame
		default:
			f.Stray++
			at++
		}
	}
	return f
}

// beginsAnswer reports whether some bytes agree with the start of the request's answer, as far as they go.
func (r Request) beginsAnswer(b []byte) bool {
	start := []byte{r.Unit, byte(r.Function)}
	if r.Function.Reads() {
		start = append(start, byte(packedSize(r.Place().Table, r.Count)))
	}
	return bytes.HasPrefix(b, start) || bytes.HasPrefix(start, b)
}
