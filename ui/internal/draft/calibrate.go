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

// closeEnough is how far a display may be from the device's last event, for a round scale to be believed.
const closeEnough = 0.02

var (
	typedReading = regexp.MustCompile(`^\s*([-+]?\d*)(?:[.,](\d+))?\s*([^\d.,].*)?$`)
	wideInteger  = regexp.MustCompile(`\b([ui])(16|32|64)\b`)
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
	own, found := version{f.Type, raws[0]}, wideInteger.FindAllStringSubmatch(f.Type, -1)
	if len(found) != 1 || f.Index != "" { // a cell's sign is not a zigzag
		return []version{own}
	}
	other := version{strings.Replace(f.Type, found[0][0], "u"+found[0][2], 1), asUnsigned(own.raw)}
	isOdd := func(raw float64) bool { return math.Mod(raw, 2) != 0 }
	believable := false
	if found[0][1] == "u" {
		other = version{strings.Replace(f.Type, found[0][0], "i"+found[0][2], 1), asSigned(own.raw)}
		believable = !slices.ContainsFunc(raws, isOdd)
	}
	switch {
	case own.raw*wanted < 0 && other.raw*wanted > 0:
		return []version{other}
	case believable && other.raw*wanted > 0:
		return []version{own, other}
	}
	return []version{own}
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
	offset, _ := strconv.ParseFloat(strings.TrimSpace(f.Offset), 64) // with none, it is 0
	r.value -= offset
	if len(raws) == 0 || math.IsNaN(raws[0]) || math.IsInf(raws[0], 0) || raws[0] == 0 || r.value == 0 {
		return "", errors.New("zero, or no value, is the same under every scale: try at another reading")
	}
	chosen, scale, isRound := bestScale(f.versions(raws, r.value), r)
	said = "the scale is now " + scale
	if !isRound {
		said += ". That is not round, so check another reading: the field may need an offset, or the other sign"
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

// bestScale takes a round scale that gives the very digits, or else a power of ten that is near, or else the quotient.
func bestScale(versions []version, r reading) (_ version, scale string, isRound bool) {
	exactly, nearly := r.step/2*(1+1e-9), math.Abs(r.value)*closeEnough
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
