package profile

import (
	"strings"
	"testing"
)

func TestWhichValuesOfACommandAreSecrets(t *testing.T) {
	p, err := Parse("", `name = "radio"
[[command]]
name = "Join"
fields = [
  { name = "networks", type = "Vec<Network>" },
  { name = "owner", type = "Option<Network>", secret = true },
  { name = "key", type = "u8" },
  { name = "token", type = "String", secret = false },
]
[[command]]
name = "SetPassword"
fields = [{ name = "value", type = "String" }, { name = "slot", type = "u8" }]
[types.Network]
fields = [{ name = "ssid", type = "String" }, { name = "psk", type = "[u8; 32]" }]`)
	if err != nil {
		t.Fatal(err)
	}
	for value, want := range map[string]bool{
		"Join networks.3.psk": true, "Join networks.3.ssid": false, "Join owner.ssid": true,
		"Join key": false, "Join token": false, "SetPassword value": true, "SetPassword slot": false,
	} {
		if command, name, _ := strings.Cut(value, " "); p.Commands.Named(command).Hides(name) != want {
			t.Errorf("%s: want secret = %v", value, want)
		}
	}
}

func TestWhatADeviceReportsCannotBeMarkedSecret(t *testing.T) {
	for source, want := range map[string]string{
		`event = [{ name = "In", fields = [{ name = "pin", type = "u8", secret = true }] }]`: "Remove secret",
		`protocol = "scrap"
cell = [{ name = "pin", index = 1, type = "u8", access = "rw", secret = true }]`: `access = "wo"`,
	} {
		if _, err := Parse("", "name = \"lock\"\n"+source); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%v; want %s", err, want)
		}
	}
}
