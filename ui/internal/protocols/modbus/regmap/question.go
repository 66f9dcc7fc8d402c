package regmap

import (
	"fmt"
	"maps"
	"slices"
	"strings"
)

// Topic is what a question is about. It is one word, which can be the name of a flag.
type Topic string

// The topics.
const (
	Radix     Topic = "radix"
	Prefix    Topic = "prefix"
	Numbering Topic = "numbering"
	InTable   Topic = "table"
	Gains     Topic = "gain"
	Thousands Topic = "thousands"
	Order     Topic = "order"
	Lengths   Topic = "lengths"
)

// Choice is an answer, and what it means.
type Choice struct{ Value, Text string }

// Question is something that the map leaves open.
type Question struct {
	Topic   Topic
	Text    string
	Choices []Choice // the commonest first
	Example string   // the first cell that raised it
	// Answer is the caller's, or else the one that was assumed. With neither, the question is open.
	Answer  string
	Assumed bool
}

// Answers are the values of choices. Each holds for the whole map, but not against what a row itself says.
type Answers map[Topic]string

// Questions lists all that can be asked.
func Questions() []Question {
	return []Question{
		{Topic: Radix, Text: "Are the addresses in hex or in decimal?", Choices: []Choice{
			{"hex", "In hex: 0010 is sixteen"}, {"decimal", "In decimal: 0010 is ten"},
		}},
		{Topic: Prefix, Text: "Does the first digit of an address name its table?", Choices: []Choice{
			{"table", "Yes: 30001 is the first input register, and 40001 the first holding register"},
			{"none", "No: 30001 is a plain address, as with Huawei and SMA"},
		}},
		{Topic: Numbering, Text: "Does the map count from 0 or from 1?", Choices: []Choice{
			{"0", "From 0: its addresses are sent as they stand"}, {"1", "From 1: its 100 is sent as 99"},
		}},
		{Topic: InTable, Text: "Which table holds the rows that do not say?", Choices: []Choice{
			{"holding", "Holding registers (function 3)"},
			{"input", "Input registers (function 4)"},
			{"coil", "Coils (function 1)"},
			{"discrete", "Discrete inputs (function 2)"},
		}},
		{Topic: Gains, Text: "What does the gain do to a register's value?", Choices: []Choice{
			{"divide", "It divides: with 10, 2305 is 230.5"},
			{"multiply", "It multiplies: with 0.1, 2305 is 230.5"},
			{"exponent", "It is a power of ten: with -1, 2305 is 230.5"},
			{"decimals", "It is the number of decimals: with 1, 2305 is 230.5"},
		}},
		{Topic: Thousands, Text: "Is a number such as 1,000 or 1.000 a thousand?", Choices: []Choice{
			{"yes", "Yes: the mark parts thousands"}, {"no", "No: the mark is a decimal point"},
		}},
		{Topic: Order, Text: "In which order are the bytes of a number of several registers sent?", Choices: []Choice{
			{"ABCD", "ABCD: the highest register first"},
			{"CDAB", "CDAB: the lowest register first"},
			{"BADC", "BADC: the highest register first, with the low byte of each first"},
			{"DCBA", "DCBA: the lowest byte first"},
		}},
		{Topic: Lengths, Text: "Is the length of a string in registers or in bytes?", Choices: []Choice{
			{"registers", "In registers, of two characters each"}, {"bytes", "In bytes, or characters"},
		}},
	}
}

// Values returns those of the choices.
func (q Question) Values() (values []string) {
	for _, c := range q.Choices {
		values = append(values, c.Value)
	}
	return values
}

func find(questions []Question, topic Topic) int {
	return slices.IndexFunc(questions, func(q Question) bool { return q.Topic == topic })
}

// checked returns the answers as their choices spell them.
func (a Answers) checked() (Answers, error) {
	all, spelled := Questions(), Answers{}
	for _, topic := range slices.Sorted(maps.Keys(a)) {
		i := find(all, topic)
		if i < 0 {
			return nil, fmt.Errorf("there is no question about %q", topic)
		}
		values := all[i].Values()
		choice := slices.IndexFunc(values, func(v string) bool { return strings.EqualFold(v, a[topic]) })
		if choice >= 0 {
			spelled[topic] = values[choice]
		} else if a[topic] != "" {
			return nil, fmt.Errorf("%q is no answer for the %s: use %s", a[topic], topic, strings.Join(values, " or "))
		}
	}
	return spelled, nil
}

func (c *converter) question(topic Topic, example string) (q *Question, isNew bool) {
	if i := find(c.Questions, topic); i >= 0 {
		return &c.Questions[i], false
	}
	all := Questions()
	first := all[find(all, topic)]
	first.Example = clip(oneLine(example), longestName)
	first.Answer = c.answers[topic]
	c.Questions = append(c.Questions, first)
	return &c.Questions[len(c.Questions)-1], true
}

// ask returns the caller's answer. With none it leaves the question open, and goes on with the first choice.
func (c *converter) ask(topic Topic, example string) string {
	q, _ := c.question(topic, example)
	if q.Assumed {
		q.Answer, q.Assumed = "", false
		q.Example = clip(oneLine(example), longestName)
	}
	if q.Answer == "" {
		return q.Choices[0].Value
	}
	return q.Answer
}

// assume returns the caller's answer, or else the likely one, which it reports.
func (c *converter) assume(topic Topic, example, likely, report string) string {
	q, isNew := c.question(topic, example)
	if given := c.answers[topic]; given != "" {
		return given
	}
	if isNew {
		q.Answer, q.Assumed = likely, true
	}
	c.note(Assumed, 0, report)
	return likely
}
