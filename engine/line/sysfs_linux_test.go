package line

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/creack/pty"
	"golang.org/x/sys/unix"
)

// computer is a sysfs in a temporary folder, whose ports are pseudo-terminals.
type computer struct {
	linux
	t *testing.T
}

func newComputer(t *testing.T) computer {
	return computer{linux{sysfs{root: t.TempDir(), dev: t.TempDir()}}, t}
}

func (c computer) check(err error) {
	c.t.Helper()
	if err != nil {
		c.t.Fatal(err)
	}
}

func (c computer) write(folder string, namesAndTexts ...string) {
	c.check(os.MkdirAll(folder, 0o700))
	for i := 0; i < len(namesAndTexts); i += 2 {
		c.check(os.WriteFile(filepath.Join(folder, namesAndTexts[i]), []byte(namesAndTexts[i+1]+"\n"), 0o600))
	}
}

func (c computer) path(name string) string { return filepath.Join(c.sysfs.dev, name) }

// add gives some hardware a port, and returns the two ends of that.
func (c computer) add(name, hardware string, attributes ...string) (far, near *os.File) {
	far, near, err := pty.Open()
	c.check(err)
	c.t.Cleanup(func() {
		_ = far.Close()
		_ = near.Close()
	})
	c.write(hardware)
	c.write(filepath.Join(c.sysfs.terminals(), name), attributes...)
	c.check(os.Symlink(hardware, filepath.Join(c.sysfs.terminals(), name, "device")))
	c.check(os.Symlink(near.Name(), c.path(name)))
	return far, near
}

// plug adds a port of a USB adapter, and returns its far end and its folder.
func (c computer) plug(name, adapter string, bus int, socket string, channel int) (far *os.File, hardware string) {
	rootHub := filepath.Join(c.sysfs.root, "devices", "0000:00:14.0", fmt.Sprint("usb", bus))
	usb := filepath.Join(rootHub, fmt.Sprintf("%d-%s", bus, socket))
	usbInterface := filepath.Join(usb, fmt.Sprintf("%d-%s:1.%d", bus, socket, channel))
	parts := strings.Split(adapter, ":")
	c.write(rootHub, "devpath", "0")
	c.write(usb, "devpath", socket, "idVendor", parts[0], "idProduct", parts[1], "serial", parts[2])
	c.write(usbInterface, "bInterfaceNumber", fmt.Sprintf("%02x", channel))
	hardware = usbInterface
	if !strings.HasPrefix(name, "ttyACM") {
		hardware = filepath.Join(usbInterface, name)
	}
	far, _ = c.add(name, hardware)
	return far, hardware
}

func (c computer) list() []PortInfo {
	ports, err := listPorts(c.t.Context(), c)
	c.check(err)
	return ports
}

func (c computer) choose(name string) Settings {
	return Settings{Endpoint: name, Adapter: AdapterAmong(c.list(), name), Baud: 9600, Parity: NoParity, StopBits: 1}
}

func TestPortsAreListedWithoutBeingOpened(t *testing.T) {
	c := newComputer(t)
	_, near := c.add("ttyS0", filepath.Join(c.sysfs.root, "devices", "00:01"), "type", "4")
	c.add("ttyS1", filepath.Join(c.sysfs.root, "devices", "serial8250"), "type", "0")
	c.write(filepath.Join(c.sysfs.terminals(), "tty1"))
	c.plug("ttyACM0", "2b04:c008:7", 1, "4", 0)
	c.plug("ttyUSB0", "1a86:7523:", 1, "1", 0)
	c.plug("ttyUSB1", "1a86:7523:", 1, "2", 0)
	c.plug("ttyUSB2", "0403:6010:D1", 1, "3", 0)
	c.plug("ttyUSB3", "0403:6010:D1", 1, "3", 1)
	_, unplugged := c.plug("ttyUSB4", "1a86:7523:", 1, "5", 0)
	c.check(os.RemoveAll(unplugged))
	opens, err := unix.InotifyInit1(unix.IN_NONBLOCK)
	c.check(err)
	defer func() { _ = unix.Close(opens) }()
	_, err = unix.InotifyAddWatch(opens, near.Name(), unix.IN_OPEN)
	c.check(err)

	var got []string
	ports := c.list()
	for _, p := range ports {
		got = append(got, strings.Join([]string{filepath.Base(p.Name), p.Adapter, p.Place(ports)}, "|"))
	}
	const want = "[ttyACM0|2B04:C008:7| ttyUSB0|1A86:7523:|USB socket 1 ttyUSB1|1A86:7523:|USB socket 2 " +
		"ttyUSB2|0403:6010:D1|channel 0 ttyUSB3|0403:6010:D1|channel 1 ttyS0||]"
	if fmt.Sprint(got) != want {
		t.Error(got)
	}
	if n, _ := unix.Read(opens, make([]byte, 256)); n > 0 {
		t.Error("the built-in port was opened")
	}
}

func TestTwinsThatComeBackInAnotherOrderKeepTheirBuses(t *testing.T) {
	for _, adapter := range []string{"10c4:ea60:0001", "1a86:7523:"} {
		before, after := newComputer(t), newComputer(t)
		before.plug("ttyUSB0", adapter, 1, "1", 0)
		before.plug("ttyUSB1", adapter, 1, "2", 0)
		s := before.choose(before.path("ttyUSB0"))
		s.Endpoint = after.path("ttyUSB0")
		after.plug("ttyUSB0", adapter, 3, "2", 0) // the bus has another number too
		bus, _ := after.plug("ttyUSB1", adapter, 3, "1", 0)

		port, err := dialSerial(t.Context(), after, s)
		after.check(err)
		_, err = bus.WriteString("mine")
		after.check(err)
		got := make([]byte, 8)
		n, err := port.Read(got, time.Now().Add(5*time.Second))
		after.check(cmp.Or(err, port.Close()))
		if string(got[:n]) != "mine" {
			t.Errorf("%s: read %q from %s", adapter, got[:n], FactsOf(port).Name)
		}
	}
}

type unlisted struct{ computer }

func (unlisted) ports(context.Context) ([]PortInfo, error) { return nil, errors.New("no list") }

func TestAnAdapterIsNotOpenedByNameWhenPortsCannotBeListed(t *testing.T) {
	c := newComputer(t)
	c.plug("ttyUSB0", "1a86:7523:", 1, "1", 0)
	_, err := dialSerial(t.Context(), unlisted{c}, c.choose(c.path("ttyUSB0")))
	if err == nil || !strings.Contains(err.Error(), "cannot be listed") {
		t.Error(err)
	}
}

// forbidden is a computer on which the latency timer cannot be written.
type forbidden struct{ computer }

func (f forbidden) latency(p PortInfo) (time.Duration, string) {
	return f.sysfs.latency(p.Name), f.sysfs.latencyAdvice(p.Name)
}

func TestAnFTDILatencyTimerIsLoweredOrElseNamed(t *testing.T) {
	c := newComputer(t)
	_, hardware := c.plug("ttyUSB0", "0403:6001:A1", 1, "1", 0)
	c.write(hardware, "latency_timer", "16")
	caveatOn := func(sys system) Caveat {
		port, err := dialSerial(t.Context(), sys, c.choose(c.path("ttyUSB0")))
		c.check(err)
		c.check(port.Close())
		return FactsOf(port).Caveat
	}
	named := caveatOn(forbidden{c})
	if !strings.Contains(named.Problem, "16 ms") || !strings.Contains(named.Advice, "ttyUSB0/device/latency_timer") {
		t.Error(named)
	}
	if caveat := caveatOn(c); caveat != (Caveat{}) || attribute(hardware, "latency_timer") != "1" {
		t.Error(caveat, attribute(hardware, "latency_timer"))
	}
}

func TestTwinsWithNoSocketRecordedGoByNameOnlyIfTheyHaveStayedPluggedIn(t *testing.T) {
	c := newComputer(t)
	earlier := time.Now().Add(-time.Second)
	c.plug("ttyUSB0", "1a86:7523:", 1, "1", 0)
	c.plug("ttyUSB1", "1a86:7523:", 1, "2", 0)
	s := Settings{Endpoint: c.path("ttyUSB1"), Adapter: "1A86:7523:"}
	for opened, want := range map[time.Time]string{earlier: "Which adapter?", time.Now().Add(time.Second): s.Endpoint} {
		s.LastOpened = opened
		if got := located(s, c.list()); got != want {
			t.Errorf("%q; want %q", got, want)
		}
	}
}
