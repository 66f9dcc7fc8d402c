package block

import (
	"bytes"
	"math"
	"slices"

	"github.com/klauspost/compress/zstd"
)

// Up to MaxRows byte strings are integers for their lengths, and then a form. The reader must know how many there are.
const (
	plainList      = iota // the strings, joined
	transposedList        // for each position, integers for the bytes of the strings that reach it
	zstdList              // a section: a zstd frame of the strings, joined
)

const (
	maxTransposed = 1024 // the longest string in a transposed list
	maxExpansion  = 512  // the most that a zstd frame may grow, so that a few bytes cannot ask for much memory
	zstdWorth     = 256  // a list smaller than this does not repay starting zstd
	zstdWindow    = 1 << 16
)

func appendList(out []byte, list [][]byte) []byte {
	if len(list) == 0 {
		return out
	}
	lengths := make([]int64, len(list))
	for i, s := range list {
		lengths[i] = int64(len(s))
	}
	out = appendIntegers(out, lengths)
	joined := bytes.Join(list, nil)
	start := len(out)
	out = append(out, plainList)
	out = append(out, joined...)
	if longest := slices.Max(lengths); longest <= maxTransposed {
		rival := len(out)
		out = appendTransposed(out, list, int(longest))
		out = keepShorter(out, start, rival)
	}
	if len(out)-start < zstdWorth {
		return out
	}
	frame, err := compress(joined)
	if err != nil || len(joined) > maxExpansion*len(frame) {
		return out
	}
	rival := len(out)
	out = append(out, zstdList)
	out = appendSection(out, frame)
	return keepShorter(out, start, rival)
}

func appendTransposed(out []byte, list [][]byte, longest int) []byte {
	out = append(out, transposedList)
	across := make([]int64, 0, len(list))
	for position := range longest {
		across = across[:0]
		for _, s := range list {
			if position < len(s) {
				across = append(across, int64(s[position]))
			}
		}
		out = appendIntegers(out, across)
	}
	return out
}

// list is byte strings that have been read.
type list struct {
	joined []byte
	bounds []int // where each string starts, and then where the last ends
}

func (l *list) at(i int) []byte { return l.joined[l.bounds[i]:l.bounds[i+1]] }

// list reads n byte strings. The result must not be used if the reader has failed.
func (r *reader) list(n int) list {
	if n == 0 {
		return list{}
	}
	lengths := readBounded[int32](r, n, 0, math.MaxInt32)
	l := list{bounds: make([]int, n+1)}
	total := 0
	for i, length := range lengths {
		if int(length) > math.MaxInt-total {
			r.fail()
			return l
		}
		total += int(length)
		l.bounds[i+1] = total
	}
	switch r.count(zstdList) {
	case plainList:
		l.joined = r.take(total)
	case transposedList:
		l.joined = r.transposed(l.bounds, int(slices.Max(lengths)))
	case zstdList:
		l.joined = r.decompress(total)
	}
	return l
}

func (r *reader) transposed(bounds []int, longest int) []byte {
	if longest > maxTransposed || longest > len(r.rest) {
		r.fail()
		return nil
	}
	n := len(bounds) - 1
	joined := make([]byte, bounds[n])
	var places [MaxRows]int
	var across [MaxRows]int64
	for position := range longest {
		reach := 0
		for i, start := range bounds[:n] {
			if start+position < bounds[i+1] {
				places[reach] = start + position
				reach++
			}
		}
		clear(across[:reach])
		r.fill(across[:reach])
		for i, place := range places[:reach] {
			joined[place] = byte(across[i])
		}
	}
	return joined
}

// compress makes its encoder afresh. One that was kept would hold much memory for a rare use, and holds a channel,
// which cannot pass from one testing/synctest bubble to another. The same goes for the decoder.
func compress(data []byte) ([]byte, error) {
	encoder, err := zstd.NewWriter(nil,
		zstd.WithEncoderConcurrency(1),
		zstd.WithEncoderLevel(zstd.SpeedFastest),
		zstd.WithAllLitEntropyCompression(true),
		zstd.WithWindowSize(zstdWindow),
		zstd.WithLowerEncoderMem(true),
		zstd.WithEncoderCRC(false),
	)
	if err != nil {
		return nil, err
	}
	return encoder.EncodeAll(data, nil), nil
}

func (r *reader) decompress(size int) []byte {
	frame := r.section()
	if size > maxExpansion*len(frame) {
		r.fail()
		return nil
	}
	decoder, err := zstd.NewReader(nil,
		zstd.WithDecoderConcurrency(1),
		zstd.WithDecoderMaxMemory(uint64(size)+zstdWindow),
		zstd.WithDecodeAllCapLimit(true),
	)
	if err != nil {
		r.fail()
		return nil
	}
	defer decoder.Close()
	data, err := decoder.DecodeAll(frame, make([]byte, 0, size))
	if err != nil || len(data) != size {
		r.fail()
	}
	return data
}
