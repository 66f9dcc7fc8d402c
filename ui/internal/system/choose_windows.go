package system

import (
	"context"
	"errors"
	"fmt"
	"runtime"
	"strings"
	"syscall"
	"unsafe"

	"golang.org/x/sys/windows"
)

// comObject is an object of COM, which begins with its table of methods.
type comObject struct{ methods *[32]uintptr }

// The places of methods in the tables of IUnknown, IShellItem and IFileDialog.
const (
	comRelease = 2

	itemGetDisplayName = 5

	dialogShow                = 3
	dialogSetFileTypes        = 4
	dialogSetOptions          = 9
	dialogSetFolder           = 12
	dialogSetFileName         = 15
	dialogSetTitle            = 17
	dialogGetResult           = 20
	dialogSetDefaultExtension = 22
)

// hresult is a failure of COM.
type hresult uint32

const cancelled hresult = 0x800704C7

func (h hresult) Error() string { return fmt.Sprintf("the file chooser failed with %#x", uint32(h)) }

func outcome(result, _ uintptr, _ error) error {
	if int32(result) < 0 {
		return hresult(result)
	}
	return nil
}

//go:uintptrescapes
func (o *comObject) call(method int, args ...uintptr) error {
	return outcome(syscall.SyscallN(o.methods[method], append([]uintptr{uintptr(unsafe.Pointer(o))}, args...)...))
}

func (o *comObject) release() { _ = o.call(comRelease) }

// Choose shows the common item dialog. It is modal to its parent, and stays until it is answered.
func (*native) Choose(_ context.Context, c Choice) (string, error) {
	runtime.LockOSThread()
	defer runtime.UnlockOSThread()
	const alreadyDone = syscall.Errno(windows.S_FALSE)
	err := windows.CoInitializeEx(0, windows.COINIT_APARTMENTTHREADED|windows.COINIT_DISABLE_OLE1DDE)
	if err != nil && !errors.Is(err, alreadyDone) {
		return "", err
	}
	defer windows.CoUninitialize()
	dialog, err := newFileDialog(c.Purpose)
	if err != nil {
		return "", err
	}
	defer dialog.release()
	if err := describe(dialog, c); err != nil {
		return "", err
	}
	switch err := dialog.call(dialogShow, c.Parent); {
	case errors.Is(err, cancelled):
		return "", nil
	case err != nil:
		return "", err
	}
	return resultOf(dialog)
}

func newFileDialog(purpose Purpose) (dialog *comObject, err error) {
	class := guid("dc1c5a9c-e88a-4dde-a5a1-60f82a20aef7")
	if purpose == SaveFile {
		class = guid("c0b4e2f3-ba21-4773-8dba-335ec946eb8b")
	}
	fileDialog := guid("42f85136-db7e-439c-85f1-e4075d135fc8")
	err = outcome(proc("ole32", "CoCreateInstance").Call(uintptr(unsafe.Pointer(class)), 0,
		windows.CLSCTX_INPROC_SERVER, uintptr(unsafe.Pointer(fileDialog)), uintptr(unsafe.Pointer(&dialog))))
	return dialog, err
}

func dialogOptions(purpose Purpose) uintptr {
	const keepsWorkingFolder, picksFolders, onlyRealFiles, pathExists = 0x8, 0x20, 0x40, 0x800
	const fileExists, makesNoTrialFile = 0x1000, 0x10000
	const always = keepsWorkingFolder | onlyRealFiles | pathExists
	switch purpose {
	case OpenFolder:
		return always | picksFolders
	case SaveFile:
		return always | makesNoTrialFile // Flipdeck itself asks before it replaces a file
	}
	return always | fileExists
}

func describe(dialog *comObject, c Choice) error {
	var folder *comObject
	shellItem := guid("43826d1e-e718-42ee-bc55-a1e261c37bfe")
	err := outcome(proc("shell32", "SHCreateItemFromParsingName").Call(uintptr(unsafe.Pointer(wide(c.Folder))), 0,
		uintptr(unsafe.Pointer(shellItem)), uintptr(unsafe.Pointer(&folder))))
	if err == nil {
		_ = dialog.call(dialogSetFolder, uintptr(unsafe.Pointer(folder))) // failing that, it starts somewhere else
		folder.release()
	}
	err = errors.Join(
		dialog.call(dialogSetOptions, dialogOptions(c.Purpose)),
		dialog.call(dialogSetTitle, uintptr(unsafe.Pointer(wide(c.Title)))),
		dialog.call(dialogSetFileName, uintptr(unsafe.Pointer(wide(c.Name)))))
	if err != nil || len(c.Extensions) == 0 {
		return err
	}
	var types [][2]*uint16 // COMDLG_FILTERSPEC
	for _, f := range c.filters() {
		types = append(types, [2]*uint16{wide(f.Label), wide(strings.Join(f.Patterns, ";"))})
	}
	return errors.Join(
		dialog.call(dialogSetFileTypes, uintptr(len(types)), uintptr(unsafe.Pointer(&types[0]))),
		dialog.call(dialogSetDefaultExtension, uintptr(unsafe.Pointer(wide(strings.TrimPrefix(c.Extensions[0], "."))))))
}

func resultOf(dialog *comObject) (string, error) {
	const asPath = 0x80058000
	var item *comObject
	if err := dialog.call(dialogGetResult, uintptr(unsafe.Pointer(&item))); err != nil {
		return "", err
	}
	defer item.release()
	var path *uint16
	if err := item.call(itemGetDisplayName, asPath, uintptr(unsafe.Pointer(&path))); err != nil {
		return "", err
	}
	defer windows.CoTaskMemFree(unsafe.Pointer(path))
	return windows.UTF16PtrToString(path), nil
}
