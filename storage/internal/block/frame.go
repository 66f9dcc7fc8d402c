package block

import (
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
)

const version = 1

// ErrDamaged means that bytes are not a block that this version can read.
var ErrDamaged = errors.New("a block of packed events is damaged")

func checksum(data []byte) uint32 { return crc32.Checksum(data, crc32.MakeTable(crc32.Castagnoli)) }

// startFrame returns the bytes that lead both the times and the body.
func startFrame(rows int) []byte { return appendCount([]byte{version}, rows) }

func endFrame(frame []byte) []byte { return binary.LittleEndian.AppendUint32(frame, checksum(frame)) }

// openFrame checks the times or the body of a block, and returns a reader of what follows the number of rows.
func openFrame(frame []byte) (r reader, rows int, err error) {
	end := len(frame) - crc32.Size
	if end < 1 || checksum(frame[:end]) != binary.LittleEndian.Uint32(frame[end:]) {
		return r, 0, ErrDamaged
	}
	if frame[0] != version {
		return r, 0, fmt.Errorf("%w, or is from a newer program: its format is %d", ErrDamaged, frame[0])
	}
	r.rest = frame[1:end]
	rows = r.count(MaxRows)
	if rows == 0 {
		return r, 0, ErrDamaged
	}
	return r, rows, nil
}
