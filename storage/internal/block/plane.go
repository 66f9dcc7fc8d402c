package block

import (
	"bytes"
	"sync"

	"github.com/klauspost/compress/huff0"
)

// A plane is one byte of each of up to MaxRows integers. It starts with its form.
const (
	plainPlane   = iota // the bytes
	sparsePlane         // how many are not zero; for each of those, the zeros before it and the byte
	huffmanPlane        // a section: a Huffman table and one stream, as in zstd
)

// A plane this short does not repay a Huffman table.
const shortPlane = 16

// huffman is the working memory of the Huffman coder, which costs more to make than to use.
type huffman struct {
	scratch huff0.Scratch
	plane   [MaxRows]byte
}

var huffmans = sync.Pool{New: func() any { return new(huffman) }}

func appendPlane(out, plane []byte) []byte {
	start := len(out)
	out = append(out, plainPlane)
	out = append(out, plane...)
	set := len(plane) - bytes.Count(plane, []byte{0})
	if set < len(plane)/2 {
		rival := len(out)
		out = appendSparse(out, plane, set)
		out = keepShorter(out, start, rival)
	}
	huffmanFloor := shortPlane + len(plane)/8 // it spends at least a bit on each byte
	if len(out)-start <= huffmanFloor {
		return out
	}

	h := huffmans.Get().(*huffman)
	defer huffmans.Put(h)
	h.scratch.Reuse = huff0.ReusePolicyNone
	coded, _, err := huff0.Compress1X(plane, &h.scratch)
	if err != nil {
		return out // it does not compress
	}
	rival := len(out)
	out = append(out, huffmanPlane)
	out = appendSection(out, coded)
	return keepShorter(out, start, rival)
}

func appendSparse(out, plane []byte, set int) []byte {
	out = append(out, sparsePlane)
	out = appendCount(out, set)
	next := 0
	for i, b := range plane {
		if b != 0 {
			out = appendCount(out, i-next)
			out = append(out, b)
			next = i + 1
		}
	}
	return out
}

// plane reads a plane into the byte of each integer that starts at the bit shift.
func (r *reader) plane(into []int64, shift int) {
	switch r.count(huffmanPlane) {
	case plainPlane:
		mergePlane(into, r.take(len(into)), shift)
	case sparsePlane:
		r.sparse(into, shift)
	case huffmanPlane:
		r.huffman(into, shift)
	}
}

func (r *reader) sparse(into []int64, shift int) {
	next := 0
	for range r.count(len(into)) {
		next += r.count(len(into) - next - 1)
		b := r.take(1)
		if r.failed {
			return
		}
		into[next] |= int64(b[0]) << shift
		next++
	}
}

func (r *reader) huffman(into []int64, shift int) {
	h := huffmans.Get().(*huffman)
	table, stream, err := huff0.ReadTable(r.section(), &h.scratch)
	if err != nil {
		r.fail() // and h, in whatever state that left it, is dropped
		return
	}
	defer huffmans.Put(h)
	plane, err := table.Decoder().Decompress1X(h.plane[:0], stream)
	if err != nil || len(plane) != len(into) {
		r.fail()
		return
	}
	mergePlane(into, plane, shift)
}

func mergePlane(into []int64, plane []byte, shift int) {
	into = into[:len(plane)]
	for i, b := range plane {
		into[i] |= int64(b) << (shift & 63)
	}
}
