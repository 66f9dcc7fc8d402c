// Package draft is a profile while it is being written: by a form, from stored events or from firmware's source.
// A draft checks nothing. Its text goes through profile.Parse like any other.
package draft

// Profile is a whole profile. Numbers are held as they were typed, since they may be half typed. "" leaves one out.
type Profile struct {
	Extras
	Name        string
	Description string
	Protocol    string
	Port        string
	Tick        string
	Versions    []string // of the devices that it is for
	Events      []*Message
	Ephemeral   []*Message
	Commands    []*Message
	Lists       []*List
	Types       []*Type
	Closing     []string // the comments after everything else
}

// Message is an event, a command, or a variant of an enum.
type Message struct {
	Extras
	Name        string
	Description string
	Index       string
	Role        string
	Fields      []*Field
}

// List is the tables of a key that only some protocol knows, such as [[cell]]. Each is a field.
type List struct {
	Key    string
	Fields []*Field
}

// Field is a field of a message, a struct or a list.
type Field struct {
	Extras
	Name        string
	Description string
	Type        string
	Scale       string
	Offset      string
	Unit        string
	Min, Max    string
	Hold        string // "true" or "false"
	Secret      string // likewise
	Missing     []string
	States      []State

	IsListed           bool      // it is in a List, and so in a device's table
	Bit, Order, Access string    // of one in a list
	own                []setting // that only its protocol knows
}

// State is the name of one of an integer's values.
type State struct{ Value, Name string }

// Type is an enum if it has variants, and otherwise a struct.
type Type struct {
	Extras
	Name        string
	Description string
	Variants    []*Message
	Fields      []*Field
}

// Extras is what a text has about something that a form does not show, and must not lose.
type Extras struct {
	comments map[string]comment // by the setting that they stand at, or "" for the thing itself
	others   []pair             // settings that this package does not know
}

// comment is the lines above something and the words beside it, each without its "#".
type comment struct {
	above  []string
	beside string
}

// pair is a setting, with its value as TOML spells it.
type pair struct{ key, value string }

// Remark adds lines of comment above something.
func (x *Extras) Remark(lines ...string) {
	for _, line := range lines {
		x.addAbove("", " "+line)
	}
}

// Remarks returns the comments that stand at something, in the order of the text.
func (x *Extras) Remarks() []string {
	c := x.comments[""]
	return trimmed(append(c.above[:len(c.above):len(c.above)], c.beside))
}

func (x *Extras) extras() *Extras { return x }

func (x *Extras) addAbove(key, line string) {
	c := x.comments[key]
	c.above = append(c.above, line)
	x.setComment(key, c)
}

func (x *Extras) addBeside(key, words string) {
	c := x.comments[key]
	if c.beside != "" {
		c.above = append(c.above, c.beside)
	}
	c.beside = words
	x.setComment(key, c)
}

func (x *Extras) setComment(key string, c comment) {
	if x.comments == nil {
		x.comments = map[string]comment{}
	}
	x.comments[key] = c
}

// Type returns the type with a name, or nil.
func (p *Profile) Type(name string) *Type {
	for _, t := range p.Types {
		if t.Name == name {
			return t
		}
	}
	return nil
}
