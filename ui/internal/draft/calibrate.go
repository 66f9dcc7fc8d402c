package draft

import (
	"errors"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

const (
	// closeEnough is how far a display may be from the device's last event, for a round scale to be believed.
	closeEnough = 0.02
	// tellingEvens is how many different raw values must all be even, before that is taken for a sign.
	tellingEvens = 8
)

var (
	typedReading = regexp.MustCompile(`^\s*([-+]?\d*)(?:[.,](\d+))?\s*([^\d.,].*)?$`)
	// moreNumber is the start of a unit that is really the rest of the number, as in 1 234, 1'234, 1e3, 1/2 or 0x1F.
	moreNumber  = regexp.MustCompile(`^([\s\p{Zs}'’_]*(\d{3}|[.,]\d|\d+\s*$|\d+/\d)|[eE:/][-+]?\d|[xX][[:xdigit:]])`)
	integerWord = regexp.MustCompile(`\b([ui])(8|16|32|64)\b`)
)

// reading is what a user says that a field stands at.
type reading struct {
	value float64
	step  float64 // of its last digit
	unit  string
}

func parseReading(text string) (r reading, _ error) {
	parts := typedReading.FindStringSubmatch(strings.ReplaceAll(text, "−", "-"))
	if parts == nil {
		return r, fmt.Errorf("%q is not a number with its unit, such as 61.3 %%", text)
	}
	whole, decimals := parts[1], parts[2]
	hasComma := strings.Contains(text, whole+","+decimals)
	mayBeThousands := hasComma && len(decimals) == 3 && strings.Trim(whole, "+-0") != ""
	value, err := strconv.ParseFloat(whole+"."+decimals, 64)
	switch {
	case err != nil:
		return r, fmt.Errorf("%q is not a number with its unit, such as 61.3 %%", text)
	case moreNumber.MatchString(parts[3]):
		return r, fmt.Errorf("write the number in %q in plain digits, such as 1234.5", text)
	case mayBeThousands:
		return r, fmt.Errorf("%s,%s could be %[1]s.%[2]s or %[1]s%[2]s: write one of those", whole, decimals)
	}
	return reading{value, math.Pow10(-len(decimals)), strings.TrimSpace(parts[3])}, nil
}

// candidate is a scale as it is written, and its value.
type candidate struct {
	text   string
	factor float64
}

func decimalScales(multiples ...float64) (scales []candidate) {
	for power := -9; power <= 6; power++ {
		for _, m := range multiples {
			factor := m * math.Pow10(power)
			scales = append(scales, candidate{decimalText(factor), factor})
		}
	}
	return scales
}

// fractionScales returns those of converters and of fixed-point numbers.
func fractionScales() (scales []candidate) {
	for _, steps := range []float64{255, 1023, 4095, 65535} {
		scales = append(scales, candidate{fmt.Sprint("100/", steps), 100 / steps})
	}
	for steps := 4.0; steps <= 65536; steps *= 2 {
		scales = append(scales, candidate{fmt.Sprint("1/", steps), 1 / steps})
	}
	return scales
}

// decimalText writes a number with four significant digits, and no exponent.
func decimalText(n float64) string {
	rounded, _ := strconv.ParseFloat(strconv.FormatFloat(n, 'g', 4, 64), 64)
	return strconv.FormatFloat(rounded, 'f', -1, 64)
}

// version is one way to take a field's bytes.
type version struct {
	kind string // the type
	raw  float64
}

// versions returns the field as it is, and with the other sign where that is believable: bytes cannot show a sign.
func (f *Field) versions(raws []float64, wanted float64) []version {
	own := version{f.Type, raws[0]}
	found := integerWord.FindAllStringSubmatch(f.Type, -1)
	if len(found) != 1 {
		return []version{own}
	}
	word := found[0][0]
	isSigned := found[0][1] == "i"
	bits, _ := strconv.Atoi(found[0][2])
	isZigzag := bits > 8 && !f.IsListed // a byte and a value in a table are in two's complement
	other := version{kind: strings.Replace(f.Type, word, "i"+found[0][2], 1)}
	if isSigned {
		other.kind = strings.Replace(f.Type, word, "u"+found[0][2], 1)
	}
	switch {
	case !isZigzag:
		other.raw = complement(own.raw, bits)
	case isSigned:
		other.raw = asUnsigned(own.raw)
	default:
		other.raw = asSigned(own.raw)
	}
	mayBeSigned := isZigzag && !isSigned && other.raw*wanted > 0
	switch {
	case own.raw*wanted < 0 && other.raw*wanted > 0:
		return []version{other}
	case mayBeSigned && areTellinglyEven(raws):
		return []version{own, other}
	}
	return []version{own}
}

func areTellinglyEven(raws []float64) bool {
	values := slices.DeleteFunc(slices.Clone(raws), math.IsNaN)
	slices.Sort(values)
	isOdd := func(raw float64) bool { return math.Mod(raw, 2) != 0 }
	return !slices.ContainsFunc(values, isOdd) && len(slices.Compact(values)) >= tellingEvens
}

// complement returns the number of the other sign that has the same bits, or the number itself if there is none.
func complement(n float64, bits int) float64 {
	switch span := math.Ldexp(1, bits); {
	case n < 0:
		return n + span
	case n >= span/2:
		return n - span
	}
	return n
}

// asSigned returns the signed number that has the bytes of an unsigned one.
func asSigned(n float64) float64 {
	if math.Mod(n, 2) == 0 {
		return n / 2
	}
	return -(n + 1) / 2
}

func asUnsigned(n float64) float64 {
	if n >= 0 {
		return 2 * n
	}
	return -2*n - 1
}

// Calibrate gives the field the scale and unit under which the first of its raw values is a reading that has been
// typed, such as "61.3 %". It keeps the offset, prefers a round scale, and says what it has done.
func (f *Field) Calibrate(typed string, raws []float64) (said string, _ error) {
	r, err := parseReading(typed)
	if err != nil {
		return "", err
	}
	offset, _ := strconv.ParseFloat(strings.ReplaceAll(strings.TrimSpace(f.Offset), "_", ""), 64) // or else 0
	r.value -= offset
	canScale := len(raws) > 0 && isScalable(raws[0]) && r.value != 0
	if !canScale {
		return "", errors.New("zero, or no value, is the same under every scale: try at another reading")
	}
	isInverted := strings.HasPrefix(strings.TrimSpace(f.Scale), "-") && raws[0]*r.value < 0
	if isInverted {
		r.value = -r.value
	}
	chosen, scale, isRound := bestScale(f.versions(raws, r.value), r)
	if isInverted {
		scale = "-" + scale
	}
	said = "the scale is now " + scale
	switch {
	case !isRound:
		said += ". That is not round, so check another reading: the field may need an offset, or the other sign"
	case r.scalesFrom(chosen.raw) > 1:
		said += ". Another scale gives those digits too, so check a reading with more of them"
	}
	if chosen.kind != f.Type {
		said += ". The type is now " + chosen.kind
	}
	f.Type, f.Scale = chosen.kind, scale
	if scale == "1" {
		f.Scale = ""
	}
	if r.unit != "" {
		f.Unit = r.unit
	}
	return said, nil
}

func isScalable(raw float64) bool { return raw != 0 && !math.IsNaN(raw) && !math.IsInf(raw, 0) }

// tolerance returns how far a value may be from the reading, and still have its digits.
func (r reading) tolerance() float64 { return r.step / 2 * (1 + 1e-9) }

// scalesFrom returns how many round scales give the reading's digits from a raw value.
func (r reading) scalesFrom(raw float64) int {
	giving := map[string]bool{}
	for _, c := range append(decimalScales(1, 2, 2.5, 5), fractionScales()...) {
		if math.Abs(raw*c.factor-r.value) <= r.tolerance() {
			giving[decimalText(c.factor)] = true
		}
	}
	return len(giving)
}

// bestScale takes a round scale that gives the very digits, or else a power of ten that is near, or else the quotient.
func bestScale(versions []version, r reading) (_ version, scale string, isRound bool) {
	exactly := r.tolerance()
	nearly := math.Abs(r.value) * closeEnough
	for _, try := range []struct {
		scales []candidate
		within float64
	}{
		{decimalScales(1), exactly},
		{decimalScales(2, 2.5, 5), exactly},
		{fractionScales(), exactly},
		{decimalScales(1), nearly},
	} {
		for _, v := range versions {
			for _, c := range try.scales {
				if math.Abs(v.raw*c.factor-r.value) <= try.within {
					return v, c.text, true
				}
			}
		}
	}
	return versions[0], decimalText(r.value / versions[0].raw), false
}
