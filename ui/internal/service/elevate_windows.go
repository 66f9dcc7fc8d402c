package service

import (
	"errors"
	"fmt"
	"os"
	"runtime"
	"strings"
	"unsafe"

	"golang.org/x/sys/windows"
)

// shellExecuteInfo is SHELLEXECUTEINFOW.
type shellExecuteInfo struct {
	size, mask                      uint32
	window                          windows.Handle
	verb, file, parameters, folder  *uint16
	show                            int32
	instance, list, class, classKey uintptr
	hotKey                          uint32
	icon, process                   windows.Handle
}

// viaUAC asks for an administrator, unless the user acts as one already. The process that it starts can inherit no
// pipe, and so tells its failure in a file.
func viaUAC(program string, t task) error {
	answer, err := os.CreateTemp("", "flipdeck-*.txt")
	if err != nil {
		return err
	}
	t.Answer = answer.Name()
	defer func() { _ = os.Remove(t.Answer) }()
	if err := answer.Close(); err != nil {
		return err
	}
	status, err := runAsAdministrator(program, strings.Join(t.arguments(), " "))
	switch {
	case errors.Is(err, windows.ERROR_CANCELLED):
		return ErrDeclined
	case err != nil, status == 0:
		return err
	}
	messages, _ := os.ReadFile(t.Answer) // with none, the status is told
	return failureIn(string(messages), fmt.Errorf("the administrator's part ended with the status %d", status))
}

func runAsAdministrator(program, parameters string) (status uint32, err error) {
	const keepProcess, noAsync, noErrorBox = 0x40, 0x100, 0x400
	runtime.LockOSThread()
	defer runtime.UnlockOSThread()
	if windows.CoInitializeEx(0, windows.COINIT_APARTMENTTHREADED|windows.COINIT_DISABLE_OLE1DDE) == nil {
		defer windows.CoUninitialize()
	}
	info := shellExecuteInfo{
		mask:       keepProcess | noAsync | noErrorBox,
		window:     windows.Handle(windows.GetForegroundWindow()), // or the prompt only blinks in the taskbar
		verb:       windows.StringToUTF16Ptr("runas"),
		file:       windows.StringToUTF16Ptr(program),
		parameters: windows.StringToUTF16Ptr(parameters),
		show:       windows.SW_HIDE,
	}
	info.size = uint32(unsafe.Sizeof(info))
	execute := windows.NewLazySystemDLL("shell32.dll").NewProc("ShellExecuteExW")
	if started, _, err := execute.Call(uintptr(unsafe.Pointer(&info))); started == 0 {
		return 0, err
	}
	defer func() { _ = windows.CloseHandle(info.process) }()
	if _, err := windows.WaitForSingleObject(info.process, windows.INFINITE); err != nil {
		return 0, err
	}
	err = windows.GetExitCodeProcess(info.process, &status)
	return status, err
}
