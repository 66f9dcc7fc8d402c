package system

import (
	"context"
	"runtime"
	"unsafe"

	"golang.org/x/sys/windows"
)

const (
	wmClose      = 0x10
	wmEndSession = 0x16
	wmQuit       = 0x12

	// watcherClass is a class that every process has, so that none need be registered.
	watcherClass = "Static"
)

// WatchEnd keeps a hidden window, since that is where Windows tells of a shutdown or a log-off. It sends no console
// event for them to a program that has loaded user32.
func (*native) WatchEnd(_ context.Context, end func()) (func(), error) {
	released, made := make(chan struct{}), make(chan error)
	var window uintptr
	go func() {
		runtime.LockOSThread() // the window ends with the thread
		var err error
		window, err = newWatcher(func() {
			end()
			<-released // the process may be ended as soon as the message has been answered
		})
		made <- err
		if err == nil {
			dispatchMessages()
		}
	}()
	if err := <-made; err != nil {
		return nil, err
	}
	return func() {
		close(released)
		_, _, _ = proc("user32", "PostMessageW").Call(window, wmQuit, 0, 0)
	}, nil
}

func newWatcher(ending func()) (uintptr, error) {
	const procedureIndex = ^uintptr(3) // GWLP_WNDPROC, -4
	window, _, err := proc("user32", "CreateWindowExW").Call(0,
		uintptr(unsafe.Pointer(wide(watcherClass))), uintptr(unsafe.Pointer(wide(appName))), 0, 0, 0, 0, 0, 0, 0, 0, 0)
	if window == 0 {
		return 0, err
	}
	usual := proc("user32", "DefWindowProcW")
	procedure := windows.NewCallback(func(window, message, wParam, lParam uintptr) uintptr {
		// WM_CLOSE is how taskkill asks a program to stop.
		if message == wmEndSession && wParam != 0 || message == wmClose {
			ending()
			return 0
		}
		result, _, _ := usual.Call(window, message, wParam, lParam)
		return result
	})
	_, _, _ = proc("user32", "SetWindowLongPtrW").Call(window, procedureIndex, procedure)
	return window, nil
}

// dispatchMessages serves this thread's windows until WM_QUIT.
func dispatchMessages() {
	get, dispatch := proc("user32", "GetMessageW"), proc("user32", "DispatchMessageW")
	var message [8]uintptr // room for a MSG
	for {
		if more, _, _ := get.Call(uintptr(unsafe.Pointer(&message)), 0, 0, 0); int32(more) <= 0 {
			return
		}
		_, _, _ = dispatch.Call(uintptr(unsafe.Pointer(&message)))
	}
}
