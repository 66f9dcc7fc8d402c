package modbus_test

import (
	"strings"
	"testing"

	"flipdeck/assets"
	_ "flipdeck/engine" // which declares the profile's part
	modbusdriver "flipdeck/engine/driver/modbus"
	"flipdeck/engine/profile"
	"flipdeck/protocol/modbus"
	"flipdeck/storage/record"
)

const head = "name = \"p\"\nprotocol = \"modbus\"\n"

// withRegister returns a profile whose one register, v, has some keys, each on a line from the fifth on.
func withRegister(keys string) string {
	return head + "[[register]]\nname = \"v\"\n" + strings.ReplaceAll(keys, "; ", "\n")
}

func TestEachTypeIsReadInEachOrder(t *testing.T) {
	raw := modbus.Image{{Values: []uint16{0x4142, 0x4344, 0xC546, 0x4700}}}.Pack()
	for keys, want := range map[string]string{
		`type = "u16"`:                                "16706",
		`type = "u16"; order = "badc"`:                "16961",
		`type = "u32"`:                                "1094861636",
		`type = "u32"; order = "CDAB"`:                "1128546626",
		`type = "u32"; order = "BADC"`:                "1111573571",
		`type = "u32"; order = "DCBA"`:                "1145258561",
		`type = "f32"`:                                "12.141422",
		`type = "u64"; order = "CDAB"`:                "5116306082259812674",
		`type = "bool"; bit = 14`:                     "true",
		`type = "bool"; bit = 15`:                     "false",
		`type = "String"; length = 2`:                 "ABCD",
		`type = "String"; length = 4`:                 "ABCD\ufffdFG",
		`type = "String"; length = 2; order = "BADC"`: "BADC",
		`type = "String"; length = 5`:                 "",
		`type = "u16"; states = { 16706 = "On" }`:     "On",
	} {
		p, err := profile.Parse("p", withRegister("number = 400001; "+keys))
		if err != nil {
			t.Fatal(keys, err)
		}
		e := record.Event{Source: record.Source{Kind: record.Reading}, Raw: raw}
		p.Explain(&e)
		if e.Name != "Registers" || e.Value("v") != want {
			t.Errorf("%s: %s %q; want %q", keys, e.Name, e.Value("v"), want)
		}
	}
}

func TestAFaultInARegisterIsToldWithItsLine(t *testing.T) {
	for source, want := range map[string]string{
		withRegister(`type = "u16"`):                                "line 3: v has no place",
		withRegister(`type = "u16"; adress = 1`):                    `line 6: "adress" is not a setting here`,
		withRegister(`type = "u16"; address = "1"`):                 "line 6: 1 cannot be the address of v",
		withRegister(`type = "u16"; address = 1; number = 40001`):   "line 7: v has both",
		withRegister(`type = "u16"; number = 40000`):                "line 6: ",
		withRegister(`type = "u16"; number = 17`):                   "line 5: v is a coil",
		withRegister(`type = "u8"; address = 1`):                    "line 5: a register cannot be a u8",
		withRegister(`type = "u32"; address = 65535`):               "beyond the last address",
		withRegister(`type = "String"; address = 1`):                "the length of v",
		withRegister(`type = "u16"; address = 1; bit = 1`):          "line 7: v is one bit, yet no bool",
		withRegister(`type = "bool"; address = 1; deadband = 1`):    "line 7: v is no number",
		withRegister(`type = "u16"; number = 30001; access = "rw"`): "no way to write",
		withRegister(`type = "u16"; address = 1; order = "little"`): "Use ABCD or CDAB",
		withRegister(`type = "u16"; address = 1; function = 7`):     "Use 6 or 16",
		withRegister(`type = "u16"; address = 1; secret = true`):    "yet is a secret",
		head + "[register]\nname = \"v\"":                           "line 3: \"register\" is not a list",
		head + "[[event]]\nname = \"E\"":                            "a Modbus profile has no events",
		head + "colour = 1\n[[register]]\nname = \"v\"":             `line 3: "colour" is not a setting`,
		"name = \"p\"\n[[register]]\nname = \"v\"":                  `Add protocol = "modbus"`,
	} {
		if _, err := profile.Parse("p", source); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s\ngives %v; want %s", source, err, want)
		}
	}
}

func TestOnlyWhatDecidesAValueChangesTheDigest(t *testing.T) {
	digest := func(keys string) int64 {
		p, err := profile.Parse("p", withRegister(`type = "u32"; `+keys))
		if err != nil {
			t.Fatal(err)
		}
		return p.Digest
	}
	plain := digest("address = 2")
	for keys, changes := range map[string]bool{
		"number = 40003": false,
		`address = 2; deadband = 1; access = "rw"; max = 5; description = "x"`: false,
		"address = 3":                  true,
		`address = 2; table = "input"`: true,
		`address = 2; order = "CDAB"`:  true,
		"address = 2; scale = 0.1":     true,
		"address = 2; missing = [0]":   true,
		`address = 2; unit = "V"`:      true,
	} {
		if changed := digest(keys) != plain; changed != changes {
			t.Errorf("%s: changed is %v", keys, changed)
		}
	}
}

func FuzzProfileAndReading(f *testing.F) {
	f.Add(assets.Profile("meter"), modbus.Image{{Values: []uint16{1, 2, 3}}}.Pack())
	f.Fuzz(func(t *testing.T, source string, raw []byte) {
		p, err := profile.Parse("p", source)
		if err != nil || p.Protocol != modbusdriver.Name {
			return
		}
		if registers := modbusdriver.RegistersOf(p); len(registers) != len(p.Points) {
			t.Fatalf("%d registers for %d points", len(registers), len(p.Points))
		}
		for _, r := range p.Readings(raw) {
			if !r.Read && !r.None {
				t.Errorf("%s has a value that was not read", r.Name)
			}
		}
	})
}
