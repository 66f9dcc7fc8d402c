package block

import "math"

// The decimals of a column start with their form, unless there are none.
const (
	fixedNumbers   = iota // the places of all, and integers for the mantissas
	trimmedNumbers        // the same, but spelled without zeros at the end
	looseNumbers          // integers for the places, and integers for the mantissas
	float32Numbers        // integers for the ranks of float32s, each spelled by fewestPlaces
)

// numbers is decimals, kept as the slices that they are read into.
type numbers struct {
	mantissas []int64
	places    []uint8
}

func (n *numbers) at(i int) decimal { return decimal{n.mantissas[i], n.places[i]} }

func (n *numbers) set(i int, d decimal) {
	n.mantissas[i] = d.mantissa
	n.places[i] = d.places
}

// floats sets the nearest float64 of each decimal.
func (n *numbers) floats(into []float64) {
	into = into[:len(n.mantissas)]
	places := n.places[:len(n.mantissas)]
	for i, mantissa := range n.mantissas {
		if d := (decimal{mantissa, places[i]}); d.dividesExactly() {
			into[i] = d.quotient() // as float would, without the call
		} else {
			into[i] = d.float()
		}
	}
}

func appendNumbers(out []byte, all []decimal) []byte {
	if len(all) == 0 {
		return out
	}
	mantissas := make([]int64, len(all))
	places := make([]int64, len(all))
	for i, d := range all {
		mantissas[i] = d.mantissa
		places[i] = int64(d.places)
	}
	if isConstant(places) {
		out = append(out, fixedNumbers, all[0].places)
		return appendIntegers(out, mantissas)
	}

	start := len(out)
	out = append(out, looseNumbers)
	out = appendIntegers(out, places)
	out = appendIntegers(out, mantissas)
	if widened, common, ok := withCommonPlaces(all); ok {
		rival := len(out)
		out = append(out, trimmedNumbers, common)
		out = appendIntegers(out, widened)
		out = keepShorter(out, start, rival)
	}
	if !hasFloat32Digits(mantissas) {
		return out
	}
	if ranks, ok := float32Ranks(all); ok {
		rival := len(out)
		out = append(out, float32Numbers)
		out = appendIntegers(out, ranks)
		out = keepShorter(out, start, rival)
	}
	return out
}

// withCommonPlaces returns the mantissas at the most places that any has, if trimming them gives the decimals back.
func withCommonPlaces(all []decimal) (mantissas []int64, places uint8, ok bool) {
	for _, d := range all {
		places = max(places, d.places)
	}
	mantissas = make([]int64, len(all))
	for i, d := range all {
		mantissas[i], ok = d.widened(places)
		if !ok || d.trimmed() != d {
			return nil, 0, false
		}
	}
	return mantissas, places, true
}

// hasFloat32Digits reports whether most numbers have seven digits or more. With fewer, the digits are the cheaper form.
func hasFloat32Digits(mantissas []int64) bool {
	long := 0
	for _, mantissa := range mantissas {
		if magnitude(mantissa) >= 1e6 {
			long++
		}
	}
	return long > len(mantissas)/2
}

func float32Ranks(all []decimal) (ranks []int64, ok bool) {
	ranks = make([]int64, len(all))
	for i, d := range all {
		f := float32(d.float())
		if again, ok := fewestPlaces(f); !ok || again != d {
			return nil, false
		}
		ranks[i] = int64(flipNegative(int32(math.Float32bits(f))))
	}
	return ranks, true
}

// flipNegative turns the bits of a float32 into its rank among them, and back.
func flipNegative(bits int32) int32 { return bits ^ (bits >> 31 & math.MaxInt32) }

// numbers reads count decimals into the start of room for one on each row, or makes no room if count is 0.
func (r *reader) numbers(count, rows int) numbers {
	if count == 0 {
		return numbers{}
	}
	n := numbers{mantissas: make([]int64, rows), places: make([]uint8, rows)}
	form := r.count(float32Numbers)
	switch form {
	case fixedNumbers, trimmedNumbers:
		setAll(n.places[:count], uint8(r.count(maxPlaces)))
	case looseNumbers:
		copy(n.places, readBounded[uint8](r, count, 0, maxPlaces))
	}
	r.fill(n.mantissas[:count])
	switch form {
	case trimmedNumbers:
		for i := range count {
			n.set(i, n.at(i).trimmed())
		}
	case float32Numbers:
		for i, rank := range n.mantissas[:count] {
			d, ok := fewestPlaces(math.Float32frombits(uint32(flipNegative(int32(rank)))))
			if !ok {
				r.fail()
				break
			}
			n.set(i, d)
		}
	}
	return n
}
