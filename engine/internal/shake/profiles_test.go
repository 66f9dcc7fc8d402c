package shake

import (
	"slices"
	"strings"

	"flipdeck/engine/profile"
)

// The profiles as they ought to be. Each device reports one number, which is called value. A meter adds a level.
var profileTexts = map[string]string{
	"meter": `name = "meter"
port = 1
tick = "1ms"
event = [{ name = "Count", fields = [{ name = "value", type = "u32" }, { name = "level", type = "u8" }] }]
command = [
  { name = "SetKey", role = "set-key", fields = [{ name = "key", type = "[u8; 16]" }] },
  { name = "Move", fields = [{ name = "to", type = "u16" }] },
]`,
	"gate": `name = "gate"
protocol = "aabp"
event = [{ name = "Count", fields = [{ name = "value", type = "u32" }] }]
command = [{ name = "Move", fields = [{ name = "to", type = "u16" }] }]`,
	"oven": `name = "oven"
protocol = "scrap"
cell = [
  { name = "value", index = 0x0A, type = "u16" },
  { name = "to", index = 0x20, type = "u16", access = "rw" },
]`,
	// A drive refuses a read across its gap, and a reply with its serial number looks like one with its value.
	"drive": `name = "drive"
protocol = "modbus"
register = [
  { name = "value", address = 10, type = "u32", order = "CDAB" },
  { name = "to", address = 13, type = "u16", access = "rw" },
  { name = "serial", address = 100, type = "u32" },
]`,
}

// edit is a change to the right text of a profile.
type edit struct{ profile, old, new string }

var wrongEdits = []edit{
	{"meter", `"1ms"`, `"1m"`},
	{"meter", `"1ms"`, `"1s"`},
	{"meter", `"1ms"`, `"1us"`},
	{"meter", `"u32"`, `"u32", scale = 0.001`},
	{"meter", `"u32"`, `"i32"`},
	{"meter", `"u32"`, `"f32"`},
	{"meter", `"u8"`, `"u8", scale = 0.1`},
	{"meter", `"u8"`, `"bool"`},
	{"gate", `"u32"`, `"u32", scale = 0.001`},
	{"gate", `"u32"`, `"String"`},
	{"oven", `0x0A, type = "u16"`, `0x0A, type = "u16", scale = 0.00001`},
	{"oven", `0x0A, type = "u16"`, `0x0A, type = "u32"`},
	{"oven", `0x0A`, `0x0C`},
	{"drive", `"CDAB"`, `"ABCD"`},
	{"drive", `"u32"`, `"f32"`},
	{"drive", `"u32"`, `"u16"`},
	{"drive", `address = 10,`, `address = 20,`},
	{"drive", `address = 10,`, `table = "input", address = 10,`},
}

// harmlessEdits change no value and no time.
var harmlessEdits = []edit{
	{"meter", `"u32"`, `"u32", unit = "pulses"`},
	{"meter", `"Count"`, `"Total"`},
	{"meter", `"level"`, `"height"`},
	{"gate", `"u32"`, `"u64"`},
	{"oven", `0x0A,`, `0x0A, unit = "°C",`},
	{"drive", `"CDAB"`, `"CDAB", unit = "rpm"`},
	{"drive", `"rw"`, `"rw", function = 16`},
}

func (e edit) String() string { return e.profile + ": " + e.old + " becomes " + e.new }

func (e edit) text() string { return strings.Replace(profileTexts[e.profile], e.old, e.new, 1) }

func (e edit) applied() *profile.Profile { return must(profile.Parse("", e.text())) }

// isFaithful tells a profile that gives the values and times that its devices mean.
func isFaithful(p *profile.Profile) bool {
	return !slices.ContainsFunc(wrongEdits, func(e edit) bool { return e.text() == p.Source })
}

func rightProfile(name string) *profile.Profile { return edit{profile: name}.applied() }
