//go:build !nogui

package ui

import (
	"os"

	"github.com/godbus/dbus/v5"
)

// hasSessionBus reports whether there is a desktop session to talk to. Asking for one otherwise would start it.
func hasSessionBus() bool {
	_, err := os.Stat(os.Getenv("XDG_RUNTIME_DIR") + "/bus")
	return err == nil || os.Getenv("DBUS_SESSION_BUS_ADDRESS") != ""
}

// hasTray reports whether the desktop shows tray icons. Plain GNOME does not.
func hasTray() (has bool) {
	if !hasSessionBus() {
		return false
	}
	bus, err := dbus.SessionBus()
	return err == nil && bus.BusObject().Call("org.freedesktop.DBus.NameHasOwner", 0, "org.kde.StatusNotifierWatcher").Store(&has) == nil && has
}
