package cli

import (
	"path/filepath"
	"runtime"
	"strings"
	"testing"
)

// serve serves simulated devices of a protocol on a pseudo-terminal, as a network of that name. It returns the folder
// of their files.
func (s shell) serve(protocol string) (folder string) {
	if runtime.GOOS == "windows" {
		s.t.Skip("no pseudo-terminals")
	}
	lines, _ := s.background("simulate", "bus", "--protocol", protocol, "--devices", "1")
	lines.Scan()
	s.run("network", "add", protocol, "--protocol", protocol, "--endpoint", lines.Text())
	lines.Scan()
	_, folder, _ = strings.Cut(lines.Text(), " are in ")
	return folder
}

func TestEachProtocolIsSetUpCommandedAndExported(t *testing.T) {
	s := newShell(t)
	s.run("profile", "add", filepath.Join(s.serve("scrap"), "boiler.toml"))
	filters := s.serve("aabp")
	s.run("profile", "add", filepath.Join(filters, "filter.toml"))
	s.run("device", "import", filepath.Join(filters, "devices.csv"), "--network", "aabp")
	s.serve("cbox")
	for _, step := range [][2]string{
		{"discover --network scrap --profile boiler", "1\tverified\t0142\n"},
		{"send --network scrap --address 1 write setpoint=65.5", "read back 65.5 °C\n"},
		{"send --network aabp --address 1 Backwash length=30", ""},
		{"send --network cbox --address 1 write Setpoint.storedSetting=30.5", "read back 30.5 °C\n"},
		{"run --for 1s", ""},
	} {
		if got := s.run(strings.Fields(step[0])...); got != step[1] {
			t.Errorf("%s: %q", step[0], got)
		}
	}
	s.awaitExport(
		`^scrap,1,,,reading,,Cells,setpoint,65.5,°C$`,
		`^aabp,1,,Filter 1,message,,Bed,step,Backwashing,$`,
		`^aabp,1,,Filter 1,command,,Backwash,fate,acknowledged,$`,
		`^cbox,1,,cbox,reading,,Setpoint,storedSetting,30.5,°C$`,
		`^cbox,1,,cbox,reading,,Spare probe,value,,°C$`,
	)
	s.run("profile", "check", "boiler", "--network", "scrap")
	later := s.file("later.toml", "name = 'later'\nprotocol = 'scrap'\nversions = ['0200']\n")
	s.fails("last gave the version 0142", "profile", "check", later, "--network", "scrap")
	for command, want := range map[string]string{
		"send --network scrap --address 1 user command=4":         "refused: the node does not support this command",
		"send --network cbox --address 1 factory-reset":           "add confirm=yes",
		"update --network aabp " + s.file("image.bin", "image"):   "AABP has no software update",
		"network add x --protocol scrap --endpoint udp://[::1]:9": "does not run on UDP",
		"forward --mqtt http://broker":                            "mqtt://host:1883",
	} {
		status, _, messages := s.try(strings.Fields(command)...)
		if status == exitDone || !strings.Contains(messages, want) {
			t.Errorf("%s: %d, %s", command, status, messages)
		}
	}
}

func TestAnImageIsSentAndConfirmed(t *testing.T) {
	s := newShell(t)
	s.run("device", "import", s.connect("--devices", "2"), "--network", "line1")
	image := s.file("tank.bin", strings.Repeat("x", 300))
	got := s.run("update", "--network", "line1", "--profile", "tank", "--version", "1.5.0-beta.2", image)
	if want := "\tconfirmed\tit reports version 1.5.0-beta.2\n"; got != "1"+want+"2"+want {
		t.Errorf("%q", got)
	}
}
