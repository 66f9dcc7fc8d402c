package cli

import (
	"encoding/json"
	"reflect"
	"strings"
	"testing"
)

func (s shell) networks() (all []listedNetwork) {
	s.t.Helper()
	if err := json.Unmarshal([]byte(s.run("network", "list", "--json")), &all); err != nil {
		s.t.Fatal(err)
	}
	return all
}

// do runs a command line that has no argument with a space in it.
func (s shell) do(line string) string {
	s.t.Helper()
	return s.run(strings.Fields(line)...)
}

// says checks a command's status, and that its messages have some text.
func (s shell) says(line string, status int, text string) {
	s.t.Helper()
	if got, _, messages := s.try(strings.Fields(line)...); got != status || !strings.Contains(messages, text) {
		s.t.Errorf("%s: status %d, %q; want %d, %q", line, got, messages, status, text)
	}
}

func TestSettingANetworkChangesOnlyWhatIsGiven(t *testing.T) {
	s := newShell(t)
	s.do("network add line1 --endpoint /no/such/port --baud 9600 --parity even --dialect 2022 --rts --timeout 2s")
	want := s.networks()[0]
	for _, step := range []struct {
		flags  string
		change func()
	}{
		{"--interval 0", func() { want.Interval = "0s" }},
		{"--pause", func() { want.Paused = true }},
		{"--baud 115200 --rts=false", func() { want.Baud, want.RTS = 115200, false }},
		{"--resume --endpoint /no/other", func() { want.Paused, want.Endpoint = false, "/no/other" }},
		{"--name East", func() { want.Name = "East" }},
	} {
		s.do("network set LINE1 " + step.flags)
		step.change()
		if got := s.networks(); len(got) != 1 || !reflect.DeepEqual(got[0], want) {
			t.Errorf("%s: %+v; want %+v", step.flags, got, want)
		}
	}
	const table = "NAME  PROTOCOL  ENDPOINT   BAUD    INTERVAL  DEVICES  STATE\n" +
		"East  flipflop  /no/other  115200  0s        0        active\n"
	if got := s.do("network list"); got != table {
		t.Errorf("the list is\n%s", got)
	}
}

func TestWrongNetworkAndDeviceCommandsSayWhyAndChangeNothing(t *testing.T) {
	s := newShell(t)
	s.says("network set line1 --pause", exitFailed, "there is no site")
	s.says("network remove line1", exitFailed, "there is no site")
	s.says("device remove --network line1 --address 1", exitFailed, "there is no site")
	s.do("network add line1 --endpoint /no/such/port")
	s.do("network add line2 --endpoint /no/other")
	s.run("device", "import", s.file("devices.csv", "address\n1\n"), "--network", "line1")
	before := s.do("network list --json")
	s.says("network set line1", exitUsage, "say what to change")
	s.says("network set line1 --pause --resume", exitUsage, "either")
	s.says("network set line1 --pause --frame-size 9999", exitUsage, "frame size")
	s.says("network set line3 --pause", exitFailed, "it has line1, line2")
	s.says("network set line1 --endpoint /no/other", exitFailed, "line2 already uses")
	s.says("network set line1 --name line2", exitFailed, "already a network")
	s.says("network set line1 --protocol aabp", exitFailed, "cannot change its protocol")
	s.says("network set line1 --profile tank", exitFailed, "one device")
	s.says("network remove line3", exitFailed, "no network called")
	s.says("device remove --network line1", exitUsage, "address")
	s.says("device remove --network line1 --address 2", exitFailed, "no device at address 2")
	if after := s.do("network list --json"); after != before {
		t.Errorf("the networks became %s", after)
	}
}

func TestANetworkThatIsOneDeviceCanBeGivenAnotherProfile(t *testing.T) {
	s := newShell(t)
	s.run("profile", "add", s.file("pump.toml", `name = "pump"`))
	s.do("network add server --endpoint udp://127.0.0.1:9")
	s.says("network set server --profile tank", exitFailed, "no profile called")
	s.do("network set server --profile pump")
	s.do("network set server --pause")
	if got := s.do("device list --json"); !strings.Contains(got, `"profile": "pump"`) {
		t.Errorf("the devices are %s", got)
	}
}

func TestWhatIsRemovedKeepsItsHistoryAndComesBackWithIt(t *testing.T) {
	s := newShell(t)
	s.do("simulate history --events 3")
	history := s.do("export")
	network := s.networks()[0]
	list := s.file("devices.csv", "address\n1\n")
	devices := s.do("device list --json")

	s.says("device remove --network sim --address 1", exitDone, "history and keys are kept")
	if got := s.do("device list --json"); got != "[]\n" || s.networks()[0].Devices != 0 {
		t.Errorf("the devices are %s", got)
	}
	s.run("device", "import", list, "--network", "sim")
	s.says("network remove sim", exitDone, "with 1 device")
	if got := s.do("network list --json"); got != "[]\n" {
		t.Errorf("the networks are %s", got)
	}
	if got := s.do("export"); got != history {
		t.Errorf("the export became\n%s", got)
	}

	s.run("network", "add", "sim", "--endpoint", network.Endpoint)
	s.run("device", "import", list, "--network", "sim")
	if got := s.do("device list --json"); got != devices {
		t.Errorf("the devices came back as %s; want %s", got, devices)
	}
}
