package system

import (
	"context"
	"os"
	"os/exec"
	"slices"

	"github.com/godbus/dbus/v5"
)

// notifier returns a connection that stays open: GNOME takes a program's notifications away when it hangs up.
func (n *native) notifier(ctx context.Context) (b bus, err error) {
	n.mu.Lock()
	defer n.mu.Unlock()
	if n.notifying.Conn == nil || !n.notifying.Connected() {
		n.notifying, err = sessionBus(ctx)
	}
	return n.notifying, err
}

func (n *native) Notify(ctx context.Context, title, text string) error {
	const name, replacesNone, usualTime = "org.freedesktop.Notifications", uint32(0), int32(-1)
	notifications := service{name, "/org/freedesktop/Notifications", name}
	b, err := n.notifier(ctx)
	if err != nil {
		return err
	}
	var abilities []string
	if err := b.call(ctx, notifications, "GetCapabilities", &abilities); err != nil {
		return err
	}
	if slices.Contains(abilities, "body-markup") { // or a name could show a link or a picture. A title is never markup
		text = escapeMarkup(text)
	}
	return b.call(ctx, notifications, "Notify", nil,
		appName, replacesNone, AppID, title, text, []string{}, map[string]dbus.Variant{}, usualTime)
}

// Alert shows a message with no need of OpenGL, through whichever program the desktop has for that.
func Alert(text string) {
	if os.Getenv("DISPLAY")+os.Getenv("WAYLAND_DISPLAY") == "" {
		return
	}
	start := func(program string, args ...string) bool { return exec.Command(program, args...).Start() == nil }
	switch {
	case start("zenity", "--error", "--no-markup", "--width=420", "--title="+appName, "--text="+text):
	case start("kdialog", "--title", appName, "--error", "<p>"+escapeMarkup(text)+"</p>"):
	case Native().Notify(context.Background(), appName, text) == nil:
	default:
		start("xmessage", "-center", appName+": "+text)
	}
}
