package systemtest

import "github.com/godbus/dbus/v5"

// Notification is one that has been shown.
type Notification struct{ Title, Text string }

// Notifications starts a notification service with some capabilities, and returns what it shows.
func (b *Bus) Notifications(capabilities ...string) <-chan Notification {
	const name = "org.freedesktop.Notifications"
	shown := make(chan Notification, 100)
	notify := func(
		_ string, _ uint32, _, title, text string, _ []string, _ map[string]dbus.Variant, _ int32,
	) (uint32, *dbus.Error) {
		shown <- Notification{title, text}
		return 1, nil
	}
	b.Serve(Service{Name: name, Interface: name, Path: "/org/freedesktop/Notifications", Methods: map[string]any{
		"Notify":          notify,
		"GetCapabilities": func() ([]string, *dbus.Error) { return capabilities, nil },
	}})
	return shown
}
