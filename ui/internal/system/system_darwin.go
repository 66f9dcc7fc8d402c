package system

import (
	"context"
	"os"
	"path/filepath"
	"runtime"

	"github.com/ebitengine/purego"
	"github.com/ebitengine/purego/objc"
)

type native struct{}

func framework(name string) (uintptr, error) {
	return purego.Dlopen("/System/Library/Frameworks/"+name+".framework/"+name, purego.RTLD_GLOBAL|purego.RTLD_LAZY)
}

func class(name string) objc.ID { return objc.ID(objc.GetClass(name)) }

func send(to objc.ID, selector string, args ...any) objc.ID {
	return to.Send(objc.RegisterName(selector), args...)
}

func nsString(text string) objc.ID { return send(class("NSString"), "stringWithUTF8String:", text) }

// pooled loads a framework and runs work, and then frees the objects that work has not retained.
func pooled(name string, work func()) error {
	if _, err := framework(name); err != nil {
		return err
	}
	runtime.LockOSThread()
	defer runtime.UnlockOSThread()
	pool := send(class("NSAutoreleasePool"), "new")
	defer send(pool, "drain")
	work()
	return nil
}

func (*native) HasTray(context.Context) (bool, error) { return true, nil }

// Lid knows nothing: a MacBook sleeps unless it has power and a second screen, and has no setting for that.
func (*native) Lid(context.Context) (Lid, error) { return Lid{}, nil }

// WatchEnd has nothing to do: a command is sent SIGTERM, and the window has AnswerApplication.
func (*native) WatchEnd(context.Context, func()) (func(), error) { return func() {}, nil }

// Hold begins an activity, which keeps App Nap away too.
func (*native) Hold(_ context.Context, need Need) (func(), error) {
	const userInitiated, forbidsIdleSleep = uint64(0x00FFFFFF), uint64(1 << 20)
	options := userInitiated
	if need != Awake {
		options &^= forbidsIdleSleep
	}
	var process, activity objc.ID
	err := pooled("Foundation", func() {
		process = send(class("NSProcessInfo"), "processInfo")
		activity = send(send(process, "beginActivityWithOptions:reason:", options, nsString(reason)), "retain")
	})
	return func() {
		send(process, "endActivity:", activity)
		send(activity, "release")
	}, err
}

// Documents has this name on disk in every language.
func (*native) Documents(context.Context) (string, error) {
	home, err := os.UserHomeDir()
	return filepath.Join(home, "Documents"), err
}

func logInEntry() (logInFile, error) {
	home, err := os.UserHomeDir()
	return logInFile{filepath.Join(home, "Library", "LaunchAgents", AppID+".plist"), launchAgent}, err
}
