package guess

import (
	"math"
	"math/bits"
	"slices"
)

// The sizes between which a float is taken for a measurement.
const (
	smallestFloat = 1e-9
	largestFloat  = 1e12
)

// floatGrids are the usual numbers of steps in 1, for floats that were rounded or came from a converter.
var floatGrids = []float64{1, 2, 4, 10, 16, 100, 1000, 1e4, 1e5, 4096 * 100, 1e6}

func (c *column) float(raw uint64) float64 {
	if c.kind == single {
		return float64(math.Float32frombits(uint32(raw)))
	}
	return math.Float64frombits(raw)
}

func (c *column) floatSize() int {
	if c.kind == single {
		return 4
	}
	return 8
}

// precision returns the number of binary digits in the column's floats.
func (c *column) precision() int {
	if c.kind == single {
		return 24
	}
	return 53
}

// isNoValue reports whether a float is an infinity, or the NaN that firmware writes.
func (c *column) isNoValue(raw uint64) bool {
	v := c.float(raw)
	payload := raw & (1<<(c.precision()-2) - 1)
	return math.IsInf(v, 0) || math.IsNaN(v) && payload == 0
}

func isBelievable(v float64) bool {
	return v == 0 || math.Abs(v) >= smallestFloat && math.Abs(v) <= largestFloat
}

func (c *column) floatCost() float64 {
	var values []float64
	var devices []int
	for i, raw := range c.numbers {
		switch v := c.float(raw); {
		case isBelievable(v):
			values = append(values, v)
			devices = append(devices, c.devices[i])
		case !c.isNoValue(raw):
			return impossible
		}
	}
	if len(values) == 0 {
		return impossible
	}
	gaps := tallyCost([]int{len(values), len(c.numbers) - len(values)}, 0)
	if len(values) == len(c.numbers) {
		gaps = 0
	}
	known := distinct(c.numbers)
	listed := float64(len(known)*(c.precision()+6)) + repeatCost(c.numbers, known, c.devices)
	cost := min(listed, gaps+c.roundedCost(values, devices), gaps+c.exactCost(values, devices, 0))
	if c.kind == double {
		const beyondSingle = 53 - 24
		cost = min(cost, gaps+c.exactCost(values, devices, beyondSingle))
	}
	if c.hasLooseDigits() {
		cost = min(cost, c.bytewiseCost()) - floatMargin*float64(len(known)*c.floatSize())
	}
	return cost + oddSizeCost(values)
}

// oddSizeCost is the doubt about floats that are all far smaller or larger than most measurements.
func oddSizeCost(values []float64) float64 {
	const small, large, doubt = 1e-3, 1e6, 12
	if slices.ContainsFunc(values, func(v float64) bool { return math.Abs(v) >= small && math.Abs(v) <= large }) {
		return 0
	}
	return doubt
}

// hasLooseDigits reports whether several bytes of the floats' digits are now above 127 and now not. Those of varints
// are mostly the one or the other.
func (c *column) hasLooseDigits() bool {
	const topBits = 0x8080808080808080
	var changed uint64
	for _, n := range c.numbers {
		changed |= n ^ c.numbers[0]
	}
	loose := bits.OnesCount64(changed & topBits & (1<<c.precision() - 1))
	return loose >= 2
}

// bytewiseCost is for floats with a pattern that their values do not show, as when a converter's steps are scaled.
func (c *column) bytewiseCost() (cost float64) {
	s := series{make([]int64, len(c.numbers)), c.devices}
	for at := range c.floatSize() {
		for i, n := range c.numbers {
			s.values[i] = int64(byte(n >> (8 * at)))
		}
		cost += integerClaim + s.cost()
	}
	return cost
}

// roundedCost is for floats with few digits.
func (c *column) roundedCost(values []float64, devices []int) float64 {
	for i, grid := range floatGrids {
		if steps, near, ok := c.onGrid(values, grid); ok {
			cost := 2 + float64(i)/2 + series{steps, devices}.cost()
			if near > 0 {
				cost += tallyCost([]int{near, len(values) - near}, 2)
			}
			return cost
		}
	}
	return impossible
}

// onGrid returns floats as numbers of steps, and how many are off by their last digit, as arithmetic leaves them.
func (c *column) onGrid(values []float64, grid float64) (steps []int64, near int, ok bool) {
	lastDigit := math.Ldexp(1, 1-c.precision())
	for _, v := range values {
		count := math.Round(v * grid)
		nearest := count / grid
		if c.kind == single {
			nearest = float64(float32(nearest))
		}
		isTooFine := math.Abs(count)*lastDigit > 1.0/16 // Any float would be near such a grid.
		if isTooFine || math.Abs(v-nearest) > math.Abs(v)*lastDigit {
			return nil, 0, false
		}
		if v != nearest {
			near++
		}
		steps = append(steps, int64(count))
	}
	return steps, near, true
}

// exactCost is for floats that use all their digits. They are counted in steps of the last digit of the largest, and
// the smaller ones pay for their finer digits. Some number of the last digits are taken for pure noise.
func (c *column) exactCost(values []float64, devices []int, noise int) float64 {
	largest := 0.0
	for _, v := range values {
		largest = max(largest, math.Abs(v))
	}
	_, top := math.Frexp(largest)
	steps := make([]int64, len(values))
	finer := noise * len(values)
	for i, v := range values {
		steps[i] = int64(math.Ldexp(v, c.precision()-noise-top))
		_, exponent := math.Frexp(v)
		if v != 0 {
			finer += top - exponent
		}
	}
	return numberCost(int64(top)) + float64(finer) + series{steps, devices}.cost()
}
