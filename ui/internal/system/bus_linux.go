package system

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"sync"

	"github.com/godbus/dbus/v5"
)

type native struct {
	mu        sync.Mutex
	notifying bus
}

// service is an object on a bus, with the interface that is called on it.
type service struct {
	name  string
	path  dbus.ObjectPath
	iface string
}

func busItself() service {
	return service{"org.freedesktop.DBus", "/org/freedesktop/DBus", "org.freedesktop.DBus"}
}

// bus is a connection of its own. Closing it gives up all that was asked for on it.
type bus struct {
	*dbus.Conn
	close context.CancelFunc
}

// sessionBus never starts a bus, as the library's own would where there is none.
func sessionBus(ctx context.Context) (bus, error) {
	address := os.Getenv("DBUS_SESSION_BUS_ADDRESS")
	if folder := os.Getenv("XDG_RUNTIME_DIR"); address == "" && folder != "" {
		address = "unix:path=" + dbus.EscapeBusAddressValue(filepath.Join(folder, "bus"))
	}
	return connect(ctx, address)
}

func systemBus(ctx context.Context) (bus, error) {
	return connect(ctx, cmp.Or(os.Getenv("DBUS_SYSTEM_BUS_ADDRESS"), "unix:path=/var/run/dbus/system_bus_socket"))
}

// connect gives up when ctx ends, but a connection that has been made outlives it.
func connect(ctx context.Context, address string) (bus, error) {
	life, end := context.WithCancel(context.Background())
	defer context.AfterFunc(ctx, end)()
	conn, err := dbus.Connect(address, dbus.WithContext(life))
	if err != nil {
		end()
		return bus{}, cmp.Or(context.Cause(ctx), ErrAbsent)
	}
	return bus{conn, end}, nil
}

// call calls a method, and stores its one result unless into is nil.
func (b bus) call(ctx context.Context, s service, method string, into any, args ...any) error {
	call := b.Object(s.name, s.path).CallWithContext(ctx, s.iface+"."+method, 0, args...)
	if refusal, ok := errors.AsType[dbus.Error](call.Err); ok {
		const prefix = "org.freedesktop.DBus.Error."
		switch refusal.Name {
		case prefix + "ServiceUnknown", prefix + "UnknownMethod", prefix + "UnknownInterface", prefix + "UnknownObject":
			return ErrAbsent
		}
		return fmt.Errorf("%s refused: %w", s.name, refusal)
	}
	if call.Err != nil || into == nil {
		return call.Err
	}
	return call.Store(into)
}

func (b bus) property(ctx context.Context, s service, name string, into any) error {
	return b.call(ctx, service{s.name, s.path, "org.freedesktop.DBus.Properties"}, "Get", into, s.iface, name)
}

// owner returns who has a name on the bus, or "" if nobody has.
func (b bus) owner(ctx context.Context, name string) (owner string) {
	_ = b.call(ctx, busItself(), "GetNameOwner", &owner, name)
	return owner
}

// signals returns a channel for the signals that the connection has asked for. It is closed with the connection.
func (b bus) signals() <-chan *dbus.Signal {
	signals := make(chan *dbus.Signal, 8)
	b.Signal(signals)
	return signals
}

// HasTray is false on plain GNOME.
func (*native) HasTray(ctx context.Context) (bool, error) {
	b, err := sessionBus(ctx)
	if err != nil {
		return false, err
	}
	defer b.close()
	return b.owner(ctx, "org.kde.StatusNotifierWatcher") != "", nil
}
