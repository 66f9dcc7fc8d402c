package ui

import (
	"os"

	"golang.org/x/sys/windows"
)

// AttachConsole lets commands print to the terminal that started them. A program that opens no console of its own is
// given none.
func AttachConsole() {
	const parentProcess = ^uintptr(0)
	streams := map[**os.File]string{&os.Stdin: "CONIN$", &os.Stdout: "CONOUT$", &os.Stderr: "CONOUT$"}
	for stream := range streams {
		if kind, _ := windows.GetFileType(windows.Handle((*stream).Fd())); kind != windows.FILE_TYPE_UNKNOWN {
			delete(streams, stream) // it has been redirected, or has a console already
		}
	}
	attach := windows.NewLazySystemDLL("kernel32.dll").NewProc("AttachConsole")
	if attached, _, _ := attach.Call(parentProcess); attached == 0 {
		return
	}
	for stream, name := range streams {
		if console, err := os.OpenFile(name, os.O_RDWR, 0); err == nil {
			*stream = console
		}
	}
}
