package regmap

import (
	"cmp"
	"errors"
	"fmt"
	"math/big"
	"regexp"
	"strings"

	"flipdeck/protocol/modbus"
)

var (
	// fixedPoint and the formats that have no gain are SMA's words.
	fixedPoint = regexp.MustCompile(`(?i)^fix([0-4])$`)
	noGain     = regexp.MustCompile(`^(raw|enum|utf8|taglist|dt|tm|fw|duration)$`)
	power      = regexp.MustCompile(`^10 ?\^ ?\(?(-?\d)\)?$`)
	division   = regexp.MustCompile(`^([\d.,]*) ?[/÷] ?([\d.,]+)$`)
	// factorFirst is 0.1V or 1/10 V, but not 1/min or 0-100 %.
	factorFirst = regexp.MustCompile(`^[x×*]? ?((?:1/)?\d[\d.,]*) ?([\pL%°℃‰].*)?$`)
	factorLast  = regexp.MustCompile(`^(\D+?) ?(?:(/10+)|[x×*(] ?(0[.,]\d+)\)?)$`)
	timesLast   = regexp.MustCompile(`[x×*] ?\d+\)?$`)
)

func one() *big.Rat { return big.NewRat(1, 1) }

func isOne(n *big.Rat) bool { return n.Cmp(one()) == 0 }

func powerOfTen(exponent int) *big.Rat {
	n, _ := new(big.Rat).SetString(fmt.Sprint("1e", exponent))
	return n
}

// number reads one, and asks if a mark in it may part thousands. The mark is known for a point if it is given.
func (c *converter) number(text, point string) *big.Rat {
	if grouped.MatchString(text) {
		mayBePoint := parseNumber(text) != nil
		isPoint := mayBePoint && (point != "" && strings.Contains(text, point) || c.ask(Thousands, text) == "no")
		if !isPoint {
			text = marks.Replace(text)
		}
	}
	return parseNumber(text)
}

// explicit reads a factor that says by itself what it does, or returns nil.
func (c *converter) explicit(text string) *big.Rat {
	if m := fixedPoint.FindStringSubmatch(text); m != nil {
		return powerOfTen(-int(m[1][0] - '0'))
	}
	if noGain.MatchString(text) {
		return one()
	}
	m := division.FindStringSubmatch(text)
	if m == nil {
		return nil
	}
	above, below := c.number(cmp.Or(m[1], "1"), ""), c.number(m[2], "")
	if above == nil || below == nil || below.Sign() == 0 {
		return nil
	}
	return above.Quo(above, below)
}

func bareGain(cell string) string {
	text := strings.Trim(folded(cell), "x×* ")
	if m := power.FindStringSubmatch(text); m != nil {
		return "1e" + m[1]
	}
	return text
}

// surveyGains reports whether no gain is above 1 and some are below, and which decimal point they show.
func (c *converter) surveyGains(lines []*line) (small bool, point string) {
	large := false
	for _, l := range lines {
		text := bareGain(c.part.cell(l.Row, Gain))
		n := parseNumber(text)
		if n == nil {
			continue
		}
		if i := strings.IndexAny(text, ".,"); i >= 0 && !grouped.MatchString(text) {
			point = text[i : i+1]
		}
		small = small || n.Sign() > 0 && n.Cmp(one()) < 0
		large = large || n.Sign() < 0 || n.Cmp(one()) > 0
	}
	return small && !large, point
}

var gainHeadings = []struct {
	answer, report string
	*regexp.Regexp
}{
	{"divide", "values are divided by the divisor", anyOf(`divi\w+`)},
	{"multiply", "values are multiplied by the multiplier", anyOf(`multipl\w+|resolution|auflösung`)},
	{"exponent", "values are multiplied by ten to the exponent", anyOf(`exponent`)},
	{"decimals", "the decimals tell where an integer's point goes", anyOf(`decimals|places`)},
}

// meaningOfGain returns one of the choices for Gains.
func (c *converter) meaningOfGain(cell string, n *big.Rat, s style) string {
	for _, h := range gainHeadings {
		if h.MatchString(c.part.heading(Gain)) {
			return c.assume(Gains, cell, h.answer, h.report)
		}
	}
	switch {
	case s.gainsAreSmall:
		return c.assume(Gains, cell, "multiply", "values are multiplied by the gain, since none is above 1")
	case isOne(n) && c.answers[Gains] == "":
		return "multiply"
	}
	return c.ask(Gains, cell)
}

// gainOf returns the factor in a row's gain, and any unit that stands with it.
func (c *converter) gainOf(r *Register, cell string, s style) (factor *big.Rat, unit string, err error) {
	if cell == "" {
		return one(), "", nil
	}
	if factor = c.explicit(folded(cell)); factor != nil {
		return factor, "", nil
	}
	n := c.number(bareGain(cell), s.gainMark)
	if n == nil {
		if factor, unit = c.splitUnit(cell); factor == nil || unit == oneLine(cell) {
			return nil, "", fmt.Errorf("the gain %s is no fixed number", cited(cell))
		}
		return factor, unit, nil
	}
	meaning := c.meaningOfGain(cell, n, s)
	digits, isSmall := smallWhole(new(big.Rat).Abs(n).RatString(), 12)
	switch {
	case meaning == "multiply" || meaning == "divide" && n.Sign() == 0:
		return n, "", nil
	case meaning == "divide":
		return n.Inv(n), "", nil
	case !isSmall:
		return nil, "", fmt.Errorf("the gain %s is no power of ten", cited(cell))
	case meaning == "exponent":
		return powerOfTen(digits * n.Sign()), "", nil
	case r.Type.IsFloat():
		return one(), "", nil
	}
	return powerOfTen(-digits * n.Sign()), "", nil
}

// splitUnit parts 0.1V or V/10 into a factor and a unit. The factor is nil if it is not clear, as in V×10.
func (c *converter) splitUnit(cell string) (*big.Rat, string) {
	cell = oneLine(cell)
	var text, unit string
	if m := factorFirst.FindStringSubmatch(cell); m != nil {
		text, unit = m[1], m[2]
	} else if m := factorLast.FindStringSubmatch(cell); m != nil {
		text, unit = m[2]+m[3], strings.TrimRight(m[1], " (")
	} else if timesLast.MatchString(cell) {
		return nil, cell
	} else {
		return one(), cell
	}
	if factor := c.explicit(text); factor != nil {
		return factor, unit
	}
	return c.number(text, ""), unit
}

// readScale sets a number's scale, offset and unit.
func (c *converter) readScale(r *Register, l *line, s style) error {
	gain, gainUnit, err := c.gainOf(r, c.part.cell(l.Row, Gain), s)
	if err != nil {
		return err
	}
	cell := c.part.cell(l.Row, Unit)
	if len(listIn(cell, stateKey)) > 1 {
		cell = ""
	}
	factor, unit := c.splitUnit(cell)
	switch {
	case factor == nil:
		return fmt.Errorf("the unit %s may multiply or divide: write it like 0.1 V", cited(cell))
	case isOne(gain):
		gain = factor
	case isOne(factor):
	case gain.Cmp(factor) != 0:
		return errors.New("its gain and the factor in its unit disagree")
	default:
		c.suppose("its gain and the factor in its unit are the same thing")
	}
	if gain.Sign() == 0 || len(gain.Num().String()) > 18 || len(gain.Denom().String()) > 18 {
		return errors.New("its gain is 0, or has too many digits")
	}
	r.Unit = cmp.Or(unit, gainUnit)
	if !isOne(gain) {
		r.Scale = gain
	}
	return c.readOffset(r, c.part.cell(l.Row, Offset))
}

func (c *converter) readOffset(r *Register, cell string) error {
	if cell == "" {
		return nil
	}
	offset := c.number(folded(cell), "")
	if offset == nil {
		return fmt.Errorf("the offset %s is no number", cited(cell))
	}
	if offset.Sign() != 0 {
		r.Offset = offset
		c.suppose("its offset is added to the value, after any gain")
	}
	return nil
}

// readLimits keeps as comments those that may be from before or after scaling.
func (c *converter) readLimits(r *Register, l *line) {
	least, most := c.part.cell(l.Row, Min), c.part.cell(l.Row, Max)
	if least == "" && most == "" {
		return
	}
	if r.Scale == nil && r.Offset == nil {
		r.Min, r.Max = c.number(folded(least), ""), c.number(folded(most), "")
	}
	isRead := (least == "") == (r.Min == nil) && (most == "") == (r.Max == nil)
	if !isRead || r.Min != nil && r.Max != nil && r.Min.Cmp(r.Max) >= 0 {
		r.Min, r.Max = nil, nil
		r.Comments = append(r.Comments, fmt.Sprintf("From %s to %s", cmp.Or(least, "any"), cmp.Or(most, "any")))
		c.suppose("its limits are only a comment: they are no range, or may be from before scaling")
	}
}

// rawValue reads an integer that a type can hold. Hex gives the bits, so 0x8000 is the least i16.
func rawValue(text string, t modbus.Type) (string, bool) {
	n := parseNumber(text)
	if n == nil || !n.IsInt() || !t.IsInteger() || grouped.MatchString(text) {
		return "", false
	}
	whole := n.Num()
	bits := whole.Uint64()
	if whole.Sign() < 0 {
		bits = uint64(whole.Int64())
	}
	shown := t.Format(bits << (64 - 16*t.Size()) >> (64 - 16*t.Size()))
	isBits := hexNumber.MatchString(text) && whole.BitLen() <= 16*t.Size()
	return shown, isBits || shown == whole.String()
}
