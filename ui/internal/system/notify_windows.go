package system

import (
	"context"
	"errors"
	"unsafe"

	"golang.org/x/sys/windows"
)

// notifyIconData is NOTIFYICONDATAW.
type notifyIconData struct {
	size             uint32
	window           uintptr
	id, flags        uint32
	message          uint32
	icon             uintptr
	tip              [128]uint16
	state, stateMask uint32
	text             [256]uint16
	version          uint32
	title            [64]uint16
	textFlags        uint32
	guid             windows.GUID
	balloonIcon      uintptr
}

// The class of the window that owns Fyne's icon in the tray, and the icon's number.
const trayClass, trayIcon = "SystrayClass", 100

// Notify speaks through the program's icon in the tray, which Windows shows as a notification. That takes plain text.
func (*native) Notify(_ context.Context, title, text string) error {
	const modify, hasText, informs = 1, 0x10, 1
	data := notifyIconData{window: ownWindow(trayClass), id: trayIcon, flags: hasText, textFlags: informs}
	data.size = uint32(unsafe.Sizeof(data))
	fillUTF16(data.title[:], title)
	fillUTF16(data.text[:], text)
	if shown, _, _ := proc("shell32", "Shell_NotifyIconW").Call(modify, uintptr(unsafe.Pointer(&data))); shown == 0 {
		return errors.New("there is no icon in the tray to show it at")
	}
	return nil
}

// ownWindow returns this process's window of a class, or 0.
func ownWindow(class string) (window uintptr) {
	for {
		window, _, _ = proc("user32", "FindWindowExW").Call(0, window, uintptr(unsafe.Pointer(wide(class))), 0)
		var process uint32
		_, _ = windows.GetWindowThreadProcessId(windows.HWND(window), &process)
		if window == 0 || process == windows.GetCurrentProcessId() {
			return window
		}
	}
}
