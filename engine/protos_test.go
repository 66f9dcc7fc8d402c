package engine_test

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"flipdeck/engine"
	cboxdriver "flipdeck/engine/driver/cbox"
	"flipdeck/engine/sim"
	"flipdeck/protocol/cbox"
)

// protoFolder writes a folder with one .proto file of some messages, and the options that they can have.
func protoFolder(t testing.TB, name, messages string) string {
	const head = `syntax = "proto3";
		package blox.Trial;
		import "google/protobuf/descriptor.proto";
		message OfField {
			uint32 unit = 1; uint32 scale = 2; uint32 link = 3; bool readonly = 5; bool logged = 6; bool stored = 15;
		}
		message Limits { uint32 bits = 7; }
		message OfMessage { uint32 objtype = 3; }
		extend google.protobuf.FieldOptions { OfField f = 50001; Limits limits = 1010; }
		extend google.protobuf.MessageOptions { OfMessage msg = 50001; }
	`
	folder := filepath.Join(t.TempDir(), name)
	check(os.Mkdir(folder, 0o700))
	check(os.WriteFile(filepath.Join(folder, "Trial.proto"), []byte(head+messages), 0o600))
	return folder
}

// oldBlocks are as in files from before read modes: nothing is marked as stored, and a link has 16 bits.
const oldBlocks = `
	message Pwm {
		option (msg).objtype = 307;
		uint32 actuatorId = 1 [(f).link = 6, (limits).bits = 16];
		sint32 value = 5 [(f).scale = 2048, (f).logged = true, (f).readonly = true];
	}
	message Valve {
		option (msg).objtype = 321;
		uint32 hwDevice = 1 [(f).link = 10, (limits).bits = 16];
		uint32 state = 3 [(f).logged = true, (f).readonly = true];
	}`

// newerBlocks have a field more than the built-in ones.
const newerBlocks = `
	message Pwm {
		option (msg).objtype = 307;
		sint32 value = 5 [(f).scale = 4096, (f).logged = true, (f).readonly = true];
		uint32 ramp = 20 [(f).stored = true];
	}`

func (p *plant) addPWM(s *sim.Spark) {
	s.Add(s.NewBlock(307, "Heater", "value", "40"))
	p.startAs(cboxdriver.Name, "")
}

func (p *plant) loadProtos(folder string) (warning string) {
	check(p.Do(engine.SetProtos{Folder: folder}))
	time.Sleep(3 * time.Second)
	return p.line().Devices[0].Reason
}

func (p *plant) expectIn(what, got, want string) {
	p.t.Helper()
	if !strings.Contains(got, want) {
		p.t.Errorf("%s: %q; want %q in it", what, got, want)
	}
}

func TestAFolderOfAnotherVersionIsNoticedAndTheBuiltInBlocksStay(t *testing.T) {
	for _, version := range []string{cbox.KnownSchema, "0badc0de"} {
		inVirtualTime(t, func(t *testing.T, p *plant) {
			s := p.addSpark()
			folder := protoFolder(t, "old", oldBlocks)
			s.Schema = version
			s.Learn(must(cboxdriver.LoadSchema(folder)).PreferBuiltIn())
			s.Add(s.NewBlock(321, "Valve"))
			s.Blocks[70000] = s.NewBlock(302, "Far")
			p.addPWM(s)
			p.expectIn("the warning", p.loadProtos(folder), "The .proto folder is not of its schema ("+version)
			readings := p.readings("Heater")
			p.expectIn("the reading", readings[len(readings)-1], "value 40 %")
			p.expect("a link by id", p.order(1, "write", "Valve.hwDevice=70000"), "delivered: read back Far")
			stored := p.order(1, "read", "block=Valve", "mode=stored")
			p.expect("what is stored", stored, "delivered: Valve.hwDevice=Far")
			p.expect("with no folder", strings.Contains(p.loadProtos(""), "folder"), false)
		})
	}
}

func TestOnlyAFolderThatNamesTheControllersVersionEndsTheWarning(t *testing.T) {
	inVirtualTime(t, func(t *testing.T, p *plant) {
		s := p.addSpark()
		s.Schema = "0badc0de"
		s.SchemaDate = "2025-01-01"
		p.addPWM(s)
		checkout := protoFolder(t, "proto", newerBlocks)
		p.expectIn("a folder of no known version", p.loadProtos(checkout), "nothing shows that the .proto folder")
		p.expect("it is used", p.order(1, "read", "block=Heater"), "delivered: Heater.value=40\nHeater.ramp=0")
		readings := p.readings("Heater")
		p.expect("with the built-in unit", readings[len(readings)-1], "40 %")

		git := filepath.Join(filepath.Dir(checkout), ".git")
		check(os.Mkdir(git, 0o700))
		check(os.WriteFile(filepath.Join(git, "HEAD"), []byte("0badc0de12345678\n"), 0o600))
		p.expect("a checkout", p.loadProtos(checkout), "")
		p.expect("an archive", p.loadProtos(protoFolder(t, "brewblox-proto-0badc0de1234", newerBlocks)), "")

		p.bus.Do(func() { s.Blocks[103].Put("period", "4") })
		time.Sleep(3 * time.Second)
		p.expectIn("once the controller speaks against it", p.line().Devices[0].Reason, "its ActuatorPwm lacks fields")
	})
}
