package system

import (
	"context"
	"errors"
	"io/fs"

	"golang.org/x/sys/windows"
	"golang.org/x/sys/windows/registry"
)

type native struct{}

// proc returns a function of one of the system's own libraries.
func proc(library, name string) *windows.LazyProc {
	return windows.NewLazySystemDLL(library + ".dll").NewProc(name)
}

func wide(text string) *uint16 { return windows.StringToUTF16Ptr(printable(text)) }

// Alert shows a message with no need of OpenGL.
func Alert(text string) {
	_, _ = windows.MessageBox(0, wide(text), wide(appName), windows.MB_OK|windows.MB_ICONERROR)
}

func (*native) HasTray(context.Context) (bool, error) { return true, nil }

// Documents asks for the Known Folder, which OneDrive and company policies move.
func (*native) Documents(context.Context) (string, error) {
	return windows.KnownFolderPath(windows.FOLDERID_Documents, windows.KF_FLAG_DONT_VERIFY)
}

const (
	runKey = `Software\Microsoft\Windows\CurrentVersion\Run`
	// approvalKey has what the user has turned off in Task Manager, as values whose first byte is odd.
	approvalKey = `Software\Microsoft\Windows\CurrentVersion\Explorer\StartupApproved\Run`
)

// inKey runs work on one of the user's keys. A key or value that is missing is no error.
func inKey(path string, work func(registry.Key) error) error {
	key, err := registry.OpenKey(registry.CURRENT_USER, path, registry.QUERY_VALUE|registry.SET_VALUE)
	if err == nil {
		defer func() { _ = key.Close() }()
		err = work(key)
	}
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	}
	return err
}

func (*native) LogIn(_ context.Context, command []string) (LogIn, error) {
	var line string
	var approval []byte
	err := errors.Join(
		inKey(runKey, func(k registry.Key) (err error) {
			line, _, err = k.GetStringValue(appName)
			return err
		}),
		inKey(approvalKey, func(k registry.Key) (err error) {
			approval, _, err = k.GetBinaryValue(appName)
			return err
		}))
	switch turnedOff := len(approval) > 0 && approval[0]%2 == 1; {
	case line == "" || turnedOff:
		return StartsNothing, err
	case line == windows.ComposeCommandLine(command):
		return StartsThis, err
	}
	return StartsAnother, err
}

func (*native) SetLogIn(_ context.Context, command []string) error {
	remove := func(k registry.Key) error { return k.DeleteValue(appName) }
	if len(command) == 0 {
		return inKey(runKey, remove)
	}
	line := windows.ComposeCommandLine(command)
	if len(windows.StringToUTF16(line)) > windows.MAX_PATH {
		return errors.New("the site's path is too long for Windows to start: move it to a folder with a shorter one")
	}
	key, _, err := registry.CreateKey(registry.CURRENT_USER, runKey, registry.SET_VALUE)
	if err != nil {
		return err
	}
	return errors.Join(key.SetStringValue(appName, line), key.Close(), inKey(approvalKey, remove))
}
