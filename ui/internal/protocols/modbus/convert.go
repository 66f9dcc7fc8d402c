package modbus

import (
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/pflag"

	"flipdeck/engine/textfile"
	"flipdeck/ui/internal/draft"
	"flipdeck/ui/internal/protocols/modbus/regmap"
	"flipdeck/ui/internal/protocols/plain"
)

// converter is "profile convert" for a maker's register map.
type converter struct {
	plain.Shell
	codePage string
	answers  map[regmap.Topic]*string
}

func newConverter(sh plain.Shell, flags *pflag.FlagSet) plain.Converter {
	c := &converter{Shell: sh, answers: map[regmap.Topic]*string{}}
	flags.StringVar(&c.codePage, "encoding", "", "the `NAME` of a map's code page, such as cp850; otherwise guessed")
	for _, q := range regmap.Questions() {
		c.answers[q.Topic] = flags.String(string(q.Topic), "", q.Text+" `"+strings.Join(q.Values(), "|")+"`")
	}
	return plain.Converter{
		About: "Given a maker's Modbus register map in .csv or .xlsx, it prints the profile of that. " +
			"Where the map can be read in more than one way, it names the flag that says which.",
		Takes: func(path string) bool {
			return slices.Contains(regmap.Extensions(), strings.ToLower(filepath.Ext(path)))
		},
		Convert: c.convert,
	}
}

// given returns the answers that the flags give.
func (c *converter) given() (regmap.Answers, error) {
	answers := regmap.Answers{}
	for _, q := range regmap.Questions() {
		answer := *c.answers[q.Topic]
		isIt := func(value string) bool { return strings.EqualFold(value, answer) }
		if answer != "" && !slices.ContainsFunc(q.Values(), isIt) {
			return nil, fmt.Errorf("--%s is %s, not %q", q.Topic, strings.Join(q.Values(), " or "), answer)
		}
		answers[q.Topic] = answer
	}
	if c.codePage == "" {
		return answers, nil
	}
	_, err := textfile.CodePageNamed(c.codePage)
	return answers, err
}

func (c *converter) convert(paths []string) (*draft.Profile, error) {
	if len(paths) > 1 {
		return nil, c.Usage(errors.New("give one register map at a time"))
	}
	answers, err := c.given()
	if err != nil {
		return nil, c.Usage(err)
	}
	m, err := regmap.Load(paths[0], c.codePage)
	if errors.Is(err, textfile.ErrCodePage) {
		return nil, fmt.Errorf("%w (--encoding names a code page)", err)
	}
	if err != nil {
		return nil, err
	}
	result, err := m.Convert(regmap.Unnamed, answers)
	if open := result.Open(); len(open) > 0 {
		return nil, c.Usage(asking(m.Name, open))
	}
	for _, note := range result.Notes {
		c.Say("%s.", note)
	}
	if err != nil {
		return nil, err
	}
	return draft.Parse(result.Text)
}

// asking returns an error that names the flag of each answer to some questions.
func asking(file string, open []regmap.Question) error {
	lines := []string{file + " can be read in more than one way, so add a flag for each question"}
	for _, q := range open {
		if q.Example != "" {
			q.Text += " It has “" + q.Example + "”."
		}
		lines = append(lines, q.Text)
		for _, choice := range q.Choices {
			lines = append(lines, fmt.Sprintf("  %-22s%s", "--"+string(q.Topic)+" "+choice.Value, choice.Text))
		}
	}
	return errors.New(strings.Join(lines, "\n"))
}
