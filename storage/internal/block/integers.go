package block

import (
	"encoding/binary"
	"math/bits"
	"slices"
)

// Up to MaxRows integers start with their form, unless there are none. The reader must know how many there are.
// Residues are a centre, a number of planes and, if there are any, a divisor and the planes. All arithmetic wraps.
const (
	levelForm   = iota // residues of the integers
	stepForm           // the first integer, and residues of the differences
	paletteForm        // how many distinct integers there are, those, and an index for each: neither as a palette
)

const maxPalette = 256

func appendIntegers(out []byte, values []int64) []byte {
	if len(values) == 0 {
		return out
	}
	start := len(out)
	out = appendLevelsOrSteps(out, values)
	rival := len(out)
	if rival-start < len(values)/8 {
		return out // there is little left to save
	}
	palette := paletteOf(values)
	if palette == nil {
		return out
	}
	indexes := make([]int64, len(values))
	for i, v := range values {
		index, _ := slices.BinarySearch(palette, v)
		indexes[i] = int64(index)
	}
	out = append(out, paletteForm)
	out = appendCount(out, len(palette))
	out = appendLevelsOrSteps(out, palette)
	out = appendLevelsOrSteps(out, indexes)
	return keepShorter(out, start, rival)
}

// paletteOf returns the distinct values in order, or nil if they are too many, or close enough to share one plane.
func paletteOf(values []int64) []int64 {
	if spread := uint64(slices.Max(values) - slices.Min(values)); spread < maxPalette {
		return nil
	}
	most := min(maxPalette, len(values)/2)
	palette := make([]int64, 0, most)
	for _, v := range values {
		at, found := slices.BinarySearch(palette, v)
		if found {
			continue
		}
		if len(palette) == most {
			return nil
		}
		palette = slices.Insert(palette, at, v)
	}
	return palette
}

func appendLevelsOrSteps(out []byte, values []int64) []byte {
	start := len(out)
	out = append(out, levelForm)
	out = appendResidues(out, values)
	if isConstant(values) {
		return out
	}
	var room [MaxRows]int64
	steps := room[:len(values)-1]
	for i := range steps {
		steps[i] = values[i+1] - values[i]
	}
	rival := len(out)
	out = append(out, stepForm)
	out = binary.AppendVarint(out, values[0])
	out = appendResidues(out, steps)
	return keepShorter(out, start, rival)
}

func isConstant(values []int64) bool {
	return !slices.ContainsFunc(values, func(v int64) bool { return v != values[0] })
}

func appendResidues(out []byte, values []int64) []byte {
	centre := roughMedian(values)
	out = binary.AppendVarint(out, centre)
	divisor := commonDivisor(values, centre)
	if divisor == 0 {
		return appendCount(out, 0)
	}
	var residues [MaxRows]uint64
	var used uint64
	for i, v := range values {
		v -= centre
		if divisor != 1 {
			v /= divisor
		}
		residues[i] = zigzag(v)
		used |= residues[i]
	}
	planes := (bits.Len64(used) + 7) / 8
	out = appendCount(out, planes)
	out = binary.AppendVarint(out, divisor)
	plane := make([]byte, len(values))
	for p := range planes {
		for i := range plane {
			plane[i] = byte(residues[i] >> (8 * p & 63))
		}
		out = appendPlane(out, plane)
	}
	return out
}

// roughMedian is a better centre than the minimum, which one wild value would move.
func roughMedian(values []int64) int64 {
	var sample [15]int64
	for i := range sample {
		sample[i] = values[i*len(values)/len(sample)]
	}
	slices.Sort(sample[:])
	return sample[len(sample)/2]
}

// commonDivisor returns what divides every value's distance from the centre, or 0 if all are at the centre.
func commonDivisor(values []int64, centre int64) int64 {
	var divisor uint64
	for _, v := range values {
		for rest := magnitude(v - centre); rest != 0; {
			divisor, rest = rest, divisor%rest
		}
		if divisor == 1 {
			break
		}
	}
	return int64(divisor)
}

func magnitude(n int64) uint64 {
	if n < 0 {
		return -uint64(n)
	}
	return uint64(n)
}

// integers reads n integers.
func (r *reader) integers(n int) []int64 {
	values := make([]int64, n)
	r.fill(values)
	return values
}

// readBounded reads n integers from least to most into a narrower type. If any is not, all come back as least.
func readBounded[T uint8 | int32 | uint32](r *reader, n int, least, most T) []T {
	var wide [MaxRows]int64
	r.fill(wide[:n])
	values := make([]T, n)
	for i, v := range wide[:n] {
		if v < int64(least) || v > int64(most) {
			r.fail()
			setAll(values, least)
			break
		}
		values[i] = T(v)
	}
	return values
}

// fill reads integers into a slice of zeros.
func (r *reader) fill(into []int64) {
	if len(into) == 0 {
		return
	}
	form := r.count(paletteForm)
	if form != paletteForm {
		r.levelsOrSteps(into, form)
		return
	}
	palette := make([]int64, max(1, r.count(maxPalette)))
	r.levelsOrSteps(palette, r.count(stepForm))
	r.levelsOrSteps(into, r.count(stepForm))
	for i, index := range into {
		if uint64(index) >= uint64(len(palette)) {
			r.fail()
			return
		}
		into[i] = palette[index]
	}
}

func (r *reader) levelsOrSteps(into []int64, form int) {
	if form == levelForm {
		r.residues(into)
		return
	}
	into[0] = r.signed()
	r.residues(into[1:])
	var sum int64
	for i, step := range into {
		sum += step
		into[i] = sum
	}
}

func (r *reader) residues(into []int64) {
	centre := r.signed()
	planes := r.count(8)
	if planes == 0 {
		setAll(into, centre)
		return
	}
	divisor := r.signed()
	for p := range planes {
		r.plane(into, 8*p)
	}
	for i, residue := range into {
		into[i] = centre + unzigzag(uint64(residue))*divisor
	}
}

// setAll sets every element, by copies that double in length.
func setAll[T any](all []T, value T) {
	if len(all) == 0 {
		return
	}
	all[0] = value
	for done := 1; done < len(all); done *= 2 {
		copy(all[done:], all[:done])
	}
}
