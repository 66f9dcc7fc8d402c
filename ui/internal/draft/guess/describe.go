package guess

import (
	"fmt"
	"slices"
	"strconv"

	"flipdeck/ui/internal/draft"
)

const (
	fewEvents = 20      // Below this, a message says how little it rests on.
	maxState  = 11      // the highest number that is taken for a state
	roomy     = 1 << 26 // A varint that has come this far may outgrow 32 bits.
)

func remarkOnEvidence(m *draft.Message, fitting, seen int) {
	switch {
	case fitting < seen:
		m.Remark(fmt.Sprintf("These fields fit only %d of the %d events of this kind.", fitting, seen))
	case len(m.Fields) == 0:
	case seen == 1:
		m.Remark("Only 1 event of this kind was seen, so its fields are a rough guess.")
	case seen < fewEvents:
		m.Remark(fmt.Sprintf("Only %d events of this kind were seen, so its fields are a rough guess.", seen))
	}
}

// fieldsOf returns columns as fields, and adds the types that they need to p.
func fieldsOf(p *draft.Profile, columns []*column) (fields []*draft.Field) {
	for i, c := range columns {
		f := fieldOf(p, c)
		f.Name += strconv.Itoa(i + 1)
		fields = append(fields, f)
	}
	return fields
}

func fieldOf(p *draft.Profile, c *column) *draft.Field {
	switch c.kind {
	case varint, octet:
		return integerField(c)
	case single, double:
		return floatField(c)
	case text:
		return &draft.Field{Name: "text", Type: "String"}
	case array:
		remark := "No pattern was found in these bytes. They may be an identifier, or several fields."
		return remarked("bytes", fmt.Sprintf("[u8; %d]", c.size), remark)
	case list:
		f := itemOf(p, c.branches[0].fields)
		f.Name = "list"
		f.Type = "Vec<" + f.Type + ">"
		return f
	}
	if c.isOption() {
		f := itemOf(p, c.branches[1].fields)
		f.Type = "Option<" + f.Type + ">"
		return f
	}
	return enumField(p, c)
}

func remarked(name, spelling, remark string) *draft.Field {
	f := &draft.Field{Name: name, Type: spelling}
	f.Remark(remark)
	return f
}

// itemOf returns what a list or an option holds as one field.
func itemOf(p *draft.Profile, columns []*column) *draft.Field {
	if len(columns) == 1 {
		return fieldOf(p, columns[0])
	}
	t := &draft.Type{Fields: fieldsOf(p, columns)}
	return &draft.Field{Name: "group", Type: addType(p, "Group", t)}
}

func enumField(p *draft.Profile, c *column) *draft.Field {
	t := &draft.Type{}
	for i, b := range c.branches {
		variant := &draft.Message{Name: stateName(b.tag), Fields: fieldsOf(p, b.fields)}
		if b.tag != uint64(i) {
			variant.Index = strconv.FormatUint(b.tag, 10)
		}
		t.Variants = append(t.Variants, variant)
	}
	remark := "Some of these states carry values. Their names are not known, and there may be more."
	return remarked("state", addType(p, "Choice", t), remark)
}

func addType(p *draft.Profile, stem string, t *draft.Type) (name string) {
	t.Name = stem + strconv.Itoa(len(p.Types)+1)
	p.Types = append(p.Types, t)
	return t.Name
}

func stateName(n uint64) string { return fmt.Sprint("State", n) }

func floatField(c *column) *draft.Field {
	spelling := "f32"
	if c.kind == double {
		spelling = "f64"
	}
	if known := distinct(c.numbers); len(known) == 1 && len(c.numbers) > 1 {
		return remarked("value", spelling, fmt.Sprintf("Always %.7g. Its unit is not known.", c.float(known[0])))
	}
	return remarked("value", spelling, "Its unit is not known.")
}

func integerField(c *column) *draft.Field {
	known := distinct(c.numbers)
	isSigned, _ := c.integers()
	isSigned = isSigned && !isClockwork(c.unsigned())
	spelling := integerType(c, isSigned)
	switch highest := known[len(known)-1]; {
	case len(c.numbers) == 1:
		return remarked("value", spelling, "Seen only once. Its sign, scale and unit are not known.")
	case len(known) == 1 && highest < 0x80:
		return remarked("value", spelling, fmt.Sprintf("Always %d, so it could be anything of one byte.", highest))
	case len(known) == 1:
		return remarked("value", spelling, fmt.Sprintf("Always %d, so its sign and meaning are not known.", highest))
	case highest == 1:
		// It is not a bool, which would fail on the first 2.
		f := remarked("flag", spelling, "Only 0 and 1 were seen. It may be a state that has more values.")
		f.States = []draft.State{{Value: "0", Name: "Off"}, {Value: "1", Name: "On"}}
		return f
	case !isSigned && isRising(c.unsigned()):
		return risingField(c, spelling)
	case !isSigned && areStates(known, len(c.numbers)):
		f := remarked("state", spelling, "The names of its states are not known. It may also be a small number.")
		for _, n := range known {
			f.States = append(f.States, draft.State{Value: strconv.FormatUint(n, 10), Name: stateName(n)})
		}
		return f
	}
	return remarked("value", spelling, rangeRemark(c, isSigned))
}

// integerType leaves room to grow: a varint's width does not change its bytes.
func integerType(c *column, isSigned bool) string {
	sign := "u"
	if isSigned {
		sign = "i"
	}
	switch {
	case c.kind == octet:
		return sign + "8"
	case slices.Max(c.numbers) < roomy:
		return sign + "32"
	}
	return sign + "64"
}

func areStates(known []uint64, seen int) bool {
	highest := known[len(known)-1]
	isDense := highest <= 2*uint64(len(known))
	return highest <= maxState && isDense && seen >= 2*len(known)
}

// isRising reports whether a series goes up, but for a rare restart.
func isRising(s series) bool {
	const leastRises, risesForEachFall = 4, 20
	var rises, falls int
	for _, change := range s.changes() {
		if change > 0 {
			rises++
		} else if change < 0 {
			falls++
		}
	}
	return rises >= leastRises && rises >= falls*risesForEachFall
}

// isClockwork reports whether a series always rises by the same step. If that is even, it only looks signed.
func isClockwork(s series) bool { return isRising(s) && len(distinct(s.changes())) == 1 }

func risingField(c *column, spelling string) *draft.Field {
	const year2015, year2060 = 1_420_070_400, 2_840_140_800
	low, high := slices.Min(c.numbers), slices.Max(c.numbers)
	switch {
	case low >= year2015 && high < year2060:
		return remarked("time", spelling, "It rises, and may be a time in seconds since 1970.")
	case low >= year2015*1000 && high < year2060*1000:
		return remarked("time", spelling, "It rises, and may be a time in milliseconds since 1970.")
	}
	return remarked("count", spelling, "It rises, like a counter or a clock. Its unit is not known.")
}

func rangeRemark(c *column, isSigned bool) string {
	if !isSigned {
		low, high := slices.Min(c.numbers), slices.Max(c.numbers)
		return fmt.Sprintf("Seen from %d to %d. Its sign, scale and unit are not known.", low, high)
	}
	values := c.signed().values
	low, high := slices.Min(values), slices.Max(values)
	return fmt.Sprintf("Seen from %d to %d, if it is signed, as it seems. Its scale and unit are not known.", low, high)
}
