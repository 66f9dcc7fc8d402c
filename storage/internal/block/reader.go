package block

import "encoding/binary"

// reader takes fields from the front of some bytes. After a fault it yields zeros, so one check at the end is enough.
type reader struct {
	rest   []byte
	failed bool
}

func (r *reader) fail() {
	r.rest = nil
	r.failed = true
}

// end returns ErrDamaged unless the bytes were sound and have all been read.
func (r *reader) end() error {
	if r.failed || len(r.rest) > 0 {
		return ErrDamaged
	}
	return nil
}

func (r *reader) unsigned() uint64 {
	n, size := binary.Uvarint(r.rest)
	if size <= 0 {
		r.fail()
		return 0
	}
	r.rest = r.rest[size:]
	return n
}

func (r *reader) signed() int64 { return unzigzag(r.unsigned()) }

// count reads a number from 0 to most.
func (r *reader) count(most int) int {
	n := r.unsigned()
	if most < 0 || n > uint64(most) {
		r.fail()
		return 0
	}
	return int(n)
}

func (r *reader) flag() bool { return r.count(1) == 1 }

// take returns the next size bytes, or none if there are too few.
func (r *reader) take(size int) []byte {
	if size > len(r.rest) {
		r.fail()
		return nil
	}
	taken := r.rest[:size]
	r.rest = r.rest[size:]
	return taken
}

func (r *reader) section() []byte { return r.take(r.count(len(r.rest))) }

func appendCount(out []byte, n int) []byte { return binary.AppendUvarint(out, uint64(n)) }

func appendFlag(out []byte, set bool) []byte { return append(out, byte(oneIf(set))) }

func appendSection(out, section []byte) []byte {
	out = appendCount(out, len(section))
	return append(out, section...)
}

func oneIf(set bool) int64 {
	if set {
		return 1
	}
	return 0
}

func zigzag(n int64) uint64 { return uint64(n<<1) ^ uint64(n>>63) }

func unzigzag(n uint64) int64 { return int64(n>>1) ^ -int64(n&1) }

// keepShorter takes two rival encodings, out[start:rival] and out[rival:], and leaves the shorter at start.
func keepShorter(out []byte, start, rival int) []byte {
	if len(out)-rival < rival-start {
		return append(out[:start], out[rival:]...)
	}
	return out[:rival]
}
