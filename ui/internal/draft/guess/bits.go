package guess

import (
	"math"
	"math/bits"
	"slices"
)

// series is whole numbers in the order of time, one device after another.
type series struct {
	values  []int64
	devices []int
}

// follows reports whether the i-th value is from the same device as the one before it.
func follows(devices []int, i int) bool { return i > 0 && devices[i] == devices[i-1] }

// cost returns the bits that it takes to say the series, in whichever way suits it best.
func (s series) cost() float64 {
	if slices.Min(s.values) == slices.Max(s.values) {
		return numberCost(s.values[0])
	}
	cost := s.unscaledCost()
	if step := commonStep(s.values); step > 1 {
		steps := series{make([]int64, len(s.values)), s.devices}
		for i, v := range s.values {
			steps.values[i] = v / step
		}
		cost = min(cost, stepCost(step)+steps.unscaledCost())
	}
	return cost
}

func (s series) unscaledCost() float64 {
	const whichWay = 2
	sorted := slices.Clone(s.values)
	slices.Sort(sorted)
	low, median, high := sorted[0], sorted[len(sorted)/2], sorted[len(sorted)-1]
	span := uint64(high - low)
	each := math.Log2(float64(span) + 1)
	bounds := min(numberCost(low), numberCost(high)) + magnitudeCost(span)

	cost := min(float64(len(sorted))*each, scatterCost(s.values, median)+each/2, scatterCost(s.values, low))
	if changes := s.changes(); len(changes) > 1 {
		firsts := float64(len(sorted)-len(changes)) * each
		slices.Sort(changes)
		usual := changes[len(changes)/2]
		cost = min(cost, firsts+numberCost(usual)+scatterCost(changes, usual))
	}
	if known := slices.Compact(sorted); len(known) <= len(s.values)/2 {
		cost = min(cost, float64(len(known)-2)*each+repeatCost(s.values, known, s.devices))
	}
	return whichWay + bounds + cost
}

// changes returns the difference between each value and the one before it from the same device.
func (s series) changes() []int64 {
	changes := make([]int64, 0, len(s.values))
	for i, v := range s.values {
		if follows(s.devices, i) {
			changes = append(changes, v-s.values[i-1])
		}
	}
	return changes
}

// scatterCost is the cost of values that lie around a centre: as a bell curve, or by how many digits each is off.
func scatterCost(values []int64, centre int64) float64 {
	const newSize = 3 // the cost of the first value that is off by some number of digits
	var sizes [2 * 65]int
	var squares float64
	digits := 0
	for _, v := range values {
		off := v - centre
		size := bits.Len64(magnitude(off))
		digits += max(size-1, 0)
		squares += float64(off) * float64(off)
		if off < 0 {
			size += 65
		}
		sizes[size]++
	}
	n := float64(len(values))
	bySize := float64(digits) + tallyCost(sizes[:], newSize)
	bell := n/2*math.Log2(2*math.Pi*math.E*(squares/n+0.25)) + math.Log2(n) + newSize
	return min(bySize, bell)
}

// repeatCost is the cost of saying which of the known values each one is, where a value may tend to stay.
func repeatCost[T uint64 | int64 | string](values, known []T, devices []int) float64 {
	if len(known) == 1 {
		return 0
	}
	all, fresh := make([]int, len(known)), make([]int, len(known))
	var stays, moves int
	for i, v := range values {
		at, _ := slices.BinarySearch(known, v)
		all[at]++
		switch {
		case !follows(devices, i):
			fresh[at]++
		case v == values[i-1]:
			stays++
		default:
			moves++
			if len(known) > 2 { // Of two values, a move can only be to the other.
				fresh[at]++
			}
		}
	}
	return min(tallyCost(all, 0), tallyCost([]int{stays, moves}, 1)+tallyCost(fresh, 0))
}

// tallyCost is the cost of a run of symbols with these counts, where each is as likely as it has been so far.
func tallyCost(counts []int, newSymbol float64) (cost float64) {
	total := 0
	for _, count := range counts {
		if count > 0 {
			total += count
			cost += newSymbol - logFactorial(count-1)
		}
	}
	return cost + logFactorial(total)
}

func logFactorial(n int) float64 {
	ln, _ := math.Lgamma(float64(n + 1))
	return ln / math.Ln2
}

func numberCost(n int64) float64 {
	if n < 0 {
		return 1 + magnitudeCost(magnitude(n))
	}
	return magnitudeCost(uint64(n))
}

// magnitudeCost is the cost of a number of which nothing is known: its digits, and how many those are.
func magnitudeCost(n uint64) float64 {
	size := float64(bits.Len64(n))
	return 1 + size + math.Log2(size+1)
}

func magnitude(n int64) uint64 {
	if n < 0 {
		return -uint64(n)
	}
	return uint64(n)
}

// commonStep returns the greatest number that divides all the values.
func commonStep(values []int64) int64 {
	var step uint64
	for _, v := range values {
		for rest := magnitude(v); rest != 0; {
			step, rest = rest, step%rest
		}
		if step == 1 {
			break
		}
	}
	return int64(step)
}

// stepCost favours the steps that people choose. Signed values are doubled on the wire, so this tells a signed
// value in tens from an unsigned one in twenties.
func stepCost(step int64) float64 {
	lead := step
	for lead%10 == 0 {
		lead /= 10
	}
	switch lead {
	case 1:
		return 3
	case 5, 25:
		return 4
	}
	return 7 + magnitudeCost(uint64(lead))
}
