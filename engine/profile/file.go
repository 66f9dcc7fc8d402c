package profile

import (
	"errors"
	"fmt"
	"reflect"
	"strconv"
	"strings"

	"github.com/pelletier/go-toml/v2"
	"github.com/pelletier/go-toml/v2/unstable"
)

// The file as TOML has it, before any checks.
type (
	fileProfile struct {
		Name      string              `toml:"name"`
		Protocol  string              `toml:"protocol"`
		Port      int64               `toml:"port"`
		Tick      string              `toml:"tick"`
		Versions  any                 `toml:"versions"` // no part of the digest
		Event     []fileMessage       `toml:"event"`
		Ephemeral []fileMessage       `toml:"ephemeral"`
		Command   []fileMessage       `toml:"command"`
		Cell      []fileCell          `toml:"cell"`
		Types     map[string]fileType `toml:"types"`
		described
	}
	fileMessage struct {
		Name   string      `toml:"name"`
		Index  *int64      `toml:"index"`
		Role   string      `toml:"role"`
		Fields []fileField `toml:"fields"`
		described
	}
	fileField struct {
		Name   string `toml:"name"`
		Type   string `toml:"type"`
		Unit   string `toml:"unit"`
		Scale  any    `toml:"scale"` // any, since an integer must not pass through a float
		Offset any    `toml:"offset"`
		Min    any    `toml:"min"`
		Max    any    `toml:"max"`
		Secret *bool  `toml:"secret"` // nil leaves it to the name, and is no part of the digest

		// These are checked by hand, so that a fault in one can be told in its own words.
		Hold    any `toml:"hold"`
		Missing any `toml:"missing"`
		States  any `toml:"states"`
		Bit     any `toml:"bit"`
		described
	}
	fileCell struct {
		fileField
		Index  *int64 `toml:"index"`
		Order  string `toml:"order"`
		Access string `toml:"access"`
	}
	fileType struct {
		Variants []fileMessage `toml:"variants"`
		Fields   []fileField   `toml:"fields"`
		described
	}
	// described is words for people, which are no part of the digest.
	described struct {
		Description string `toml:"description,omitempty"`
	}
)

// place is the path to something in the file, such as "event/0/fields/1/type".
type place string

func (p place) in(part any) place { return place(fmt.Sprintf("%s/%v", p, part)) }

// encloses reports whether another place is this one or inside it, in any letter case.
func (p place) encloses(inner place) bool {
	return strings.HasPrefix(strings.ToLower(string(inner+"/")), strings.ToLower(string(p+"/")))
}

// readFile decodes the TOML, and puts its errors in a user's words.
func readFile(source string) (f fileProfile, entries fileEntries, fault *Error) {
	whole := reflect.New(fileWithTables())
	err := toml.NewDecoder(strings.NewReader(source)).DisallowUnknownFields().Decode(whole.Interface())
	f, _ = reflect.TypeAssert[fileProfile](whole.Elem().Field(0))
	if err != nil {
		return f, nil, faultOf(err)
	}
	entries, fault = readEntries(source)
	return f, entries, fault
}

func faultOf(err error) *Error {
	fault := &Error{
		Line:    1,
		Problem: strings.TrimPrefix(err.Error(), "toml: "),
		Fix: `Check the TOML here: text goes in "straight quotes", brackets come in pairs, ` +
			"and a setting appears once",
	}
	var at *toml.DecodeError
	if !errors.As(err, &at) {
		return fault
	}
	fault.Line, _ = at.Position()
	key := "this setting"
	if k := at.Key(); len(k) > 0 {
		key = strconv.Quote(k[len(k)-1])
	}
	var unknown *toml.StrictMissingError
	switch {
	case errors.As(err, &unknown):
		fault.Problem = key + " is not a setting here"
		fault.Fix = suggest(strings.Trim(key, `"`), settingNames(), "Remove it, or move it to where it belongs")
	case strings.Contains(fault.Problem, "cannot decode"), strings.Contains(fault.Problem, "cannot store"):
		fault.Problem = key + " has the wrong kind of value"
		fault.Fix = `Write text in quotes (tick = "1ms"), numbers bare (port = 1), and events as [[event]]`
	}
	return fault
}

func settingNames() (names []string) {
	for _, v := range []any{fileProfile{}, fileMessage{}, fileField{}, fileCell{}, fileType{}, described{}} {
		for f := range reflect.TypeOf(v).Fields() {
			names = append(names, f.Tag.Get("toml"))
		}
	}
	for _, d := range declared {
		if d.Table != nil {
			names = append(names, d.Table.Key)
		}
	}
	return names
}

// lineOf returns the line of a place in a valid TOML text, or else that of the nearest thing around it.
func lineOf(source string, want place) int {
	var parser unstable.Parser
	parser.Reset([]byte(source))
	best, offset := place(""), 0
	note := func(p place, n *unstable.Node) {
		if len(p) > len(best) && p.encloses(want) {
			best, offset = p, int(n.Raw.Offset)
		}
	}
	var walk func(place, *unstable.Node)
	walk = func(p place, n *unstable.Node) {
		if n.Kind == unstable.KeyValue {
			for keys := n.Key(); keys.Next(); {
				p = p.in(string(keys.Node().Data))
				note(p, keys.Node())
			}
			walk(p, n.Value())
			return
		}
		for i, children := 0, n.Children(); children.Next(); i++ {
			child := children.Node()
			if n.Kind == unstable.Array {
				walk(p.in(i), child)
				continue
			}
			note(p, child.Child().Next()) // an inline table is where its first key is
			walk(p, child)
		}
	}
	var table place
	counts := map[place]int{}
	for parser.NextExpression() {
		n := parser.Expression()
		if n.Kind == unstable.KeyValue {
			walk(table, n)
			continue
		}
		table = ""
		for keys := n.Key(); keys.Next(); {
			table = table.in(string(keys.Node().Data))
			if n.Kind == unstable.ArrayTable && keys.IsLast() {
				counts[table]++
			}
			note(table, keys.Node())
			if count := counts[table]; count > 0 {
				table = table.in(count - 1)
				note(table, keys.Node())
			}
		}
	}
	return 1 + strings.Count(source[:offset], "\n")
}
