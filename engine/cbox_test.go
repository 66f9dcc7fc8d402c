package engine_test

import (
	"bufio"
	"bytes"
	"context"
	"fmt"
	"io"
	"math/rand/v2"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"golang.org/x/text/encoding/unicode"

	"flipdeck/engine"
	"flipdeck/engine/driver"
	cboxdriver "flipdeck/engine/driver/cbox"
	"flipdeck/engine/sim"
	"flipdeck/protocol/cbox"
	"flipdeck/storage/record"
)

// addSpark adds a controller with a probe, a probe that is unplugged, and a setpoint.
func (p *plant) addSpark() *sim.Spark {
	s := sim.NewSpark()
	s.Add(s.NewBlock(302, "Wort", "value", "-1.25", "offset", "0.5"))
	s.Blocks[s.Add(s.NewBlock(302, "Fridge"))].Mask = cbox.Mask{Mode: cbox.Exclusive, Addresses: []cbox.Address{{1}}}
	s.Add(s.NewBlock(303, "Beer v1.2", "sensorId", "100", "storedSetting", "20", "enabled", "true"))
	p.bus.Others = append(p.bus.Others, s)
	return s
}

func (p *plant) readings(name string) (summaries []string) {
	for _, e := range p.events(1, record.Reading, record.Status) {
		if e.Name == name {
			summaries = append(summaries, e.Summary())
		}
	}
	return summaries
}

func (p *plant) flash(ctx context.Context, image []byte) (*driver.Update, error) {
	file := driver.Image{Devices: []int64{p.line().Devices[0].ID}, Name: "brewblox-p1.bin", Bytes: image}
	return engine.Update(ctx, p, engine.SendImage{Network: p.network.ID, Image: file})
}

func randomImage(size int) []byte {
	image := make([]byte, size)
	must(rand.NewChaCha8([32]byte{}).Read(image))
	return image
}

func TestEveryOpcodeReachesTheController(t *testing.T) {
	inVirtualTime(t, func(t *testing.T, p *plant) {
		s := p.addSpark()
		seen := map[cbox.Opcode]bool{}
		written := cbox.Payload{}
		s.Undiscovered = append(s.Undiscovered, s.NewBlock(302, "Found"))
		s.Advance = func(r cbox.Request, _ time.Time) {
			seen[r.Opcode] = true
			if r.Opcode == cbox.BlockWrite {
				written = *r.Payload
			}
		}
		p.network.Interval = time.Minute
		p.startAs(cboxdriver.Name, "")
		for _, step := range [][2]string{
			{
				"write|Beer v1.2.storedSetting=18.1|Beer v1.2.enabled=false|Beer v1.2.sensorId=Fridge",
				"delivered: read back Fridge; read back false; read back 18.1 °C",
			},
			{"write|Wort.value=3", "Wort: value is read-only: its settings are offset, address"},
			{"write|Wart.offset=3", `the controller has no block "Wart": it has Wort, Fridge, Beer v1.2, SystemInfo`},
			{"read|block=Wort|mode=logged", "delivered: Wort.value=-1.25"},
			{"read|block=Wort|mode=saved", "delivered: Wort.offset=0.5\nWort.address=0000000000000000"},
			{"read|mode=saved", "delivered: Wort.offset=0.5"},
			{"create|type=tempsensormock|name=Mock|fluctuations.0.period=2", "delivered: Mock: TempSensorMock, id 103"},
			{
				"read|block=Mock|mode=stored",
				"delivered: Mock.connected=false\nMock.setting=0\n" +
					"Mock.fluctuations.0.amplitude=0\nMock.fluctuations.0.period=2",
			},
			{"rename|block=Mock|name=Wort", "refused: another block has this name (DUPLICATE_BLOCK_NAME)"},
			{"rename|block=Mock|name=Sham", "delivered"},
			{"delete|block=Sham", "delivered"},
			{
				"delete|block=SystemInfo",
				"refused: the block is part of the system, and cannot be deleted (BLOCK_NOT_DELETABLE)",
			},
			{"discover", "delivered: new blocks: 1\nFound: TempSensorOneWire, id 103\nFound.value=0"},
			{"reboot", "The controller stops controlling"},
			{"reboot|confirm=yes", "delivered"},
			{"clear-wifi|confirm=yes", "delivered"},
			{"clear-blocks|confirm=yes", "delivered"},
			{"read|block=Wort", `the controller has no block "Wort": it has SystemInfo`},
			{"factory-reset|confirm=yes", "delivered"},
		} {
			words := strings.Split(step[0], "|")
			if got := p.order(1, words[0], words[1:]...); !strings.HasPrefix(got, step[1]) {
				t.Errorf("%s: %s; want %s", step[0], got, step[1])
			}
			time.Sleep(10 * time.Second)
		}
		p.bus.Do(func() { s.Add(s.NewBlock(302, "Made elsewhere")) })
		p.order(1, "read")
		p.bus.Do(func() { s.Add(s.NewBlock(302, "Made since")) })
		time.Sleep(5 * time.Second)
		p.order(1, "read")
		time.Sleep(time.Minute)
		must(p.flash(t.Context(), randomImage(3000)))
		p.bus.Do(func() {
			p.expect("opcodes", len(seen), 18)
			p.expect("the write", []any{written.Mask, len(written.Content), s.HasWifi},
				"[{1 [[2] [7] [8]] false} 6 false]")
		})
		p.expect("restarts", p.readings("Controller")[1:3],
			"[Restarted, its firmware asked for it (it was told to reboot) "+
				"Restarted, its firmware asked for it (it was told to do a factory reset)]")
	})
}

func TestAControllersReadingsAnnotationsAndRestartsAreLogged(t *testing.T) {
	inVirtualTime(t, func(_ *testing.T, p *plant) {
		s := p.addSpark()
		s.Log = "INFO: a line, <with> another inside"
		p.bus.Faults.Batch = 16 * time.Millisecond
		p.startAs(cboxdriver.Name, "")
		time.Sleep(5 * time.Second)
		p.bus.Do(func() {
			s.Blocks[100].Put("value", "0")
			s.Silent = true
		})
		time.Sleep(40 * time.Second)
		p.bus.Do(func() { s.Silent = false })
		time.Sleep(10 * time.Second)
		check(p.Close())
		time.Sleep(time.Hour)
		s.Restart("32", "00", time.Now().Add(-time.Minute))
		p.open()
		time.Sleep(5 * time.Second)
		p.expect("the probes", [][]string{slices.Compact(p.readings("Wort")), slices.Compact(p.readings("Fridge"))},
			"[[-1.25 °C 0 °C] [no value]]")
		p.expect("the log", p.readings("Log"), "[with INFO: a line,  another inside]")
		p.expect("the outage", p.readings(record.NameDevice), "[Offline, no answer Online]")
		p.expect("the controller", p.readings("Controller"),
			"[Connected, Spark 3 0123456789abcdef01234567, firmware 9d482728 of 2024-10-21; "+
				"at its last restart its power was off Restarted, its supply voltage dipped]")
	})
}

func TestAnUnknownSchemaWarnsAndAnOldOneBlocksWrites(t *testing.T) {
	inVirtualTime(t, func(t *testing.T, p *plant) {
		s := p.addSpark()
		s.Schema = "0badc0de"
		s.SchemaDate = "2025-01-01"
		p.startAs(cboxdriver.Name, "")
		p.expect("a write", p.order(1, "write", "Wort.offset=1"), "delivered: read back 1 Δ°C")
		time.Sleep(time.Second)
		p.expect("the warning", strings.Contains(p.line().Devices[0].Reason, "0badc0de"), true)
		p.bus.Do(func() { s.SchemaDate = "2023-12-01" })
		p.restart()
		got := p.order(1, "write", "Wort.offset=2")
		if !strings.HasPrefix(got, "refused: the controller's schema of 2023-12-01 is old") {
			t.Error(got)
		}
		p.network.OldWrites = true
		check(p.Do(engine.SaveNetwork{Network: p.network}))
		p.expect("once it is allowed", p.order(1, "write", "Wort.offset=2"), "delivered: read back 2 Δ°C")
	})
}

func TestAnUnknownBlockIsRawUntilItsProtoIsGiven(t *testing.T) {
	inVirtualTime(t, func(t *testing.T, p *plant) {
		s := p.addSpark()
		gauge := must(cboxdriver.LoadSchema("testdata/protos"))[4242]
		patched := must(gauge.New().Patch(map[string]string{"labels.red": "7", "high": "3"}))
		b := &sim.SparkBlock{Block: patched, Name: "Keg"}
		b.Mask = cbox.Mask{}
		b.Put("pressure", "1.5")
		s.Add(b)
		p.startAs(cboxdriver.Name, "")
		time.Sleep(3 * time.Second)
		if got := p.order(1, "write", "Keg.low=1"); !strings.Contains(got, ".proto files") {
			t.Error(got)
		}
		broken := t.TempDir()
		for _, want := range []string{"holds no .proto files", "bad.proto:1:"} {
			if err := p.Do(engine.SetProtos{Folder: broken}); err == nil || !strings.Contains(err.Error(), want) {
				t.Errorf("%v; want %s", err, want)
			}
			check(os.WriteFile(filepath.Join(broken, "bad.proto"), []byte("mesage {"), 0o600))
		}
		check(p.Do(engine.SetProtos{Folder: "testdata/protos"}))
		p.restart()
		p.expect("the block", p.order(1, "read", "block=Keg"),
			"delivered: Keg.pressure=1.5\nKeg.labels.red=7\nKeg.high=3")
		time.Sleep(time.Second)
		p.expect("its readings", p.readings("Keg"), "[raw 0818 1.5 mbar]")
	})
}

func TestAnUpdateReportsTheControllersVerdict(t *testing.T) {
	inVirtualTime(t, func(t *testing.T, p *plant) {
		s := p.addSpark()
		image := randomImage(300_000) // the packet numbers wrap
		p.startAs(cboxdriver.Name, "")
		u, err := p.flash(t.Context(), image)
		p.bus.Do(func() {
			p.expect("a good image", []any{err, u.Verdicts[0].Confirmed, bytes.Equal(s.Image, image)},
				"[<nil> true true]")
		})
		_, err = p.flash(t.Context(), []byte(sim.BadImage))
		p.expect("a bad one", err, "the controller checked the image and rejected it, so it keeps its old firmware")
		soon, cancel := context.WithTimeout(t.Context(), 15*time.Second)
		defer cancel()
		_, err = p.flash(soon, image)
		p.expect("one that is cancelled", err, context.Canceled)
		p.bus.Do(func() { s.Platform = "esp32" })
		time.Sleep(20 * time.Second)
		_, err = p.flash(t.Context(), image)
		p.expect("a Spark 4", err,
			"a firmware update is not available for a Spark 4: Flipdeck updates only a Spark 2 or 3")
	})
}

// serveRB plays a Spark's updater up to the transfer, which it leaves to rb.
func serveRB(conn net.Conn, s *sim.Spark, folder string) error {
	reader := bufio.NewReader(conn)
	for acks := 0; acks < 2; {
		b, err := reader.ReadByte()
		if err != nil {
			return err
		}
		if b == ' ' {
			acks++
		}
		if _, err := conn.Write(s.Hear([]byte{b}, time.Now())); err != nil {
			return err
		}
	}
	rb := exec.Command("rb", "--ymodem")
	rb.Dir = folder
	rb.Stdout = conn
	input := must(rb.StdinPipe())
	go func() { _, _ = io.Copy(input, reader) }() // until the connection is closed
	defer s.Restart("8C", cbox.UpdateSucceeded, time.Now())
	return rb.Run()
}

func TestAnImageArrivesWholeAtAnIndependentReceiver(t *testing.T) {
	if _, err := exec.LookPath("rb"); err != nil {
		t.Skip("rb, from lrzsz, is not installed")
	}
	t.Parallel()
	p := newPlant(t, 1)
	s := sim.NewSpark()
	image := randomImage(270_001)
	listener := must(net.Listen("tcp", "127.0.0.1:0"))
	done := make(chan error)
	go func() {
		var faults []error
		for conn, err := listener.Accept(); err == nil; conn, err = listener.Accept() {
			faults = append(faults, serveRB(conn, s, p.folder))
			faults = append(faults, conn.Close())
		}
		done <- faults[2] // of the second connection
	}()
	p.network.Endpoint = fmt.Sprint("tcp://", listener.Addr())
	p.startAs(cboxdriver.Name, "")
	u, err := p.flash(t.Context(), image)
	check(p.Close())
	check(listener.Close())
	got, _ := os.ReadFile(filepath.Join(p.folder, "brewblox-p1.bin"))
	rb := <-done
	hasArrived := err == nil && u.Verdicts[0].Confirmed && bytes.Equal(got, image)
	if rb != nil || !hasArrived {
		t.Errorf("%v, rb %v, %+v, %d bytes", err, rb, u, len(got))
	}
}

func TestProtoFilesAreReadAsNotepadSavesThem(t *testing.T) {
	folder := t.TempDir()
	for _, name := range []string{"Gauge.proto", "options.proto"} {
		text := strings.ReplaceAll(string(must(os.ReadFile(filepath.Join("testdata", "protos", name)))), "\n", "\r\n")
		wide := must(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(text))
		check(os.WriteFile(filepath.Join(folder, name), []byte(wide), 0o600))
	}
	schema, err := cboxdriver.LoadSchema(folder)
	if _, known := schema[4242]; err != nil || !known {
		t.Errorf("the gauge is known: %v; %v", known, err)
	}
}
