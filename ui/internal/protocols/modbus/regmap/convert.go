package regmap

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"flipdeck/engine/profile"
	"flipdeck/engine/tablefile"
	"flipdeck/engine/textfile"
	"flipdeck/protocol/modbus"
)

// mostRegisters is a profile's limit.
const mostRegisters = 2000

var errNoAddresses = errors.New("no column of addresses was found: the map needs a row of headings, " +
	"such as Address, Name, Type, Unit")

// Result is what a map comes to.
type Result struct {
	Text      string     // the profile, or "" while a question is open
	Registers []Register // as if each open question had its first choice
	Questions []Question // all that arose, answered or not. An answer can raise more
	Notes     []Note
}

// Open returns the questions that must be answered.
func (r Result) Open() []Question {
	return slices.DeleteFunc(slices.Clone(r.Questions), func(q Question) bool { return q.Answer != "" })
}

// Kind is what a note tells of.
type Kind uint8

// The kinds.
const (
	Assumed Kind = iota
	LeftOut
)

// Note is something that the user must be told, with all the rows of a sheet that it holds for.
type Note struct {
	Kind  Kind
	Sheet string
	Rows  []int // none if it is about columns or the whole sheet
	Text  string
}

func (n Note) String() string {
	var place, runs []string
	if n.Sheet != "" {
		place = append(place, "sheet "+n.Sheet)
	}
	for rest := n.Rows; len(rest) > 0; {
		size := 1
		for size < len(rest) && rest[size] == rest[0]+size {
			size++
		}
		run := fmt.Sprint(rest[0])
		if size > 1 {
			run += fmt.Sprint("-", rest[size-1])
		}
		runs, rest = append(runs, run), rest[size:]
	}
	if len(n.Rows) == 1 {
		place = append(place, "row "+runs[0])
	} else if len(n.Rows) > 1 {
		place = append(place, "rows "+strings.Join(runs, ", "))
	}
	text := [...]string{Assumed: "Assumed", LeftOut: "Left out"}[n.Kind]
	if place != nil {
		text += " (" + strings.Join(place, ", ") + ")"
	}
	return text + ": " + n.Text
}

type noteKey struct {
	kind        Kind
	sheet, text string
}

// converter is the state of one conversion.
type converter struct {
	Result
	answers Answers
	part    *Part // the one that is being read
	noted   map[noteKey]int
	names   map[string]bool
	owners  map[modbus.Place][]int // the indexes of the registers at each place
	pending []string               // what has been assumed of the row, which is told if it is kept
}

// Convert makes the profile. With the error that no row is a register, the result's notes tell why.
func (m *Map) Convert(name string, answers Answers) (Result, error) {
	answers, err := answers.checked()
	if err != nil {
		return Result{}, err
	}
	if name = oneLine(name); name == "" || len(name) > longestName || strings.Contains(name, "+") {
		return Result{}, fmt.Errorf("%q cannot name a profile: use 1 to %d characters, and no +", name, longestName)
	}
	if !slices.ContainsFunc(m.Parts, func(p Part) bool { return !p.Skip }) {
		return Result{}, fmt.Errorf("%s: %w", m.Name, errNoAddresses)
	}
	c := converter{
		answers: answers, part: &Part{},
		noted: map[noteKey]int{}, names: map[string]bool{}, owners: map[modbus.Place][]int{},
	}
	if m.Guessed {
		c.note(Assumed, 0, fmt.Sprintf("the file's code page is %v", m.CodePage))
	}
	for i := range m.Parts {
		if err := c.readPart(&m.Parts[i]); err != nil {
			return Result{}, fmt.Errorf("%s: %w", m.Name, err)
		}
	}
	for _, n := range c.Notes {
		slices.Sort(n.Rows)
	}
	if len(c.Open()) > 0 {
		return c.Result, nil
	}
	if len(c.Registers) == 0 {
		return c.Result, fmt.Errorf("%s has no row that can be read as a register", m.Name)
	}
	text := c.write(name, m.Name)
	if len(text) > textfile.MaxSize {
		return c.Result, errors.New("the profile would be over the limit of 1 MB: ignore a column of descriptions")
	}
	c.Text = text
	return c.Result, nil
}

// note reports something of a row, or with 0 of no row.
func (c *converter) note(kind Kind, row int, text string) {
	key := noteKey{kind, c.part.Sheet, text}
	i, known := c.noted[key]
	if !known {
		i = len(c.Notes)
		c.noted[key] = i
		c.Notes = append(c.Notes, Note{Kind: kind, Sheet: c.part.Sheet, Text: text})
	}
	rows := c.Notes[i].Rows
	if row > 0 && (len(rows) == 0 || rows[len(rows)-1] != row) {
		c.Notes[i].Rows = append(rows, row)
	}
}

// suppose notes an assumption about the row that is being read.
func (c *converter) suppose(format string, args ...any) {
	c.pending = append(c.pending, fmt.Sprintf(format, args...))
}

func (c *converter) readPart(p *Part) error {
	c.part = p
	for _, r := range p.Above {
		c.note(LeftOut, r.Number, "it is above the headings")
	}
	if p.Skip {
		for _, r := range p.Rows {
			c.note(LeftOut, r.Number, "it is in a part that is skipped, or has no column of addresses")
		}
		return nil
	}
	if err := p.checkRoles(); err != nil {
		return err
	}
	for i := range widest(p.Rows) {
		isUsed := i < len(p.Roles) && p.Roles[i] != Ignored
		isFilled := func(r tablefile.Row) bool { return r.Cell(i) != "" }
		if !isUsed && slices.ContainsFunc(p.Rows, isFilled) {
			c.note(LeftOut, 0, "the column "+p.columnName(i))
		}
	}
	lines := c.lines()
	c.place(lines)
	style := c.styleOf(lines)
	for _, l := range lines {
		c.pending = l.supposed
		if err := c.readLine(l, style); err != nil {
			c.note(LeftOut, l.Number, err.Error())
			continue
		}
		for _, text := range c.pending {
			c.note(Assumed, l.Number, text)
		}
	}
	return nil
}

// add gives a register a name of its own and keeps it, unless its place is taken.
func (c *converter) add(r Register) error {
	if len(c.Registers) == mostRegisters {
		return fmt.Errorf("a profile holds no more than %d registers", mostRegisters)
	}
	if int(r.Address)+r.Size > modbus.TableSize {
		return errors.New("it runs past the end of its table")
	}
	if r.Access == "rw" && r.Type != modbus.Bool && profile.NamesSecret(words(r.Name), r.Type == modbus.String) {
		r.Access = "wo"
		c.suppose("it is a secret by its name, so it is only written, and stays out of history")
	}
	places := make([]modbus.Place, r.Size)
	for i := range places {
		places[i] = modbus.Place{Table: r.Table, Address: r.Address + uint16(i)}
		for _, owner := range c.owners[places[i]] {
			if other := c.Registers[owner]; r.clashesWith(other) {
				return fmt.Errorf("it overlaps %s, of row %d", other.Name, other.Row)
			}
		}
	}
	for _, place := range places {
		c.owners[place] = append(c.owners[place], len(c.Registers))
	}
	r.Name = c.distinctName(r)
	c.names[r.Name] = true
	c.Registers = append(c.Registers, r)
	return nil
}

func (c *converter) distinctName(r Register) string {
	const room = len("_65535_2000")
	stem := strings.TrimRight(clip(strings.ReplaceAll(words(r.Name), " ", "_"), longestName-room), "_")
	switch {
	case stem == "":
		stem = r.Table.String()
		c.suppose("it has no name, so it is named after its address")
	case c.names[stem]:
		c.suppose("its name is taken, so its address is added to it")
	default:
		return stem
	}
	name := fmt.Sprintf("%s_%d", stem, r.Address)
	for n := 2; c.names[name]; n++ {
		name = fmt.Sprintf("%s_%d_%d", stem, r.Address, n)
	}
	return name
}
