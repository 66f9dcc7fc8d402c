package cli

import (
	"bufio"
	"context"
	"io"
	"path/filepath"
	"strings"
	"testing"
)

func TestAModbusSearchThatIsStoppedKeepsItsDevicesWithTheirProfile(t *testing.T) {
	s := newShell(t)
	s.run("profile", "add", filepath.Join(s.serve("modbus"), "meter.toml"))
	ctx, stop := context.WithCancel(t.Context())
	defer stop()
	r, w := io.Pipe()
	var found strings.Builder
	go func() {
		defer w.Close()
		Program{Stdout: &found, Stderr: w}.Run(ctx, strings.Fields("discover --network modbus --profile meter"))
	}()
	for lines := bufio.NewScanner(r); lines.Scan(); {
		if lines.Text() == "Address 1 answers" {
			stop()
		}
	}
	if found.String() != "1\tverified\tSimulated EM-3 1.4\n" {
		t.Fatalf("%q", found.String())
	}
	s.run("send", "--network", "modbus", "--address", "1", "write", "limit=65.5")
	s.run("run", "--for", "1500ms")
	s.run("profile", "check", "meter", "--network", "modbus")

	const wrong = "name = 'wrong'\nprotocol = 'modbus'\n[[register]]\nname = 'limit'\nnumber = 40001\ntype = 'f64'\n" +
		"order = 'CDAB'\n[[register]]\nname = 'tiny'\nnumber = 40002\ntype = 'f32'\n"
	status, out, _ := s.try("profile", "check", s.file("wrong.toml", wrong), "--network", "modbus")
	if status != exitFailed || !strings.Contains(out, "tiny (40002) is absurd") {
		t.Error(status, out)
	}
	_, _, said := s.try("profile", "guess", "--network", "modbus", "--address", "1")
	if !strings.Contains(said, "Explore registers") {
		t.Error(said)
	}
}

func TestARegisterMapNamesTheFlagsOfItsOpenQuestions(t *testing.T) {
	s := newShell(t)
	convert := []string{"profile", "convert", s.file("map.csv", "Address,Name,Type\n100,Flow,UINT16\n101,Clock,BCD\n")}
	convert = append(convert, "--name", "pump", "--table", "input")
	status, out, said := s.try(convert...)
	if status != exitUsage || out != "" || !strings.Contains(said, "--numbering 1") {
		t.Error(status, out, said)
	}
	if _, _, said := s.try(append(convert, "--numbering", "2")...); !strings.Contains(said, "--numbering is 0 or 1") {
		t.Error(said)
	}
	_, out, said = s.try(append(convert, "--numbering", "1")...)
	if !strings.Contains(out, "address = 99") || !strings.Contains(said, "Left out (row 3)") {
		t.Error(out, said)
	}
	s.run("profile", "add", s.file("pump.toml", out))
	if list := s.run("profile", "list"); !strings.Contains(list, "1 register") {
		t.Error(list)
	}
}

func TestTheListOfNetworksShowsOptionsAndNoBaudForModbusTCP(t *testing.T) {
	s := newShell(t)
	s.run("network", "add", "a", "--protocol", "modbus", "--endpoint", "tcp://127.0.0.1:1")
	if list := s.run("network", "list"); strings.Contains(list, "115200") {
		t.Error(list)
	}
	s.run("network", "set", "a", "--framing", "rtu")
	if list := s.run("network", "list"); !strings.Contains(list, "115200") || !strings.Contains(list, "--framing rtu") {
		t.Error(list)
	}
}
