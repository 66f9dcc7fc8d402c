package profile

import (
	"fmt"
	"maps"
	"math"
	"math/big"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"flipdeck/protocol/postcard"
)

// special is the raw values of a number that are no measurement: those that mean "no value", and those with names.
type special struct {
	missing []rawNumber // in order of their digits
	states  []rawNumber // in order
	names   []string    // of the states
}

// rawNumber is a value that a profile lists, as the device sends it.
type rawNumber struct {
	whole *big.Int // nil unless it is an integer
	float float64
}

var wholeNumber = regexp.MustCompile(`^[-+]?(0x[0-9a-fA-F]{1,16}|\d{1,20})$`)

// parseWhole reads an integer in decimal or hex, or returns nil. A leading 0 does not make it octal.
func parseWhole(text string) *big.Int {
	if !wholeNumber.MatchString(text) {
		return nil
	}
	base := 10
	if strings.Contains(text, "x") {
		base = 0
	}
	n, _ := new(big.Int).SetString(text, base)
	return n
}

// rawOf reads a TOML value. An integer may be in quotes, since TOML's own end at 63 bits.
func rawOf(value any) (rawNumber, bool) {
	var n rawNumber
	if f, isFloat := value.(float64); isFloat {
		n.float = f
		if f == math.Trunc(f) && math.Abs(f) < 1<<53 {
			n.whole = big.NewInt(int64(f))
		}
		return n, true
	}
	n.whole = parseWhole(strings.TrimSpace(fmt.Sprint(value)))
	if n.whole == nil {
		return n, false
	}
	n.float, _ = n.whole.Float64()
	return n, true
}

func (n rawNumber) String() string {
	if n.whole != nil {
		return n.whole.String()
	}
	return strconv.FormatFloat(n.float, 'g', -1, 64)
}

// fits reports whether a number of some type can have the value.
func (n rawNumber) fits(t *postcard.Type) bool {
	if t.Kind == postcard.Float {
		return true
	}
	least, most := rawLimits(t)
	return n.whole != nil && n.whole.Cmp(least) >= 0 && n.whole.Cmp(most) <= 0
}

func (n rawNumber) is(t *postcard.Type, v postcard.Value) bool {
	switch {
	case t.Kind == postcard.Float && math.IsNaN(v.Float):
		return math.IsNaN(n.float)
	case t.Kind == postcard.Float && t.Bits == 32:
		return float32(n.float) == float32(v.Float)
	case t.Kind == postcard.Float:
		return n.float == v.Float
	case n.whole == nil:
		return false
	case t.Kind == postcard.Signed:
		return n.whole.IsInt64() && n.whole.Int64() == v.Int
	}
	return n.whole.IsUint64() && n.whole.Uint64() == v.Uint
}

func indexOf(list []rawNumber, t *postcard.Type, v postcard.Value) int {
	return slices.IndexFunc(list, func(n rawNumber) bool { return n.is(t, v) })
}

func (s *special) isMissing(t *postcard.Type, v postcard.Value) bool {
	return indexOf(s.missing, t, v) >= 0
}

// special reads the keys missing and states, for the numbers that a field's scale reaches.
func (b *builder) special(at place, f fileField, numbers []*postcard.Type) (s special) {
	if f.Missing != nil {
		s.missing = b.missing(at.in("missing"), f, numbers)
	}
	if f.States != nil {
		s.states, s.names = b.states(at.in("states"), f, numbers)
	}
	for i, state := range s.states {
		if slices.ContainsFunc(s.missing, func(n rawNumber) bool { return n.String() == state.String() }) {
			b.fail(at.in("missing"), "Keep it in one of them", "%v is both missing and the state %s", state, s.names[i])
		}
	}
	return s
}

func (b *builder) missing(at place, f fileField, numbers []*postcard.Type) (missing []rawNumber) {
	const fix = "List raw values in brackets, such as missing = [-32768]"
	list, isList := f.Missing.([]any)
	switch {
	case !isList || len(list) > maxWeight:
		b.fail(at, fix, "missing is not a list of up to %d values", maxWeight)
		return nil
	case len(numbers) == 0:
		b.fail(at, "Remove missing, or put it on a field that is a number", "%s is no number", f.Name)
	}
	for _, item := range list {
		n, ok := rawOf(item)
		if !ok {
			b.fail(at, fix, "%.40q is not a raw value", fmt.Sprint(item))
		}
		b.requireFit(at, f, n, numbers)
		missing = append(missing, n)
	}
	slices.SortFunc(missing, func(a, b rawNumber) int { return strings.Compare(a.String(), b.String()) })
	return slices.CompactFunc(missing, func(a, b rawNumber) bool { return a.String() == b.String() })
}

func (b *builder) requireFit(at place, f fileField, n rawNumber, numbers []*postcard.Type) {
	if len(numbers) == 0 || slices.ContainsFunc(numbers, n.fits) {
		return
	}
	least, most := rawLimits(numbers[0])
	fix := fmt.Sprintf("Give the value as the device sends it, before any scale: from %v to %v", least, most)
	b.fail(at, fix, "%s can never be %v", f.Name, n)
}

func (b *builder) states(at place, f fileField, numbers []*postcard.Type) (states []rawNumber, names []string) {
	const fix = `Write it as states = { 0 = "Off", 1 = "On" }`
	table, _ := f.States.(map[string]any)
	isFloat := func(t *postcard.Type) bool { return t.Kind == postcard.Float }
	isMeasurement := f.Scale != nil || f.Offset != nil || f.Unit != ""
	switch {
	case len(table) == 0 || len(table) > maxWeight:
		b.fail(at, fix, "states is not a table of 1 to %d names", maxWeight)
		return nil, nil
	case len(numbers) == 0 || slices.ContainsFunc(numbers, isFloat):
		b.fail(at, "Remove states, or put them on a field such as a u8", "%s is no integer, yet has states", f.Name)
	case isMeasurement:
		b.fail(at, "Remove either. For a code that means no value, use missing",
			"%s has states, and also a scale, offset or unit", f.Name)
	}
	for _, key := range slices.Sorted(maps.Keys(table)) {
		n, isNumber := rawOf(key)
		name, isText := table[key].(string)
		if !isNumber || !isText {
			b.fail(at, fix, "the state %.40q is not an integer with a name in quotes", key)
			continue
		}
		name = strings.TrimSpace(name)
		b.requireFit(at, f, n, numbers)
		b.checkStateName(at, n, name, names)
		i, twice := slices.BinarySearchFunc(states, n, func(a, b rawNumber) int { return a.whole.Cmp(b.whole) })
		if twice {
			b.fail(at, "Keep one of them", "the state %v is there twice", n)
		}
		states = slices.Insert(states, i, n)
		names = slices.Insert(names, i, name)
	}
	return states, names
}

func (b *builder) checkStateName(at place, n rawNumber, name string, taken []string) {
	asNumber := parseWhole(name)
	usable := name != "" && len(name) <= maxName && !strings.ContainsFunc(name, unicode.IsControl)
	switch {
	case !usable:
		b.fail(at, fmt.Sprintf("Use 1 to %d characters on one line", maxName), "the state %v has no usable name", n)
	case slices.Contains(taken, name):
		b.fail(at, "Rename one of them, so that a command can tell them apart", "the name %q is used twice", name)
	case asNumber != nil && asNumber.Cmp(n.whole) != 0: // a value with no name is shown as its number
		b.fail(at, "Add a word or a unit to it", "the name %q would be taken for the value %[1]s", name)
	}
}

// stateName returns a value's name, or else its digits.
func (s *scale) stateName(t *postcard.Type, v postcard.Value) string {
	if i := indexOf(s.states, t, v); i >= 0 {
		return s.names[i]
	}
	return s.format(t, v)
}

// parseState turns a state's name or number into a raw number.
func (s *scale) parseState(t *postcard.Type, text string) (postcard.Value, error) {
	text = strings.TrimSpace(text)
	n := parseWhole(text)
	if i := choose(s.names, text); i >= 0 {
		n = s.states[i].whole
	}
	if n == nil {
		return postcard.Value{}, fmt.Errorf("%q is not one of %s", text, strings.Join(s.names, ", "))
	}
	return s.parse(t, n.String())
}
