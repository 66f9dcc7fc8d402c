package draft_test

import (
	"regexp"
	"slices"
	"strings"
	"testing"

	"flipdeck/assets"
	"flipdeck/engine/profile"
	"flipdeck/ui/internal/draft"
)

const commented = `# The tank's sensor
name = "tank #2"  # as on the label
port = 1
tick = "1ms"  # from the data sheet

# What it logs
[[event]]  # the first
name = "Level"
fields = [  # in order
  # measured from below
  { name = "level", type = "i16", scale = 0.1, unit = "%", missing = [-32768, 0x7fff] },  # tenths
  { name = "mode", type = "u8", states = { 0 = "Off # really", 0x80 = "Fault" } },
  { name = "pump", type = "Pump", description = "The \"main\" one" },
]

[[command]]
name = "Limit"
index = 0x04
fields = [{ name = "high", type = "u8", scale = "100/255", min = 0, max = 100.0 }]

[types.Pump]
variants = [
  { name = "Off" },  # or no power
  { name = "On", fields = [
    { name = "speed", type = "u16" },  # in rpm
  ] },
]

# The end
`

// longhand spells its lists as tables, its keys in capitals and its types with dots.
const longhand = `Name = 'old'
types.Unit.fields = []
[[event]]
name = "A"
[[event.fields]] # one
name = "a" # two
# three
type = "u64"
missing = ["18446744073709551615"]
[event.fields.states] # four
1 = "One" # five
[[event.fields]]
name = "b"
type = "Unit"
`

func parse(t *testing.T, text string) *draft.Profile {
	t.Helper()
	d, err := draft.Parse(text)
	if err != nil {
		t.Fatalf("%v in\n%s", err, text)
	}
	return d
}

func TestATextInTheUsualLayoutComesBackAsItWas(t *testing.T) {
	if got := parse(t, commented).Text(); got != commented {
		t.Errorf("got\n%s", got)
	}
}

func TestCommentsStayWithWhatMovesAndOutliveAnEmptiedSetting(t *testing.T) {
	d := parse(t, commented)
	d.Tick = ""
	slices.Reverse(d.Events[0].Fields)
	got := d.Text()
	for _, want := range []string{"port = 1\n# from the data sheet\n", "0x7fff] },  # tenths\n]"} {
		if !strings.Contains(got, want) {
			t.Errorf("no %q in\n%s", want, got)
		}
	}
	if remarks := d.Events[0].Fields[2].Remarks(); !slices.Equal(remarks, []string{"measured from below", "tenths"}) {
		t.Errorf("the level's remarks are %q", remarks)
	}
}

func TestWhatIsTypedStaysText(t *testing.T) {
	const typed = "1 }]\nport = 7 # \\\"\x00"
	field := &draft.Field{Name: typed, Scale: typed, Missing: []string{typed}, States: []draft.State{{typed, typed}}}
	field.Remark(typed)
	d := draft.Profile{Name: typed, Events: []*draft.Message{{Name: "A", Fields: []*draft.Field{field}}}}
	back := parse(t, d.Text())
	got := back.Events[0].Fields[0]
	for _, text := range []string{back.Name, got.Name, got.Scale, got.Missing[0], got.States[0].Value} {
		if text != typed || back.Port != "" {
			t.Errorf("got %q, and the port %q", text, back.Port)
		}
	}
}

func TestASettingThatIsNotKnownIsKept(t *testing.T) {
	const text = "name = \"a\"\ncolours = [\"red\", 2]\n"
	if got := parse(t, text).Text(); got != text {
		t.Errorf("got\n%s", got)
	}
}

var plainComment = regexp.MustCompile(`(?m)^[^"'#\n]*#([^\n]*)`)

func TestAProtocolsOwnTablesKeepTheirSettingsAndComments(t *testing.T) {
	const text = `name = "meter"

# From page 12
[[register]]  # of the first phase
name = "voltage"
# As the manual has it
number = 30001
table = "input"  # not holding
type = "f32"
`
	p := parse(t, text)
	if p.Text() != text {
		t.Errorf("it is written as\n%s", p.Text())
	}
	voltage := p.List("register").Fields[0]
	if p.FieldOf("Registers", "voltage") != voltage || *voltage.OwnWords("table") != "input" {
		t.Errorf("it is read as %+v", voltage)
	}
	*voltage.OwnNumber("number") = "30003"
	*voltage.OwnNumber("length") = ""
	if p.Text() != strings.Replace(text, "30001", "30003", 1) {
		t.Errorf("it is changed to\n%s", p.Text())
	}
}

func FuzzADraftMeansWhatItsTextDid(f *testing.F) {
	seeds := []string{commented, longhand, assets.Profile("tank"), assets.Profile("boiler"), assets.Profile("filter")}
	for _, seed := range seeds {
		if _, err := profile.Parse("seed", seed); err != nil {
			f.Fatal(err)
		}
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		_, _ = draft.Parse(text) // it must not panic on what is no profile
		before, err := profile.Parse("before", text)
		if err != nil {
			return
		}
		written := parse(t, text).Text()
		after, err := profile.Parse("after", written)
		if err != nil {
			t.Fatalf("%v in\n%s", err, written)
		}
		if slices.Contains(seeds, text) && after.Digest != before.Digest {
			t.Errorf("the meaning has changed:\n%s", written)
		}
		if len(after.Events) != len(before.Events) || len(after.Cells) != len(before.Cells) {
			t.Errorf("something is gone:\n%s", written)
		}
		for _, match := range plainComment.FindAllStringSubmatch(before.Source, -1) {
			inString := strings.Contains(text, `"""`) || strings.Contains(text, `'''`)
			for word := range strings.FieldsSeq(match[1]) {
				if !inString && strings.IndexFunc(word, isUnusual) < 0 && !strings.Contains(written, word) {
					t.Errorf("the comment %q is gone:\n%s", match[1], written)
				}
			}
		}
	})
}

func isUnusual(r rune) bool { return r > '~' }
