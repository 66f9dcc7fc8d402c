// Package systemtest is a Linux desktop for tests: a real message bus of their own, with stand-ins for its services.
package systemtest

import (
	"bufio"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/godbus/dbus/v5"
)

// config names no folder of services, so the bus can start nothing.
const config = `<busconfig><listen>unix:dir=@</listen><auth>EXTERNAL</auth><policy context="default">
<allow send_destination="*"/><allow receive_sender="*"/><allow own="*"/></policy></busconfig>`

// Bus stands for both the session's bus and the system's.
type Bus struct {
	t       testing.TB
	address string
	Daemon  *os.Process
}

// Start starts a bus with no services, and points this process at it.
func Start(t testing.TB) *Bus {
	folder, err := os.MkdirTemp("", "bus") // the test's own has too long a path for a socket
	must(t, err)
	t.Cleanup(func() { _ = os.RemoveAll(folder) })
	file := filepath.Join(folder, "bus.conf")
	must(t, os.WriteFile(file, []byte(strings.Replace(config, "@", folder, 1)), 0o600))
	daemon := exec.Command("dbus-daemon", "--nofork", "--print-address", "--config-file="+file)
	out, err := daemon.StdoutPipe()
	must(t, err)
	if err := daemon.Start(); err != nil {
		t.Fatal("“make test” installs dbus-daemon:", err)
	}
	t.Cleanup(func() {
		_ = daemon.Process.Kill()
		_ = daemon.Wait()
	})
	address, err := bufio.NewReader(out).ReadString('\n')
	must(t, err)
	b := &Bus{t, strings.TrimSpace(address), daemon.Process}
	for _, setting := range b.Env() {
		name, value, _ := strings.Cut(setting, "=")
		t.Setenv(name, value)
	}
	return b
}

// Env points another process at the bus.
func (b *Bus) Env() []string {
	return []string{"DBUS_SESSION_BUS_ADDRESS=" + b.address, "DBUS_SYSTEM_BUS_ADDRESS=" + b.address}
}

// Connect returns a new connection.
func (b *Bus) Connect() *dbus.Conn {
	conn, err := dbus.Connect(b.address)
	must(b.t, err)
	b.t.Cleanup(func() { _ = conn.Close() })
	return conn
}

// Service is a stand-in: functions by the names of their methods, and the values of its properties.
type Service struct {
	Name, Interface string
	Path            dbus.ObjectPath
	Methods         map[string]any
	Properties      map[string]any
}

// Serve puts a service on the bus, until its connection is closed.
func (b *Bus) Serve(s Service) *dbus.Conn {
	conn := b.Connect()
	get := func(_, name string) (dbus.Variant, *dbus.Error) {
		if value, ok := s.Properties[name]; ok {
			return dbus.MakeVariant(value), nil
		}
		return dbus.Variant{}, dbus.NewError("org.freedesktop.DBus.Error.UnknownProperty", nil)
	}
	must(b.t, conn.ExportMethodTable(s.Methods, s.Path, s.Interface))
	must(b.t, conn.ExportMethodTable(map[string]any{"Get": get}, s.Path, "org.freedesktop.DBus.Properties"))
	_, err := conn.RequestName(s.Name, dbus.NameFlagDoNotQueue)
	must(b.t, err)
	return conn
}

// Await waits until something holds.
func Await(t testing.TB, what string, holds func() bool) {
	t.Helper()
	for limit := time.Now().Add(time.Minute); !holds(); time.Sleep(10 * time.Millisecond) {
		if time.Now().After(limit) {
			t.Fatal("never saw", what)
		}
	}
}

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}
