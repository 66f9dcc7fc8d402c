package profile

import (
	"encoding/hex"
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"

	"flipdeck/storage/record"
)

const modes = `type = "u8", states = { 10 = "Fault", 0 = "Off", 0x02 = "On" }`

func valuesOf(t *testing.T, spec, bytes string) []record.Value {
	t.Helper()
	b, _ := hex.DecodeString("00" + bytes)
	_, values := oneField(t, spec).Events.Decode(b)
	return values
}

func cellsOf(specs ...string) string {
	return "name = 'p'\nprotocol = 'scrap'\ncell = [\n{ " + strings.Join(specs, " },\n{ ") + " },\n]"
}

func digestOf(t *testing.T, source string) int64 {
	t.Helper()
	p, err := Parse("", source)
	if err != nil {
		t.Fatal(err)
	}
	return p.Digest
}

func TestCodesStatesAndFractionsAreDecoded(t *testing.T) {
	for _, c := range []struct{ spec, hex, want string }{
		{`type = "i16", scale = 0.1, unit = "°C", missing = [-32768]`, "ffff03", "[no value]"},
		{`type = "i16", scale = 0.1, unit = "°C", missing = [-32768]`, "fdff03", "[-3276.7 °C]"},
		{`type = "u64", missing = ["0xFFFFFFFFFFFFFFFF"]`, "ffffffffffffffffff01", "[no value]"},
		{`type = "f32", missing = [0.1]`, "cdcccc3d", "[no value]"},
		{`type = "f32", missing = [nan, -999]`, "0000c07f", "[no value]"},
		{`type = "f32", missing = [nan, -999]`, "00c079c4", "[no value]"},
		{`type = "[u8; 2]", missing = [0xFF]`, "07ff", "[7 no value]"},
		{`type = "(u8, i8)", missing = [-1]`, "ffff", "[255 no value]"},
		{modes, "02", "[On]"},
		{modes, "07", "[7]"},
		{modes + ", missing = [255]", "ff", "[no value]"},
		{`type = "Vec<i8>", states = { -1 = "Reverse" }`, "02ff01", "[Reverse 1]"},
		{`type = "u8", scale = "100/255"`, "80", "[50.2]"},
		{`type = "u8", scale = "100/255"`, "ff", "[100.0]"},
		{`type = "u16", scale = "3.3 / 4095"`, "8010", "[1.6504]"},
		{`type = "u8", scale = "1/16"`, "11", "[1.0625]"},
		{`type = "u8", scale = "100/32768"`, "ff", "[0.778]"},
		{`type = "u8", scale = "-1/3", offset = 0.3`, "01", "[0.0]"},
		{`type = "f32", scale = "1/3"`, "0000803f", "[0.33333334]"},
	} {
		if got := fmt.Sprint(valuesOf(t, c.spec, c.hex)); got != c.want {
			t.Errorf("%s: %s decoded as %s; want %s", c.spec, c.hex, got, c.want)
		}
	}
}

func TestAnIntegerWithStatesIsAStateWhateverItsValue(t *testing.T) {
	want := []string{"Off", "On", "Fault"}
	for _, raw := range []string{"00", "07", "ff"} {
		v := valuesOf(t, modes+", missing = [255]", raw)[0]
		if v.Shape != record.State || !slices.Equal(v.States, want) {
			t.Errorf("%s is a %s with %q", raw, v.Shape, v.States)
		}
	}
	if got := oneField(t, modes).Commands[0].Inputs(nil)[0].Choices; !slices.Equal(got, want) {
		t.Errorf("a command offers %q", got)
	}
}

func TestHoldReachesAllThatAFieldNests(t *testing.T) {
	for _, c := range []struct{ spec, hex, want string }{
		{`type = "u8"`, "01", "[]"},
		{`type = "u8", hold = false`, "01", "[]"},
		{`type = "u8", hold = true }, { name = "w", type = "u8"`, "0102", "[v]"},
		{`type = "Vec<Point>", hold = true`, "010102", "[v.0.x v.0.y]"},
		{`type = "Pump", hold = true`, "0532", "[v v.speed]"},
		{`type = "Option<Point>", hold = true }, { name = "w", type = "Point"`, "000102", "[v.x v.y]"},
	} {
		var held []string
		for _, v := range valuesOf(t, c.spec, c.hex) {
			if v.Hold {
				held = append(held, v.Name)
			}
		}
		if fmt.Sprint(held) != c.want {
			t.Errorf("%s: %v hold; want %s", c.spec, held, c.want)
		}
	}
}

func TestCommandsTakeStatesByNameAndFractionsToTheNearestStep(t *testing.T) {
	for _, c := range []struct{ spec, given, want string }{
		{modes, "fault", "000a"},
		{modes, "7", "0007"},
		{modes, "010", "000a"},
		{modes, "Fast", `"Fast" is not one of Off, On, Fault`},
		{modes, "256", "out of range"},
		{modes + ", max = 2", "Fault", "out of range"},
		{`type = "u8", scale = "100/255"`, "33", "0054"},
		{`type = "u8", scale = "100/255"`, "33.2", "0055"},
		{`type = "u8", scale = "100/255"`, "100.1", "use 0 to 100"},
		{`type = "u8", scale = "100/255", max = 50`, "50", "007f"},
		{`type = "u8", scale = "100/255", min = 50, max = 50.1`, "50", "no step from 50 to 50.1"},
		{`type = "i8", scale = "1/3"`, "-0.6", "00fe"},
		{`type = "u8", missing = [255]`, "255", "means no value"},
	} {
		b, err := oneField(t, c.spec).Commands[0].Encode(Arguments{"v": c.given})
		if got := fmt.Sprintf("%x %v", b, err); !strings.Contains(got, c.want) {
			t.Errorf("%s with %s: %s; want %s", c.spec, c.given, got, c.want)
		}
	}
}

func TestEachStepOfAFractionCanBeSentAsItIsShown(t *testing.T) {
	for _, fraction := range []string{"100/255", "2/7", "-1000/255", "256/255", "1/4096", "10/99"} {
		p := oneField(t, fmt.Sprintf(`type = "u8", scale = %q, offset = -4`, fraction))
		for raw := range 256 {
			_, values := p.Events.Decode([]byte{0, byte(raw)})
			b, err := p.Commands[0].Encode(Arguments{"v": values[0].Text})
			if err != nil || int(b[1]) != raw {
				t.Fatalf("%s: %d is shown as %s, and sent as %x, %v", fraction, raw, values[0].Text, b, err)
			}
		}
	}
}

func TestBitsShareTheirByteAndAllCellsHold(t *testing.T) {
	p, err := Parse("", cellsOf(
		`name = "run", index = 5, type = "bool", bit = 0`,
		`name = "trip", index = 5, type = "bool", bit = 3`,
		`name = "status", index = 4, type = "u16"`))
	if err != nil {
		t.Fatal(err)
	}
	e := record.Event{Source: record.Source{Kind: record.Reading}, Raw: []byte{4, 5, 1, 0b1010}}
	p.Explain(&e)
	if got := e.Summary(); got != "run false, trip true, status 266" {
		t.Error(got)
	}
	if slices.ContainsFunc(e.Values, func(v record.Value) bool { return !v.Hold }) {
		t.Error("a cell does not hold")
	}
}

func TestMisusedKeysAreToldWithTheirLineAndFix(t *testing.T) {
	field := func(spec string) string {
		return "name = 'p'\n[[event]]\nname = 'A'\nfields = [\n{ name = 'x', " + spec + " },\n]"
	}
	cell := func(spec string) string {
		return cellsOf(`name = "first", index = 0, type = "bool", bit = 1`, "name = 'x', "+spec)
	}
	for _, c := range []struct{ source, problem, fix string }{
		{field(`type = "u8", hold = "yes"`), "neither true nor false", "hold = true"},
		{field(`type = "i16", missing = -1`), "not a list", "[-32768]"},
		{field(`type = "i16", missing = [0x8000]`), "never be 32768", "-32768 to 32767"},
		{field(`type = "i16", scale = 0.1, missing = [-3276.8]`), "never be -3276.8", "before any scale"},
		{field(`type = "i16", missing = ["none"]`), "not a raw value", "[-32768]"},
		{field(`type = "String", missing = [0]`), "no number", "Remove missing"},
		{field(`type = "u8", scale = "1/0"`), "not a fraction", "100/255"},
		{field(`type = "u8", scale = "1/2/3"`), "not a fraction", "100/255"},
		{field(`type = "u8", scale = "0.1"`), "cannot be the scale", "without quotes"},
		{field(`type = "u8", states = ["Off", "On"]`), "not a table", `0 = "Off"`},
		{field(`type = "u8", states = { Off = 0 }`), "not an integer with a name", `0 = "Off"`},
		{field(`type = "f32", states = { 0 = "Off" }`), "no integer", "u8"},
		{field(`type = "bool", states = { 0 = "Off" }`), "no integer", "u8"},
		{field(`type = "u8", scale = 2, states = { 0 = "Off" }`), "also a scale", "missing"},
		{field(`type = "u8", states = { 256 = "Off" }`), "never be 256", "0 to 255"},
		{field(`type = "u8", states = { 0 = "Off", 1 = "Off" }`), "used twice", "Rename"},
		{field(`type = "u8", states = { 1 = "On", 0x01 = "Up" }`), "there twice", "Keep one"},
		{field(`type = "u8", states = { 0 = " " }`), "no usable name", "characters"},
		{field(`type = "u16", states = { 0 = "9600" }`), "taken for the value 9600", "unit"},
		{field(`type = "u8", states = { 0 = "Off" }, missing = [0]`), "both missing and", "Keep it"},
		{field(`type = "bool", bit = 1`), "only a cell", "Remove bit"},
		{cell(`index = 1, type = "u8", bit = 1`), "no bool", `"bool"`},
		{cell(`index = 1, type = "bool", bit = 8`), "no bit 8", "0 to 7"},
		{cell(`index = 1, type = "bool", bit = 1, access = "wo"`), "without reading the other bits", `"rw"`},
		{cell(`index = 0, type = "bool", bit = 1`), "x overlaps first", "Move"},
		{cell(`index = 0, type = "u8", access = "wo"`), "x overlaps first", "Move"},
		{cell(`index = 1, type = "u8", hold = false`), "always stands", "Remove hold"},
	} {
		_, err := Parse("p.toml", c.source)
		fault, ok := errors.AsType[*Error](err)
		placed := ok && fault.Line == 5
		if !placed || !tells(fault, c.problem, c.fix) {
			t.Errorf("%q\n gave %v\n want line 5, %q, %q", c.source, err, c.problem, c.fix)
		}
	}
}

func TestTheDigestChangesOnlyWhenAKeyChangesDecoding(t *testing.T) {
	field := func(keys string) string { return oneField(t, `type = "u8", `+keys).Source }
	cell := func(keys string) string { return cellsOf(`name = "c", index = 0, type = "bool", ` + keys) }
	inType := func(table, keys string) string {
		return fmt.Sprintf("name = 'p'\n%s = [{ name = 'M', fields = [{ name = 'v', type = 'T' }] }]\n"+
			"types.T.fields = [{ name = 'n', type = 'u8', %s }]", table, keys)
	}
	alike := [][]string{
		{field(`unit = ""`), field(`hold = false`), field(`missing = []`)},
		{field(`hold = true`)},
		{field(`missing = [1, 2]`), field(`missing = [0x02, 1.0, "1"]`)},
		{field(`missing = [1]`)},
		{field(`states = { 1 = "A", 2 = "B" }`), field(`states = { 0x2 = "B", 01 = " A" }`)},
		{field(`states = { 1 = "B", 2 = "A" }`)},
		{field(`scale = 0.1`), field(`scale = "1/10"`)},
		{field(`scale = 2`), field(`scale = "4/2"`)},
		{field(`scale = "100/255"`), field(`scale = "20 / 51"`)},
		{field(`scale = "1/256"`)},
		{field(`scale = 0.00390625`)},
		{cell(`unit = ""`), cell(`hold = true`)},
		{cell(`bit = 0`)},
		{cell(`bit = 1`)},
		{inType("command", `unit = ""`), inType("command", `states = { 0 = "Off" }`)},
		{inType("event", `unit = ""`)},
		{inType("event", `states = { 0 = "Off" }`)},
	}
	seen := map[int64]string{}
	for _, sources := range alike {
		digest := digestOf(t, sources[0])
		if other, taken := seen[digest]; taken {
			t.Errorf("one digest for\n%s\nand\n%s", other, sources[0])
		}
		seen[digest] = sources[0]
		for _, source := range sources[1:] {
			if digestOf(t, source) != digest {
				t.Errorf("two digests for\n%s\nand\n%s", sources[0], source)
			}
		}
	}
}

func TestTheDigestsThatSitesHaveStoredStayAsTheyAre(t *testing.T) {
	for source, want := range map[string]int64{
		oneField(t, `type = "Vec<Point>", unit = "m"`).Source:       3900081563225137411,
		cellsOf(`name = "c", index = 0, type = "i16", scale = 0.1`): 2342408013578118532,
	} {
		if got := digestOf(t, source); got != want {
			t.Errorf("%s\nhas the digest %d; want %d", source, got, want)
		}
	}
}
