//go:build !nogui

package ui

import "golang.org/x/sys/windows"

// alert shows a message with no need of OpenGL.
func alert(text string) {
	message, _ := windows.UTF16PtrFromString(text) // it holds no NUL
	_, _ = windows.MessageBox(0, message, windows.StringToUTF16Ptr("Flipdeck"), windows.MB_OK|windows.MB_ICONERROR)
}
