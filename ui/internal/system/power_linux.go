package system

import (
	"context"
	"errors"
	"os"
	"slices"
	"strings"

	"github.com/godbus/dbus/v5"
)

func logind() service {
	return service{"org.freedesktop.login1", "/org/freedesktop/login1", "org.freedesktop.login1.Manager"}
}

// Hold asks the desktop's power manager, which is what puts an idle desktop to sleep, and else logind.
func (*native) Hold(ctx context.Context, need Need) (func(), error) {
	if need != Awake {
		return func() {}, nil
	}
	release, desktopErr := holdDesktop(ctx)
	if desktopErr == nil {
		return release, nil
	}
	release, err := holdLogind(ctx)
	if errors.Is(err, ErrAbsent) {
		return nil, desktopErr
	}
	return release, err
}

// holdDesktop leaves the screen free to blank and lock.
func holdDesktop(ctx context.Context) (func(), error) {
	const noWindow, suspending = uint32(0), uint32(4)
	const gnome, others = "org.gnome.SessionManager", "org.freedesktop.PowerManagement"
	b, err := sessionBus(ctx)
	if err != nil {
		return nil, err
	}
	err = b.call(ctx, service{gnome, "/org/gnome/SessionManager", gnome}, "Inhibit", nil,
		AppID, noWindow, reason, suspending)
	if errors.Is(err, ErrAbsent) { // KDE and Xfce
		manager := service{others, "/org/freedesktop/PowerManagement/Inhibit", others + ".Inhibit"}
		err = b.call(ctx, manager, "Inhibit", nil, appName, reason)
	}
	if err != nil {
		b.close()
		return nil, err
	}
	return b.close, nil
}

// holdLogind blocks sleep too where that is allowed: a log-in screen asks for sleep, whatever logind holds idle.
func holdLogind(ctx context.Context) (func(), error) {
	b, err := systemBus(ctx)
	if err != nil {
		return nil, err
	}
	defer b.close()
	if release, err := b.inhibit(ctx, "idle:sleep", "block"); err == nil {
		return release, nil
	}
	return b.inhibit(ctx, "idle", "block")
}

// inhibit takes one of logind's locks, which lasts as long as its file is open.
func (b bus) inhibit(ctx context.Context, what, mode string) (release func(), err error) {
	var descriptor dbus.UnixFD
	if err := b.call(ctx, logind(), "Inhibit", &descriptor, what, appName, reason, mode); err != nil {
		return nil, err
	}
	lock := os.NewFile(uintptr(descriptor), "inhibitor")
	return func() { _ = lock.Close() }, nil
}

func (*native) WatchEnd(ctx context.Context, end func()) (func(), error) {
	const member = "PrepareForShutdown"
	b, err := systemBus(ctx)
	if err != nil {
		return nil, err
	}
	signals := b.signals()
	err = b.AddMatchSignalContext(ctx, dbus.WithMatchSender(logind().name), dbus.WithMatchMember(member))
	if err != nil {
		b.close()
		return nil, err
	}
	unlock, err := b.inhibit(ctx, "shutdown", "delay")
	if err != nil {
		b.close()
		return nil, err
	}
	go func() {
		for s := range signals {
			begins := s.Name == logind().iface+"."+member && slices.Equal(s.Body, []any{true})
			// Any user of the computer can address a signal to this connection.
			if begins && s.Sender == b.owner(b.Context(), logind().name) {
				end()
			}
		}
	}()
	return func() {
		b.close()
		unlock()
	}, nil
}

func (*native) Lid(ctx context.Context) (Lid, error) {
	b, err := systemBus(ctx)
	if err != nil {
		return Lid{}, err
	}
	defer b.close()
	const upower = "org.freedesktop.UPower"
	var present bool
	err = b.property(ctx, service{upower, "/org/freedesktop/UPower", upower}, "LidIsPresent", &present)
	if err == nil && !present {
		return Lid{Absent: true}, nil
	}
	var blocked, onBattery, onMains string
	err = errors.Join(
		b.property(ctx, logind(), "BlockInhibited", &blocked),
		b.property(ctx, logind(), "HandleLidSwitch", &onBattery))
	if err != nil || strings.Contains(blocked, "handle-lid-switch") { // the desktop has taken the lid over
		return Lid{}, err
	}
	if b.property(ctx, logind(), "HandleLidSwitchExternalPower", &onMains) != nil || onMains == "" {
		onMains = onBattery
	}
	return Lid{OnMains: logindAction(onMains), OnBattery: logindAction(onBattery)}, nil
}

func logindAction(name string) LidAction {
	switch name {
	case "ignore", "lock":
		return LidIgnored
	case "suspend", "hibernate", "hybrid-sleep", "suspend-then-hibernate", "sleep":
		return LidSleeps
	case "poweroff", "halt":
		return LidShutsDown
	}
	return LidUnknown
}
