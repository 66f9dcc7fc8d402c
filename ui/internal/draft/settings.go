package draft

import (
	"fmt"
	"regexp"
	"slices"
	"strings"
	"unicode"
)

// part is a profile, or anything in it that has settings.
type part interface {
	extras() *Extras
	settings() []setting
}

// setting ties a key of the text to the place where a draft holds its value.
type setting struct {
	key    string
	value  *string
	spell  func(string) string
	needed bool // it is written even when it is empty
}

func words(key string, value *string) setting { return setting{key: key, value: value, spell: quoted} }

func literal(key string, value *string) setting { return setting{key: key, value: value, spell: bare} }

func needed(key string, value *string) setting {
	return setting{key: key, value: value, spell: quoted, needed: true}
}

func (p *Profile) settings() []setting {
	return []setting{
		needed("name", &p.Name),
		words("description", &p.Description),
		words("protocol", &p.Protocol),
		literal("port", &p.Port),
		words("tick", &p.Tick),
	}
}

func (m *Message) settings() []setting {
	return []setting{
		needed("name", &m.Name),
		literal("index", &m.Index),
		words("role", &m.Role),
		words("description", &m.Description),
	}
}

func (t *Type) settings() []setting { return []setting{words("description", &t.Description)} }

func (f *Field) settings() []setting {
	return slices.Concat([]setting{needed("name", &f.Name)}, f.own, []setting{
		needed("type", &f.Type),
		literal("bit", &f.Bit),
		words("order", &f.Order),
		literal("scale", &f.Scale),
		literal("offset", &f.Offset),
		words("unit", &f.Unit),
		literal("min", &f.Min),
		literal("max", &f.Max),
		words("access", &f.Access),
		literal("hold", &f.Hold),
		literal("secret", &f.Secret),
		words("description", &f.Description),
	})
}

var (
	tomlLiteral = regexp.MustCompile(`^(true|false|0x[0-9a-fA-F](_?[0-9a-fA-F])*|0o[0-7](_?[0-7])*|0b[01](_?[01])*|` +
		`[-+]?(inf|nan|(0|[1-9](_?\d)*)(\.\d(_?\d)*)?([eE][-+]?\d(_?\d)*)?))$`)
	tomlKey = regexp.MustCompile(`^[A-Za-z0-9_-]+$`)
	// TOML's integers end at 63 bits, and a profile takes greater ones in quotes.
	longInteger = regexp.MustCompile(`^[-+]?(\d{19,}|0x[0-9a-fA-F]{16,})$`)
)

// bare spells a number or a truth. Anything else goes in quotes, where it cannot be taken for more of the text.
func bare(value string) string {
	value = strings.TrimSpace(value)
	if tomlLiteral.MatchString(value) && !isBeyondTOML(value) {
		return value
	}
	return quoted(value)
}

func isBeyondTOML(value string) bool {
	if !longInteger.MatchString(value) {
		return false
	}
	var n int64
	_, err := fmt.Sscan(value, &n)
	return err != nil
}

func spelledKey(key string) string {
	if tomlKey.MatchString(key) {
		return key
	}
	return quoted(key)
}

func quoted(text string) string {
	var out strings.Builder
	out.WriteByte('"')
	for _, r := range text {
		switch {
		case r == '"' || r == '\\':
			out.WriteString(`\` + string(r))
		case r == '\n':
			out.WriteString(`\n`)
		case unicode.IsControl(r):
			fmt.Fprintf(&out, `\u%04X`, r)
		default:
			out.WriteRune(r)
		}
	}
	out.WriteByte('"')
	return out.String()
}

// trimmed returns the lines that are not blank, without the space around them.
func trimmed(lines []string) (kept []string) {
	for _, line := range lines {
		line = strings.TrimSpace(line)
		if line != "" {
			kept = append(kept, line)
		}
	}
	return kept
}
