package profile

import (
	"errors"
	"slices"
	"strings"

	"flipdeck/engine/internal/secret"
	"flipdeck/protocol/postcard"
	"flipdeck/storage/record"
)

// isText reports whether a shape is text or bytes, or an option or a list of those.
func (s *shape) isText(sc *scale) bool {
	if s.wire.Kind == postcard.String || s.isBytes(sc) {
		return true
	}
	return s.elem != nil && s.elem.isText(sc)
}

// isSecret reports whether a field holds a secret: as the profile says, or else as its name does.
func isSecret(f fileField, built field) bool {
	if f.Secret != nil {
		return *f.Secret
	}
	return secret.Named(built.name, built.shape.isText(built.scale))
}

// NamesSecret reports whether a field is a secret by its name, unless its profile says otherwise.
func NamesSecret(name string, isText bool) bool { return secret.Named(name, isText) }

// markSecrets marks the text of the commands that are named for a secret, such as SetPassword.
func markSecrets(commands Messages, list []fileMessage) {
	for i, m := range commands {
		if !secret.Named(m.Name, false) {
			continue
		}
		for j := range m.body.fields {
			f := &m.body.fields[j]
			if list[i].Fields[j].Secret == nil && f.shape.isText(f.scale) {
				f.secret = true
			}
		}
	}
}

// refuseLoggedSecrets fails on a secret that a device would report, since what it reports is always stored.
func (b *builder) refuseLoggedSecrets(p *Profile) {
	marked := func(f fileField) bool { return f.Secret != nil && *f.Secret }
	check := func(at place, list []fileMessage) {
		for i, m := range list {
			if j := slices.IndexFunc(m.Fields, marked); j >= 0 {
				b.fail(at.in(i).in("fields").in(j), "Remove secret",
					"an event is stored whole, so it cannot have a secret")
			}
		}
	}
	check("/event", b.file.Event)
	check("/ephemeral", b.file.Ephemeral)
	for i, c := range p.Cells {
		if marked(b.file.Cell[i].fileField) && c.Access.Readable() {
			b.fail(place("/cell").in(i).in("secret"), `Add access = "wo"`,
				"%s would be read and logged, yet is a secret", c.Name)
		}
	}
}

// hides reports whether the value at a path is a secret, or is inside one.
func (s *shape) hides(path []string) bool {
	switch {
	case len(path) == 0:
		return false
	case s.wire.Kind == postcard.Option:
		return s.elem.hides(path)
	case s.elem != nil:
		return s.elem.hides(path[1:])
	}
	inField := func(f field) bool { return f.name == path[0] && (f.secret || f.shape.hides(path[1:])) }
	inVariant := func(m *Message) bool { return m.body.hides(path) }
	return slices.ContainsFunc(s.fields, inField) || slices.ContainsFunc(s.variants, inVariant)
}

// Hides reports whether one of a command's values, by its dotted name, is a secret.
func (m *Message) Hides(name string) bool { return m.body.hides(strings.Split(name, ".")) }

// IsSecret reports whether what is written to the cell is a secret.
func (c *Cell) IsSecret() bool { return c.field.secret }

// Conceal is Decode for a command that is to be stored or shown. It hides any secret, and reports whether there is one.
func (ms Messages) Conceal(b []byte) (name string, values []record.Value, hid bool) {
	name, values = ms.Decode(b)
	if m := ms.Named(name); m != nil {
		values, hid = secret.Hide(values, m.Hides)
	}
	return name, values, hid
}

// DescribeCommand is Describe with any secret hidden. It reports whether there is one.
func (ms Messages) DescribeCommand(b []byte) (text string, hid bool) {
	var e record.Event
	e.Name, e.Values, hid = ms.Conceal(b)
	return strings.TrimSpace(e.Name + " " + e.Summary()), hid
}

// asSecret marks an input as a secret's, and keeps what was typed out of its problem.
func (in Input) asSecret() Input {
	in.Secret = true
	if in.Problem != nil && !errors.Is(in.Problem, errMissing) {
		in.Problem = errors.New("it takes " + in.Hint)
	}
	return in
}

func (m *Message) withSecrets(inputs []Input) []Input {
	for i, in := range inputs {
		if m.Hides(in.Name) {
			inputs[i] = in.asSecret()
		}
	}
	return inputs
}
