package draft

import (
	"maps"
	"slices"
	"strings"
	"unicode"
)

const (
	indentStep = "  "
	// shortList is the longest list of several items that goes on one line.
	shortList = 90
)

// Text returns the draft as TOML.
func (p *Profile) Text() string {
	var w writer
	w.above("", p.comments[""])
	w.table(p, pairsOf(p))
	for _, section := range []struct {
		key      string
		messages []*Message
	}{{"event", p.Events}, {"ephemeral", p.Ephemeral}, {"command", p.Commands}} {
		for _, m := range section.messages {
			w.header("[["+section.key+"]]", m)
			w.table(m, withList(pairsOf(m), "fields", m.Fields, ""))
		}
	}
	for _, l := range p.Lists {
		for _, f := range l.Fields {
			w.header("[["+spelledKey(l.Key)+"]]", f)
			w.table(f, pairsOf(f))
		}
	}
	for _, t := range p.Types {
		w.header("[types."+spelledKey(t.Name)+"]", t)
		w.table(t, t.pairs())
	}
	if len(p.Closing) > 0 {
		w.WriteString("\n")
		w.above("", comment{above: p.Closing})
	}
	return w.String()
}

func (t *Type) pairs() []pair {
	pairs := withList(withList(pairsOf(t), "variants", t.Variants, ""), "fields", t.Fields, "")
	if len(t.Variants)+len(t.Fields) == 0 {
		return append(pairs, pair{"fields", "[]"})
	}
	return pairs
}

// pairsOf returns the settings of a part that have values, besides its lists of other parts.
func pairsOf(p part) (pairs []pair) {
	for _, s := range p.settings() {
		if s.needed || strings.TrimSpace(*s.value) != "" {
			pairs = append(pairs, pair{s.key, s.spell(*s.value)})
		}
	}
	if f, isField := p.(*Field); isField {
		pairs = append(pairs, f.specialPairs()...)
	}
	if whole, isProfile := p.(*Profile); isProfile && len(whole.Versions) > 0 {
		pairs = append(pairs, pair{"versions", listOf(whole.Versions, quoted)})
	}
	return append(pairs, p.extras().others...)
}

func (f *Field) specialPairs() (pairs []pair) {
	var states []string
	for _, s := range f.States {
		states = append(states, spelledKey(s.Value)+" = "+quoted(s.Name))
	}
	if len(f.Missing) > 0 {
		pairs = append(pairs, pair{"missing", listOf(f.Missing, bare)})
	}
	if states != nil {
		pairs = append(pairs, pair{"states", "{ " + strings.Join(states, ", ") + " }"})
	}
	return pairs
}

func listOf(values []string, spell func(string) string) string {
	spelled := make([]string, len(values))
	for i, value := range values {
		spelled[i] = spell(value)
	}
	return "[" + strings.Join(spelled, ", ") + "]"
}

// withList adds a list of parts to some settings, unless it is empty.
func withList[P part](pairs []pair, key string, items []P, indent string) []pair {
	if len(items) == 0 {
		return pairs
	}
	inner := indent + indentStep
	var w writer
	var spelled []string
	commented := false
	for _, item := range items {
		c := item.extras().gathered(nil)
		commented = commented || len(c.above) > 0 || c.beside != ""
		spelled = append(spelled, inline(item, inner))
		w.above(inner, c)
		w.line(inner+spelled[len(spelled)-1]+",", c)
	}
	oneLine := "[" + strings.Join(spelled, ", ") + "]"
	isBrief := len(items) == 1 || key == "variants" && len(oneLine) <= shortList
	fitsOneLine := isBrief && !commented && !strings.Contains(oneLine, "\n")
	if fitsOneLine {
		return append(pairs, pair{key, oneLine})
	}
	return append(pairs, pair{key, "[\n" + w.String() + indent + "]"})
}

func inline(p part, indent string) string {
	pairs := pairsOf(p)
	if m, isMessage := p.(*Message); isMessage {
		pairs = withList(pairs, "fields", m.Fields, indent)
	}
	spelled := make([]string, len(pairs))
	for i, s := range pairs {
		spelled[i] = spelledKey(s.key) + " = " + s.value
	}
	return "{ " + strings.Join(spelled, ", ") + " }"
}

// gathered returns a part's own comment, with those of any of its settings that will not have a line of their own.
func (x *Extras) gathered(onOwnLines []pair) comment {
	all := x.comments[""]
	all.above = slices.Clip(all.above)
	for _, key := range slices.Sorted(maps.Keys(x.comments)) {
		if key != "" && !slices.ContainsFunc(onOwnLines, func(p pair) bool { return p.key == key }) {
			all.above = append(all.above, x.comments[key].lines()...)
		}
	}
	return all
}

func (c comment) lines() []string {
	if c.beside == "" {
		return c.above
	}
	return append(slices.Clip(c.above), c.beside)
}

type writer struct{ strings.Builder }

func (w *writer) header(text string, p part) {
	c := p.extras().comments[""]
	w.WriteString("\n")
	w.above("", c)
	w.line(text, c)
}

// table writes settings one to a line. The comments of those that have been emptied follow them.
func (w *writer) table(p part, pairs []pair) {
	x := p.extras()
	for _, s := range pairs {
		c := x.comments[s.key]
		first, rest, isLong := strings.Cut(s.value, "\n")
		w.above("", c)
		w.line(spelledKey(s.key)+" = "+first, c)
		if isLong {
			w.WriteString(rest + "\n")
		}
	}
	w.above("", comment{above: x.gathered(pairs).above[len(x.comments[""].above):]})
}

func (w *writer) above(indent string, c comment) {
	for _, line := range c.above {
		w.WriteString(indent + asComment(line) + "\n")
	}
}

func (w *writer) line(text string, c comment) {
	if c.beside != "" {
		text += "  " + asComment(c.beside)
	}
	w.WriteString(text + "\n")
}

// asComment keeps words on one line, where they cannot be taken for settings.
func asComment(text string) string {
	oneLine := strings.Map(func(r rune) rune {
		if unicode.IsControl(r) && r != '\t' {
			return ' '
		}
		return r
	}, text)
	return "#" + strings.TrimRight(oneLine, " \t")
}
