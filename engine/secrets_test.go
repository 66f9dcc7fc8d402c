package engine_test

import (
	"bytes"
	"encoding/hex"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"flipdeck/engine"
	"flipdeck/engine/driver"
	cboxdriver "flipdeck/engine/driver/cbox"
	"flipdeck/engine/export"
	"flipdeck/engine/forward"
	"flipdeck/engine/profile"
	"flipdeck/engine/sim"
	"flipdeck/protocol/cbox"
	"flipdeck/protocol/scrap"
	"flipdeck/storage/record"
)

const (
	password = "opensesame"
	pin      = "1936028513" // as a u32, the bytes of "sesa"

	joinCommand = `
[[command]]
name = "Join"
fields = [{ name = "ssid", type = "String" }, { name = "password", type = "String" }]`
	lockProfile = `name = "lock"
protocol = "scrap"
cell = [
  { name = "shut", index = 0x10, type = "bool" },
  { name = "delay", index = 0x20, type = "u8", access = "rw" },
  { name = "pin", index = 0x30, type = "u32", access = "wo", secret = true },
]`
)

// tells reports whether some text or bytes hold the password or the PIN, in any spelling that Flipdeck has for them.
func tells[T string | []byte](data T) bool {
	for _, spelling := range []string{"sesa", hex.EncodeToString([]byte("sesa")), "73 65 73 61", pin} {
		if bytes.Contains([]byte(data), []byte(spelling)) {
			return true
		}
	}
	return false
}

// confidant is a device that is sent a secret.
type confidant struct {
	start   func(p *plant, got func(bytes []byte)) // got is told what the device receives
	command []string
	stored  string // what history has of the command's own values
}

func confidants() map[string]confidant {
	join := []string{"Join", "ssid=plant", "password=" + password}
	return map[string]confidant{
		"flip-flop": {startJoiningMeter, join, "ssid=plant password=(hidden)"},
		"AABP":      {startJoiningGate, join, "ssid=plant password=(hidden)"},
		"SCRAP":     {startLock, []string{"write", "delay=3", "pin=" + pin}, "delay=3 pin=(hidden)"},
		"Cbox": {
			startSparkWithWifi,
			[]string{"write", "WiFiSettings.ssid=plant", "WiFiSettings.password=" + password},
			"WiFiSettings.password=(hidden) WiFiSettings.ssid=plant",
		},
	}
}

func startJoiningMeter(p *plant, got func([]byte)) {
	p.meter = must(profile.Parse("", meterProfile+joinCommand))
	p.addMeters(1, 10)[0].port.Obey = func(c *record.Event, _ time.Time) { got([]byte(c.Value("password"))) }
	p.start()
}

func startJoiningGate(p *plant, got func([]byte)) {
	p.addGate(1, 0).Obey = func(message []byte, _ time.Time) { got(message) }
	p.startAs(profile.AABP, "name = \"gate\"\nprotocol = \"aabp\""+joinCommand, 1)
}

func startLock(p *plant, got func([]byte)) {
	p.addNode(1).Advance = func(request scrap.Frame, _ time.Time) { got(request.Data) }
	p.startAs(profile.SCRAP, lockProfile, 1)
}

// startSparkWithWifi starts a controller that even gives its password back with each read.
func startSparkWithWifi(p *plant, got func([]byte)) {
	const protos, wifiSettings = "testdata/wifi", 312
	s := p.addSpark()
	schema := must(cboxdriver.LoadSchema(protos))
	s.Learn(schema)
	s.Add(&sim.SparkBlock{Block: schema[wifiSettings].New(), Name: "WiFiSettings"})
	s.Advance = func(r cbox.Request, _ time.Time) {
		if r.Payload != nil {
			got(r.Payload.Content)
		}
	}
	p.startAs(cboxdriver.Name, "")
	check(p.Do(engine.SetProtos{Folder: protos}))
}

func (p *plant) exported() string {
	var text strings.Builder
	must(export.Write(p.t.Context(), p.History(), &text, export.Options{}))
	return text.String()
}

// filesHolding returns the site's files in which something is found.
func (p *plant) filesHolding(found func([]byte) bool) (names []string) {
	for _, name := range []string{p.path(), p.path() + "-wal"} {
		if data, err := os.ReadFile(name); err == nil && found(data) {
			names = append(names, filepath.Base(name))
		}
	}
	return names
}

// commands returns the values that each stored command was given.
func (p *plant) commands() (all []string) {
	for _, e := range p.events(1, record.Command) {
		var given []string
		for _, v := range e.Values {
			if v.Name != record.FieldFate && v.Name != record.FieldAnswer {
				given = append(given, v.Name+"="+v.Text)
			}
		}
		all = append(all, strings.Join(given, " "))
	}
	return all
}

// expectNoSecretInTraffic also reads each Cbox line, since that is base64.
// It returns whether the bytes of any request are withheld.
func (p *plant) expectNoSecretInTraffic() (withheld bool) {
	p.t.Helper()
	var frames []driver.Frame
	check(p.Do(engine.ReadTraffic{Network: p.network.ID, Idle: true, Into: &frames}))
	for _, f := range frames {
		if tells(f.Meaning) || tells(f.Bytes) || cboxLineTells(string(f.Bytes)) {
			p.t.Errorf("Traffic shows %s: % X", f.Meaning, f.Bytes)
		}
		if f.Passage == driver.Sent && f.Masked > 0 {
			withheld = true
		}
	}
	return withheld
}

func cboxLineTells(line string) bool {
	line = strings.TrimSpace(line)
	request, err := cbox.ParseRequest(line)
	if err == nil && request.Payload != nil && tells(request.Payload.Content) {
		return true
	}
	response, _ := cbox.ParseResponse(line) // what is none has no payloads
	for _, payload := range response.Payloads {
		if tells(payload.Content) {
			return true
		}
	}
	return false
}

func TestASecretReachesItsDeviceAndNothingElse(t *testing.T) {
	for protocol, c := range confidants() {
		t.Run(protocol, func(t *testing.T) {
			inVirtualTime(t, func(_ *testing.T, p *plant) {
				arrived := false
				c.start(p, func(got []byte) { arrived = arrived || tells(got) })
				time.Sleep(3 * time.Second)
				p.expect("the outcome tells", tells(p.order(1, c.command[0], c.command[1:]...)), false)
				time.Sleep(3 * time.Second)
				p.bus.Do(func() { p.expect("the device has it", arrived, true) })
				p.expect("history", p.commands(), []string{c.stored})
				p.expect("the panel tells", tells(p.line().Devices[0].Command.Summary()), false)
				p.expect("Traffic withholds the command's bytes", p.expectNoSecretInTraffic(), true)
				p.restart()
				time.Sleep(3 * time.Second)
				p.expect("the export tells", tells(p.exported()), false)
				p.expect("files", p.filesHolding(tells), "[]")
				p.expect("secrets to remove", p.Latest().Secrets, 0)
			})
		})
	}
}

func TestASecretDoesNotReachTheBroker(t *testing.T) {
	t.Parallel()
	for protocol, c := range confidants() {
		t.Run(protocol, func(t *testing.T) {
			p := newPlant(t, 1)
			b := newMosquitto(t, "")
			b.Start()
			c.start(p, func([]byte) {})
			p.restart() // so that a Spark is never read without its .proto files
			check(p.Do(engine.Forward{Broker: forward.Broker{URL: b.URL}}))
			p.order(1, c.command[0], c.command[1:]...)
			b.Until("the command", received(b, "flipdeck/line1/1", `"(hidden)"`))
			for _, m := range b.Messages() {
				if tells(m.Payload) {
					t.Errorf("the broker got %s", m.Payload)
				}
			}
		})
	}
}

func TestASecretIsNotStoredWithACommandThatExpiresNorQuotedInARefusal(t *testing.T) {
	inVirtualTime(t, func(t *testing.T, p *plant) {
		p.startAs(profile.SCRAP, lockProfile, 1) // and there is no such node
		p.expect("a refusal", p.order(1, "write", "pin="+pin+"0"), "pin: it takes 0 to 4294967295")
		p.expect("by name", p.order(1, "write", "pin="+pin), "expired")
		p.expect("by index", p.order(1, "write", "0x30=73657361"), "expired")
		time.Sleep(time.Second)
		p.expect("history", p.commands(), "[pin=(hidden) 0x30=(hidden)]")
		p.expect("files", p.filesHolding(tells), "[]")
	})
}

func TestAPasswordThatASparkGivesBackIsNotStoredWithOrWithoutItsProto(t *testing.T) {
	inVirtualTime(t, func(_ *testing.T, p *plant) {
		startSparkWithWifi(p, func([]byte) {})
		time.Sleep(3 * time.Second)
		p.order(1, "write", "WiFiSettings.password="+password)
		p.expect("a read", p.order(1, "read", "block=WiFiSettings"),
			"delivered: WiFiSettings.ssid=\nWiFiSettings.password=(hidden)")
		check(p.Do(engine.SetProtos{}))
		p.restart()
		time.Sleep(3 * time.Second)
		p.expect("a raw read", p.order(1, "read", "block=WiFiSettings"), "delivered: WiFiSettings.raw=(hidden)")
		time.Sleep(time.Second)
		p.expectNoSecretInTraffic()
		p.expect("files", p.filesHolding(tells), "[]")
	})
}
