package vault

import (
	"context"
	"time"

	"github.com/godbus/dbus/v5"
)

// Locked implements lockable, for the collection that the library uses. While the library's prompt is up, any signal
// on the session's bus makes it give up, so the password may be typed after it has failed.
func (systemKeyring) Locked() bool {
	const secrets, path = "org.freedesktop.secrets", "/org/freedesktop/secrets/"
	ctx, cancel := context.WithTimeout(context.Background(), 3*time.Second)
	defer cancel()
	bus, err := dbus.ConnectSessionBus(dbus.WithContext(ctx))
	if err != nil {
		return false
	}
	defer func() { _ = bus.Close() }() // it has only been read
	for _, collection := range []dbus.ObjectPath{path + "collection/login", path + "aliases/default"} {
		var locked bool
		call := bus.Object(secrets, collection).CallWithContext(ctx, "org.freedesktop.DBus.Properties.Get",
			dbus.FlagNoAutoStart, "org.freedesktop.Secret.Collection", "Locked")
		if call.Store(&locked) == nil {
			return locked
		}
	}
	return ctx.Err() != nil
}
