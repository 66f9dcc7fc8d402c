package profile

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"path/filepath"
	"slices"
	"strings"
	"time"
	"unicode"

	"flipdeck/engine/textfile"
)

const (
	maxName   = 64
	maxDepth  = 16
	maxWeight = 1024
)

// Load reads a profile file.
func Load(path string) (*Profile, error) {
	source, err := textfile.Read(path)
	if err != nil {
		return nil, err
	}
	return Parse(filepath.Base(path), source)
}

// Parse reads the text of a profile. A fault in it is returned as an *Error, under the given file name.
func Parse(file, source string) (*Profile, error) {
	source = strings.ReplaceAll(source, "\u00a0", " ") // text that is pasted from a web page has no-break spaces
	f, entries, fault := readFile(source)
	b := builder{file: f, entries: entries, source: source, fault: fault, named: map[string]*shape{}}
	p := b.profile()
	if b.fault != nil {
		b.fault.File = file
		return nil, b.fault
	}
	return p, nil
}

// builder checks a file and builds its Profile. It keeps the first fault, and carries on harmlessly after it.
type builder struct {
	file     fileProfile
	entries  fileEntries
	source   string
	fault    *Error
	named    map[string]*shape // nil while that type is being built
	meanings []string          // of the entries that have been built
	open     int               // named types being built
}

func (b *builder) fail(at place, fix, format string, args ...any) {
	if b.fault == nil {
		b.fault = &Error{Line: lineOf(b.source, at), Problem: fmt.Sprintf(format, args...), Fix: fix}
	}
}

func (b *builder) profile() *Profile {
	f := b.file
	p := &Profile{Source: b.source, Port: uint8(f.Port), Tick: DefaultTick}
	p.Name = b.name("", "profile", f.Name, "+")
	p.Protocol = b.choice("/protocol", "protocol", f.Protocol, Protocols()...)
	if f.Port < 0 || f.Port > 7 {
		b.fail("/port", "Use a port from 0 to 7", "there is no port %d", f.Port)
	}
	if f.Tick != "" {
		var err error
		p.Tick, err = time.ParseDuration(strings.ReplaceAll(f.Tick, " ", ""))
		if err != nil || p.Tick <= 0 {
			b.fail("/tick", `Write a length with its unit, such as "1ms" or "1s"`,
				"%q is not the length of a tick", f.Tick)
		}
	}
	own := declarationOf(p.Protocol)
	b.checkKind(own)
	p.Events = b.messages("/event", "event", f.Event, RoleVersion)
	p.Ephemeral = b.messages("/ephemeral", "ephemeral event", f.Ephemeral, RoleVersion)
	reported := slices.Collect(maps.Keys(b.named))
	p.Commands = b.messages("/command", "command", f.Command, RoleSetKey, RoleLocate)
	for i, m := range p.Ephemeral {
		if p.Events.Named(m.Name) != nil {
			b.fail(place("/ephemeral").in(i).in("name"), "Rename one, so that their signals differ",
				"%q is a logged event too", m.Name)
		}
	}
	for _, name := range slices.Sorted(maps.Keys(f.Types)) {
		b.namedType(name)
	}
	b.addCells(p)
	b.addPoints(p, own.Table)
	p.Versions = b.versions(own.Kind, f.Versions)
	markSecrets(p.Commands, f.Command)
	b.refuseLoggedSecrets(p)
	if b.fault == nil {
		p.Digest = b.digest(p, reported)
	}
	return p
}

// name checks a name. The banned characters are those that separate names where it is used.
func (b *builder) name(at place, what, name, banned string) string {
	name = strings.TrimSpace(name)
	switch {
	case name == "":
		b.fail(at.in("name"), `Add name = "…"`, "the %s has no name", what)
	case len(name) > maxName:
		b.fail(at.in("name"), fmt.Sprintf("Use at most %d characters", maxName), "the %s's name is too long", what)
	case strings.ContainsAny(name, banned) || strings.ContainsFunc(name, unicode.IsControl):
		b.fail(at.in("name"), "Leave out control characters and "+strings.Join(strings.Split(banned, ""), " "),
			"%q cannot be the name of a %s", name, what)
	}
	return name
}

// choice checks a word against those allowed, of which the first is the default.
func (b *builder) choice(at place, what, word string, allowed ...string) string {
	word = cmp.Or(strings.ToLower(strings.TrimSpace(word)), allowed[0])
	if !slices.Contains(allowed, word) {
		b.fail(at, "Use "+strings.Join(allowed, " or "), "%q is not a known %s", word, what)
	}
	return word
}

func (b *builder) messages(at place, what string, list []fileMessage, roles ...Role) (ms Messages) {
	if len(list) > maxWeight {
		b.fail(at, "List only those that the device uses", "there are more than %d of these", maxWeight)
		return nil
	}
	for i, f := range list {
		at := at.in(i)
		m := b.message(at, what, uint32(i), f)
		other := ms.at(m.Index)
		switch {
		case ms.Named(m.Name) != nil:
			b.fail(at.in("name"), "Rename one of them", "the name %q is used twice", m.Name)
		case other != nil:
			b.fail(at.in("index"), "Give each its own index",
				"%s and %s both have the index %d", other.Name, m.Name, m.Index)
		case m.Role == "":
		case !slices.Contains(roles, m.Role):
			b.fail(at.in("role"), `An event can be "version", and a command "set-key" or "locate"`,
				"%s cannot have the role %q", m.Name, m.Role)
		case ms.WithRole(m.Role) != nil:
			b.fail(at.in("role"), "Keep it on one of them", "the role %q is used twice", m.Role)
		case m.Role == RoleSetKey && !m.body.isKey():
			b.fail(at.in("fields"), `Write fields = [{ name = "key", type = "[u8; 16]" }]`,
				"%s does not carry just a key", m.Name)
		}
		ms = append(ms, m)
	}
	return ms
}

// message builds one message. Its index is its position in the file, unless it gives one.
func (b *builder) message(at place, what string, position uint32, f fileMessage) *Message {
	m := &Message{
		Name:        b.name(at, what, f.Name, "./="),
		Index:       position,
		Role:        Role(strings.ToLower(strings.TrimSpace(f.Role))),
		Description: f.Description,
	}
	if f.Index != nil {
		m.Index = uint32(*f.Index)
		if *f.Index < 0 || *f.Index > math.MaxUint32 {
			b.fail(at.in("index"), "Give its position in the firmware's enum, from 0", "%d is not an index", *f.Index)
		}
	}
	m.body = b.structure(at.in("fields"), f.Fields)
	return m
}

func (s *shape) isKey() bool {
	if len(s.fields) != 1 {
		return false
	}
	only := s.fields[0]
	return only.shape.isBytes(only.scale) && only.shape.wire.Len == 16
}

func (b *builder) structure(at place, list []fileField) *shape {
	var fields []field
	seen := map[string]bool{}
	for i, f := range list {
		built := b.field(at.in(i), "field", f)
		if f.Bit != nil {
			b.fail(at.in(i).in("bit"), "Remove bit: in a message, a bool has a byte to itself",
				"only a cell can be a bit")
		}
		if seen[built.name] {
			b.fail(at.in(i).in("name"), "Rename one of them", "the field %q is there twice", built.name)
		}
		seen[built.name] = true
		fields = append(fields, built)
	}
	return b.limited(at, tupleOf(fields))
}

func (b *builder) field(at place, what string, f fileField) field {
	built := field{name: b.name(at, what, f.Name, "./="), shape: b.spelled(at.in("type"), f.Type)}
	numbers := built.shape.numbers()
	built.scale = b.scale(at, f)
	built.scale.special = b.special(at, f, numbers)
	built.scale.numbers = numbers
	built.hold = b.hold(at.in("hold"), f)
	built.secret = isSecret(f, built)
	hasNumberKeys := f.Scale != nil || f.Offset != nil || f.Min != nil || f.Max != nil
	if hasNumberKeys && len(numbers) == 0 {
		b.fail(at, "Remove them, or put them on a field that is a number",
			"%s is no number, yet has a scale, offset, min or max", built.name)
	}
	return built
}

func (b *builder) hold(at place, f fileField) bool {
	hold, isBool := f.Hold.(bool)
	if f.Hold != nil && !isBool {
		b.fail(at, "Write hold = true, without quotes", "hold is neither true nor false")
	}
	return hold
}
