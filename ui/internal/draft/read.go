package draft

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/pelletier/go-toml/v2"
	"github.com/pelletier/go-toml/v2/unstable"
)

// Parse reads a profile's text, with its comments. It reads any that profile.Parse does, and many that it refuses.
func Parse(source string) (*Profile, error) {
	source = strings.ReplaceAll(source, "\u00a0", " ")
	if err := toml.Unmarshal([]byte(source), &map[string]any{}); err != nil {
		return nil, err
	}
	r := reader{profile: &Profile{}}
	var parser unstable.Parser
	parser.Reset([]byte(source))
	table := place{part: r.profile}
	for parser.NextExpression() && r.err == nil {
		n := parser.Expression()
		r.noteStrings(n)
		if n.Kind == unstable.KeyValue {
			r.keyValue(table, n, true)
		} else {
			table = r.header(n)
		}
	}
	if err := errors.Join(r.err, parser.Error()); err != nil {
		return nil, err
	}
	r.attachComments(source)
	return r.profile, nil
}

type reader struct {
	profile *Profile
	anchors []anchor         // in the order of the text
	strings []unstable.Range // in which a "#" begins no comment
	err     error
}

// place is a part, or a table in it that is no part itself, such as its states.
type place struct {
	part   part
	within string
}

func (r *reader) refuse(key string) {
	r.err = fmt.Errorf("%q is not a setting here, or has the wrong kind of value", key)
}

func keysOf(n *unstable.Node) (keys []string, offset int) {
	for all := n.Key(); all.Next(); {
		if keys == nil {
			offset = int(all.Node().Raw.Offset)
		}
		keys = append(keys, string(all.Node().Data))
	}
	return keys, offset
}

func (r *reader) header(n *unstable.Node) place {
	keys, offset := keysOf(n)
	at := place{part: r.profile}
	for i, key := range keys {
		at = r.enter(at, key, n.Kind == unstable.ArrayTable && i == len(keys)-1)
	}
	r.anchors = append(r.anchors, anchor{offset, at.part.extras(), at.within})
	return at
}

// enter goes into a table. Of a list that is its last item, or a new one.
func (r *reader) enter(at place, key string, anew bool) place {
	if at.within == "types" {
		return place{part: r.typeNamed(key)}
	}
	key = strings.ToLower(key)
	if item := itemOf(at.part, key, anew); item != nil && at.within == "" {
		return place{part: item}
	}
	_, isProfile := at.part.(*Profile)
	_, isField := at.part.(*Field)
	isTable := isProfile && key == "types" || isField && key == "states"
	canEnter := isTable && !anew && at.within == ""
	if !canEnter {
		r.refuse(key)
	}
	return place{at.part, key}
}

func (r *reader) typeNamed(name string) *Type {
	if r.profile.Type(name) == nil {
		r.profile.Types = append(r.profile.Types, &Type{Name: name})
	}
	return r.profile.Type(name)
}

func itemOf(p part, key string, anew bool) part {
	messages, fields := listsOf(p)
	if list := messages[key]; list != nil {
		return last(list, anew)
	}
	if list := fields[key]; list != nil {
		return last(list, anew)
	}
	if whole, isProfile := p.(*Profile); isProfile && mayBeList(key) {
		field := last(&whole.List(key).Fields, anew)
		field.IsListed = true
		return field
	}
	return nil
}

// mayBeList reports whether a key at the top of a profile is free to be that of a protocol's list.
func mayBeList(key string) bool {
	isKey := func(s setting) bool { return s.key == key }
	return key != "types" && key != "versions" && !slices.ContainsFunc(new(Profile).settings(), isKey)
}

// holdsTables reports whether a value is an array of tables, or an empty one.
func holdsTables(value *unstable.Node) bool {
	if value.Kind != unstable.Array {
		return false
	}
	items := value.Children()
	return !items.Next() || items.Node().Kind == unstable.InlineTable
}

func listsOf(p part) (messages map[string]*[]*Message, fields map[string]*[]*Field) {
	switch p := p.(type) {
	case *Profile:
		messages = map[string]*[]*Message{"event": &p.Events, "ephemeral": &p.Ephemeral, "command": &p.Commands}
	case *Message:
		fields = map[string]*[]*Field{"fields": &p.Fields}
	case *Type:
		messages = map[string]*[]*Message{"variants": &p.Variants}
		fields = map[string]*[]*Field{"fields": &p.Fields}
	}
	return messages, fields
}

func last[T any](list *[]*T, anew bool) *T {
	if anew || len(*list) == 0 {
		*list = append(*list, new(T))
	}
	return (*list)[len(*list)-1]
}

func (r *reader) keyValue(at place, n *unstable.Node, onOwnLine bool) {
	keys, offset := keysOf(n)
	for _, key := range keys[:len(keys)-1] {
		at = r.enter(at, key, false)
	}
	key := keys[len(keys)-1]
	value := n.Value()
	if onOwnLine {
		r.anchors = append(r.anchors, anchor{offset, at.part.extras(), strings.ToLower(key)})
	}
	messages, fields := listsOf(at.part)
	isList := messages[strings.ToLower(key)] != nil || fields[strings.ToLower(key)] != nil
	isOwnList := at.part == r.profile && mayBeList(strings.ToLower(key)) && holdsTables(value)
	takesList := (isList || isOwnList) && at.within == ""
	switch {
	case value.Kind == unstable.InlineTable:
		r.inlineTable(r.enter(at, key, false), value)
	case value.Kind == unstable.Array && takesList:
		r.list(at, key, value)
	default:
		r.set(at, key, value)
	}
}

func (r *reader) inlineTable(at place, n *unstable.Node) {
	for children := n.Children(); children.Next(); {
		r.keyValue(at, children.Node(), false)
	}
}

func (r *reader) list(at place, key string, n *unstable.Node) {
	for children := n.Children(); children.Next(); {
		if children.Node().Kind != unstable.InlineTable {
			r.refuse(key)
			return
		}
		item := r.enter(at, key, true)
		r.anchors = append(r.anchors, anchor{int(children.Node().Raw.Offset), item.part.extras(), ""})
		r.inlineTable(item, children.Node())
	}
}

func (r *reader) set(at place, key string, value *unstable.Node) {
	field, _ := at.part.(*Field)
	settings := at.part.settings()
	known := slices.IndexFunc(settings, func(s setting) bool { return strings.EqualFold(s.key, key) })
	isList := value.Kind == unstable.Array
	isState := at.within == "states" && field != nil && !isList
	isListOf := func(name string) bool { return isList && strings.EqualFold(key, name) }
	switch {
	case isState:
		field.States = append(field.States, State{key, string(value.Data)})
	case at.within != "", known >= 0 && isList:
		r.refuse(key)
	case known >= 0:
		*settings[known].value = string(value.Data)
	case field != nil && isListOf("missing"):
		field.Missing = itemsOf(value)
	case at.part == r.profile && isListOf("versions"):
		r.profile.Versions = itemsOf(value)
	case field != nil && value.Kind == unstable.String:
		*field.OwnWords(strings.ToLower(key)) = string(value.Data)
	case field != nil && !isList:
		*field.OwnNumber(strings.ToLower(key)) = string(value.Data)
	default:
		x := at.part.extras()
		x.others = append(x.others, pair{key, r.spelled(key, value)})
	}
}

func itemsOf(list *unstable.Node) (items []string) {
	for children := list.Children(); children.Next(); {
		items = append(items, string(children.Node().Data))
	}
	return items
}

func (r *reader) spelled(key string, n *unstable.Node) string {
	switch n.Kind {
	case unstable.String:
		return quoted(string(n.Data))
	case unstable.InlineTable:
		r.refuse(key)
	case unstable.Array:
		var items []string
		for children := n.Children(); children.Next(); {
			items = append(items, r.spelled(key, children.Node()))
		}
		return "[" + strings.Join(items, ", ") + "]"
	}
	return string(n.Data)
}
