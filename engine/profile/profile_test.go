package profile

import (
	"encoding/hex"
	"errors"
	"fmt"
	"strings"
	"testing"
)

const types = `
[types.Pump]
variants = [
  { name = "Off" },
  { name = "On" },
  { name = "Manual", index = 5, fields = [{ name = "speed", type = "u8", unit = "Hz" }] },
]
[types.Point]
fields = [{ name = "x", type = "i8" }, { name = "y", type = "u8", scale = 0.5 }]
`

// oneField returns a profile whose event and command each have the single field v.
func oneField(t testing.TB, spec string) *Profile {
	t.Helper()
	message := fmt.Sprintf("name = 'M'\nfields = [{ name = 'v', %s }]\n", spec)
	p, err := Parse("test.toml", "name = 'test'\n[[event]]\n"+message+"[[command]]\n"+message+types)
	if err != nil {
		t.Fatal(err)
	}
	return p
}

func arguments(text string) Arguments {
	given := Arguments{}
	for _, pair := range strings.Fields(text) {
		name, value, _ := strings.Cut(pair, "=")
		given[name] = value
	}
	return given
}

func decoded(ms Messages, b []byte) string {
	name, values := ms.Decode(b)
	for _, v := range values {
		name += " " + v.Name + "=" + v.Text
	}
	return name
}

func TestEveryTypeGoesFromBytesToValuesAndBack(t *testing.T) {
	for _, c := range []struct{ spec, hex, values string }{
		{`type = "bool"`, "01", "v=true"},
		{`type = "u8"`, "ff", "v=255"},
		{`type = "i8"`, "80", "v=-128"},
		{`type = "u16", scale = 0.1`, "e504", "v=61.3"},
		{`type = "u16", scale = 0.1`, "00", "v=0.0"},
		{`type = "i16", scale = 0.01`, "09", "v=-0.05"},
		{`type = "u8", scale = 0.5, offset = -40`, "03", "v=-38.5"},
		{`type = "u8", scale = -2`, "03", "v=-6"},
		{`type = "u32", scale = 1e3`, "ffffffff0f", "v=4294967295000"},
		{`type = "u64"`, "ffffffffffffffffff01", "v=18446744073709551615"},
		{`type = "u64", scale = 0.001`, "ffffffffffffffffff01", "v=18446744073709551.615"},
		{`type = "i64"`, "ffffffffffffffffff01", "v=-9223372036854775808"},
		{`type = "f32"`, "cdcccc3d", "v=0.1"},
		{`type = "f32", scale = 3`, "cdcccc3d", "v=0.3"},
		{`type = "f64"`, "66666666661271c0", "v=-273.15"},
		{`type = "char"`, "02c2b0", "v=°"},
		{`type = "String"`, "026869", "v=hi"},
		{`type = "Option<u16>", scale = 0.1`, "0105", "v=0.5"},
		{`type = "Option<u16>"`, "00", "v="},
		{`type = "Option<Point>"`, "00", "v.x= v.y="},
		{`type = "Vec<i16>"`, "020104", "v.0=-1 v.1=2"},
		{`type = "Vec<u8>"`, "0200ff", "v=00ff"},
		{`type = "[u8; 2]"`, "c0a8", "v=c0a8"},
		{`type = "[u8; 2]", unit = "%"`, "0102", "v.0=1 v.1=2"},
		{`type = "(u8, (bool, i32))", scale = 0.1`, "010003", "v.0=0.1 v.1.0=false v.1.1=-0.2"},
		{`type = "Pump"`, "01", "v=On"},
		{`type = "Pump"`, "0532", "v=Manual v.speed=50"},
		{`type = "Vec<Point>"`, "01ff03", "v.0.x=-1 v.0.y=1.5"},
	} {
		p := oneField(t, c.spec)
		b, _ := hex.DecodeString("00" + c.hex)
		if got := decoded(p.Events, b); got != "M "+c.values {
			t.Errorf("%s: %x decoded as %q; want %q", c.spec, b, got, c.values)
		}
		if got, err := p.Commands[0].Encode(arguments(c.values)); string(got) != string(b) {
			t.Errorf("%s: %s encoded as %x, %v; want %x", c.spec, c.values, got, err, b)
		}
		if size, ok := p.Events.Size(append(b, 0x81, 1)); size != len(b) || !ok {
			t.Errorf("%s: size %d, %v", c.spec, size, ok)
		}
	}
}

func TestFloatsThatAreNoNumbersKeepTheirNames(t *testing.T) {
	p := oneField(t, `type = "[f32; 3]", scale = -1`)
	b, _ := hex.DecodeString("00" + "0000c07f" + "000080ff" + "0000807f")
	if got := decoded(p.Events, b); got != "M v.0=NaN v.1=inf v.2=-inf" {
		t.Error(got)
	}
}

func TestBytesThatNoProfileExplainsAreKeptRaw(t *testing.T) {
	events := oneField(t, `type = "Pump"`).Events
	for b, want := range map[string]string{
		"\x07\x01":     "Event7 raw=0701",
		"\x07":         "Event7 raw=07",
		"\x00":         "M raw=00",
		"\x00\x02":     "M raw=0002",
		"\x00\x01\x01": "M raw=000101",
		"\x80":         "Event raw=80",
	} {
		if got := decoded(events, []byte(b)); got != want {
			t.Errorf("%x: %q; want %q", b, got, want)
		}
	}
	if got := decoded(nil, []byte{3, 9}); got != "Event3 raw=0309" {
		t.Errorf("with no profile: %q", got)
	}
}

func TestACommandOutsideItsProfileIsRefusedWithTheCause(t *testing.T) {
	limited := `type = "u16", scale = 0.1, unit = "%", min = 0, max = 100`
	for _, c := range []struct{ spec, given, cause string }{
		{limited, "v=101", "use 0 to 100 %"},
		{limited, "v=87.35", "steps of 0.1"},
		{limited, "v=87,3", "use a point"},
		{limited, "v=NaN", "not a number"},
		{limited, "v=1e999999999", "not a number"},
		{limited, "", "needs a value for v"},
		{limited, "v=1 w=2", `no field "w"`},
		{`type = "i8"`, "v=128", "-128 to 127"},
		{`type = "f32"`, "v=1e39", "too large"},
		{`type = "Pump"`, "v=Fast", "Off, On, Manual"},
		{`type = "Pump"`, "v=Manual", "v.speed"},
		{`type = "[u8; 2]"`, "v=00", "2 bytes in hex"},
		{`type = "Vec<u16>"`, "v.0=1 v.2=1", `no field "v.2"`},
	} {
		b, err := oneField(t, c.spec).Commands[0].Encode(arguments(c.given))
		if err == nil || !strings.Contains(err.Error(), c.cause) {
			t.Errorf("%s with %s: %x, %v; want %q", c.spec, c.given, b, err, c.cause)
		}
	}
}

// tells reports whether a fault has some words in its problem, and some in its fix.
func tells(fault *Error, problem, fix string) bool {
	return strings.Contains(fault.Problem, problem) && strings.Contains(fault.Fix, fix)
}

func TestAFaultNamesTheFileTheLineAndTheFix(t *testing.T) {
	const event = "name = 'p'\n[[event]]\nname = 'A'\n[[event]]\nname = 'B'\n"
	field := func(spec string) string {
		return event + "fields = [\n  { name = 'ok', type = 'u8' },\n  { " + spec + " },\n]"
	}
	for _, c := range []struct {
		source       string
		line         int
		problem, fix string
	}{
		{"port = 1", 1, "no name", "Add name"},
		{"name = 'p'\nport = 8", 2, "no port 8", "0 to 7"},
		{"name = 'p'\nport = '1'", 2, "wrong kind of value", "numbers bare"},
		{"name = 'p'\n\ntick = '5'", 3, "length of a tick", "1ms"},
		{"name = 'p'\ntick = 1ms", 2, "", "quotes"},
		{"name = 'p'\nprotocol = 'modbus'", 2, "modbus", "flipflop"},
		{event + "index = 0", 6, "both have the index 0", "own index"},
		{event + "role = 'locate'", 6, "cannot have the role", "version"},
		{event + "[[event]]\nname = 'A'", 7, "used twice", "Rename"},
		{event + "[[event.fields]]\nname = 'x'\ntype = 'int'", 8, `no type "int"`, "u8"},
		{field("name = 'x', type = 'U16'"), 8, `no type "U16"`, `"u16"`},
		{field("name = 'x', type = 'Vec<u8'"), 8, "not a type", "Rust"},
		{field("name = 'x'"), 8, "no type", "Add one"},
		{field("name = 'x.y', type = 'u8'"), 8, "cannot be the name", "Leave out"},
		{field("name = 'x', type = 'u8', scael = 2"), 8, `"scael" is not a setting`, ""},
		{field("name = 'x', type = 'u8', scale = 0"), 8, "cannot be the scale", "0.1"},
		{field("name = 'x', type = 'u8', scale = nan"), 8, "cannot be the scale", "0.1"},
		{field("name = 'x', type = 'bool', scale = 2"), 8, "no number", "Remove"},
		{field("name = 'x', type = 'u8', min = 2, max = 1"), 8, "above max", "Swap"},
		{field("name = 'x', type = '[[u16; 999]; 999]'"), 8, "more than 1024 values", "arrays"},
		{field("name = 'x', type = '" + strings.Repeat("Vec<", 5000) + "'"), 8, "nested", "Flatten"},
		{"name = 'p'\n[types.T]\nfields = [{ name = 't', type = 'Option<T>' }]", 3, "contains itself", "loop"},
		{"name = 'p'\n[types.T]", 2, "neither", "variants"},
		{"name = 'p'\n[[command]]\nname = 'K'\nrole = 'set-key'", 2, "just a key", "[u8; 16]"},
		{"name = 'p'\nprotocol = 'scrap'\n[[cell]]\nname = 'c'\ntype = 'u16'\nindex = 0xFF", 6, "no place", "0xFF"},
	} {
		_, err := Parse("p.toml", c.source)
		fault, ok := errors.AsType[*Error](err)
		placed := ok && strings.HasPrefix(err.Error(), fmt.Sprintf("p.toml, line %d:", c.line))
		if !placed || !tells(fault, c.problem, c.fix) {
			t.Errorf("%.150q\n gave %.200v\n want line %d, %q, %q", c.source, err, c.line, c.problem, c.fix)
		}
	}
}

func TestTheDigestFollowsTheMeaningOfEventsOnly(t *testing.T) {
	p := oneField(t, `type = "u8"`)
	source := "# note\n" + strings.ReplaceAll(p.Source, " = ", "\u00a0= ") + "[[command]]\nname = 'More'"
	commented, err := Parse("", source)
	if err != nil || commented.Digest != p.Digest {
		t.Error("a comment or a command changed the digest", err)
	}
	if oneField(t, `type = "u8", scale = 2`).Digest == p.Digest {
		t.Error("a scale did not change the digest")
	}
}

func FuzzProfile(f *testing.F) {
	nested := oneField(f, `type = "Vec<(Pump, Option<f32>, [Point; 2])>", scale = 0.1`)
	f.Add(nested.Source, []byte{0, 1, 5, 9, 0, 1, 2, 3, 4}, "v.0.0=On")
	f.Add("name = 'b'\nprotocol = 'scrap'\n[[cell]]\nname = 't'\nindex = 10\ntype = 'i16'", []byte{}, "")
	f.Fuzz(func(t *testing.T, source string, payload []byte, given string) {
		p, err := Parse("f", source)
		if err != nil {
			return
		}
		if name, _ := p.Events.Decode(payload); name == "" {
			t.Fatal("an event has no name")
		}
		for _, m := range p.Commands {
			if b, err := m.Encode(arguments(given)); err == nil && len(b) < 250 {
				if size, ok := p.Commands.Size(b); ok && size != len(b) {
					t.Fatalf("%x reads back as %d bytes", b, size)
				}
			}
		}
	})
}
