package system

import (
	"context"
	"unsafe"

	"golang.org/x/sys/windows"
)

// Hold makes a power request, which "powercfg /requests" lists.
func (*native) Hold(_ context.Context, need Need) (func(), error) {
	const simpleString, systemRequired, executionRequired = 1, 1, 3
	if need != Awake {
		return func() {}, nil
	}
	why := struct { // REASON_CONTEXT
		version, flags uint32
		text           *uint16
		_              [2]uintptr
	}{flags: simpleString, text: wide(reason)}
	request, _, err := proc("kernel32", "PowerCreateRequest").Call(uintptr(unsafe.Pointer(&why)))
	if windows.Handle(request) == windows.InvalidHandle {
		return nil, err
	}
	release := func() { _ = windows.CloseHandle(windows.Handle(request)) }
	// The second keeps a program running on a laptop with Modern Standby, once its screen has gone dark.
	for _, kind := range []uintptr{systemRequired, executionRequired} {
		if set, _, err := proc("kernel32", "PowerSetRequest").Call(request, kind); set == 0 {
			release()
			return nil, err
		}
	}
	return release, nil
}

func (*native) Lid(context.Context) (Lid, error) {
	const lidPresent = 2
	var abilities [128]byte // SYSTEM_POWER_CAPABILITIES
	known, _, _ := proc("powrprof", "GetPwrCapabilities").Call(uintptr(unsafe.Pointer(&abilities)))
	if byte(known) != 0 && abilities[lidPresent] == 0 {
		return Lid{Absent: true}, nil
	}
	var scheme *windows.GUID
	if status, _, _ := proc("powrprof", "PowerGetActiveScheme").Call(0, uintptr(unsafe.Pointer(&scheme))); status != 0 {
		return Lid{}, windows.Errno(status)
	}
	defer func() { _, _ = windows.LocalFree(windows.Handle(unsafe.Pointer(scheme))) }()
	return Lid{
		OnMains:   lidAction(scheme, proc("powrprof", "PowerReadACValueIndex")),
		OnBattery: lidAction(scheme, proc("powrprof", "PowerReadDCValueIndex")),
	}, nil
}

func lidAction(scheme *windows.GUID, read *windows.LazyProc) LidAction {
	buttons, lid := guid("4f971e89-eebd-4455-a8de-9e59040e7347"), guid("5ca83367-6e45-459f-a27b-476b1d01c936")
	actions := []LidAction{LidIgnored, LidSleeps, LidSleeps, LidShutsDown} // the third is to hibernate
	if read.Find() != nil {
		return LidUnknown
	}
	var index uint32
	status, _, _ := read.Call(0, uintptr(unsafe.Pointer(scheme)),
		uintptr(unsafe.Pointer(buttons)), uintptr(unsafe.Pointer(lid)), uintptr(unsafe.Pointer(&index)))
	if status != 0 || int(index) >= len(actions) {
		return LidUnknown
	}
	return actions[index]
}

func guid(text string) *windows.GUID {
	id, _ := windows.GUIDFromString("{" + text + "}") // each is a constant
	return &id
}
