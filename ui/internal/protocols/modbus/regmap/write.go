package regmap

import (
	"fmt"
	"math/big"
	"strconv"
	"strings"

	"flipdeck/protocol/modbus"
)

// write returns the profile. It begins with the answers and the notes, for whoever doubts a value later.
func (c *converter) write(name, file string) string {
	var out strings.Builder
	comment(&out, "From the register map "+file+".")
	for _, q := range c.Questions {
		for _, choice := range q.Choices {
			if choice.Value == q.Answer && !q.Assumed {
				comment(&out, q.Text+" "+choice.Text+".")
			}
		}
	}
	for _, n := range c.Notes {
		comment(&out, n.String()+".")
	}
	fmt.Fprintf(&out, "\nname = %s\nprotocol = \"modbus\"\n", quoted(name))
	for _, r := range c.Registers {
		r.write(&out)
	}
	return out.String()
}

func comment(out *strings.Builder, text string) {
	const width = 118
	line := "#"
	for word := range strings.FieldsSeq(oneLine(text)) {
		if len(line)+len(word) > width && line != "#" {
			out.WriteString(line + "\n")
			line = "#"
		}
		line += " " + word
	}
	out.WriteString(line + "\n")
}

func (r Register) write(out *strings.Builder) {
	out.WriteString("\n")
	for _, text := range r.Comments {
		comment(out, text)
	}
	out.WriteString("[[register]]\n")
	key := func(name, value string, isWanted bool) {
		if isWanted {
			fmt.Fprintf(out, "%s = %s\n", name, value)
		}
	}
	key("name", quoted(r.Name), true)
	key("table", quoted(r.Table.String()), true)
	key("address", fmt.Sprintf("%d # %s", r.Address, r.Number()), true)
	key("type", quoted(r.Type.String()), true)
	key("length", strconv.Itoa(r.Size), r.Type == modbus.String)
	key("bit", strconv.Itoa(r.Bit), r.Bit != NoBit)
	key("order", quoted(r.Order.String()), r.Order != modbus.ABCD)
	key("scale", scaleText(r.Scale), r.Scale != nil)
	key("offset", numberText(r.Offset), r.Offset != nil)
	key("unit", quoted(r.Unit), r.Unit != "")
	key("access", quoted(r.Access), r.Access != "ro")
	key("min", numberText(r.Min), r.Min != nil)
	key("max", numberText(r.Max), r.Max != nil)
	var missing, states []string
	for _, value := range r.Missing {
		if _, err := strconv.ParseInt(value, 10, 64); err != nil { // TOML's integers end at 63 bits
			value = quoted(value)
		}
		missing = append(missing, value)
	}
	for _, s := range r.States {
		states = append(states, s.Value+" = "+quoted(s.Name))
	}
	key("missing", "["+strings.Join(missing, ", ")+"]", missing != nil)
	key("states", "{ "+strings.Join(states, ", ")+" }", states != nil)
}

func numberText(n *big.Rat) string {
	if n == nil {
		return ""
	}
	if n.IsInt() && !n.Num().IsInt64() {
		return n.FloatString(1)
	}
	digits, _ := n.FloatPrec()
	return n.FloatString(digits)
}

// scaleText writes a fraction where decimals would not be exact.
func scaleText(n *big.Rat) string {
	if n != nil {
		if digits, exact := n.FloatPrec(); !exact || digits > 12 {
			return quoted(n.String())
		}
	}
	return numberText(n)
}
