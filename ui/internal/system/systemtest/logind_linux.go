package systemtest

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"

	"github.com/godbus/dbus/v5"
)

// The place of logind on the bus.
const (
	LogindPath    = "/org/freedesktop/login1"
	LogindManager = "org.freedesktop.login1.Manager"
)

// Logind stands in for systemd's.
type Logind struct {
	bus     *Bus
	conn    *dbus.Conn
	folder  string
	refused []string

	mu    sync.Mutex
	locks []lock
}

type lock struct {
	name string
	file *os.File
	pid  uint32 // of the process that it was given to
}

// Logind starts a logind with some properties, which refuses some locks, such as "idle block".
func (b *Bus) Logind(properties map[string]any, refused ...string) *Logind {
	l := &Logind{bus: b, folder: b.t.TempDir(), refused: refused}
	l.mu.Lock()
	defer l.mu.Unlock()
	l.conn = b.Serve(Service{
		Name: "org.freedesktop.login1", Interface: LogindManager, Path: LogindPath,
		Methods: map[string]any{"Inhibit": l.inhibit}, Properties: properties,
	})
	return l
}

func (l *Logind) inhibit(sender dbus.Sender, what, _, _, mode string) (dbus.UnixFD, *dbus.Error) {
	l.mu.Lock()
	defer l.mu.Unlock()
	given := lock{name: what + " " + mode}
	if slices.Contains(l.refused, given.name) {
		return 0, dbus.NewError("org.freedesktop.DBus.Error.AccessDenied", []any{"Permission denied"})
	}
	err := l.conn.BusObject().Call("org.freedesktop.DBus.GetConnectionUnixProcessID", 0, sender).Store(&given.pid)
	if err == nil {
		given.file, err = os.CreateTemp(l.folder, "")
	}
	if err != nil {
		return 0, dbus.MakeFailedError(err)
	}
	l.locks = append(l.locks, given)
	return dbus.UnixFD(given.file.Fd()), nil
}

// held reports whether the lock's file is open in the process that it was given to, apart from logind's own copy.
func (k lock) held() bool {
	own := fmt.Sprintf("/proc/%d/fd/%d", os.Getpid(), k.file.Fd())
	descriptors, _ := filepath.Glob(fmt.Sprintf("/proc/%d/fd/*", k.pid))
	return slices.ContainsFunc(descriptors, func(descriptor string) bool {
		target, _ := os.Readlink(descriptor)
		return target == k.file.Name() && descriptor != own
	})
}

// Held returns the locks that are held, in order of their names: "idle:sleep block, shutdown delay".
func (l *Logind) Held() string {
	l.mu.Lock()
	defer l.mu.Unlock()
	var names []string
	for _, k := range l.locks {
		if k.held() {
			names = append(names, k.name)
		}
	}
	slices.Sort(names)
	return strings.Join(names, ", ")
}

// AwaitHeld waits until Held returns these locks.
func (l *Logind) AwaitHeld(locks string) {
	l.bus.t.Helper()
	Await(l.bus.t, "the locks “"+locks+"”", func() bool { return l.Held() == locks })
}

// PrepareForShutdown tells that a shutdown begins, or has been called off.
func (l *Logind) PrepareForShutdown(begins bool) {
	must(l.bus.t, l.conn.Emit(LogindPath, LogindManager+".PrepareForShutdown", begins))
}
