package line

import (
	"time"
	"unsafe"

	"golang.org/x/sys/windows"
	"golang.org/x/sys/windows/registry"
)

var (
	configManager = windows.NewLazySystemDLL("cfgmgr32.dll")
	getParent     = configManager.NewProc("CM_Get_Parent")
	getProperty   = configManager.NewProc("CM_Get_DevNode_Registry_PropertyW")
)

// devicePort is what Device Manager knows of a port and the library does not tell.
type devicePort struct {
	locationPath string
	latency      time.Duration
}

// devicePorts returns the ports that are present by name, leaving out any that cannot be read.
func devicePorts() map[string]devicePort {
	ports := map[string]devicePort{}
	classes, _ := windows.SetupDiClassGuidsFromNameEx("Ports", "")
	for _, class := range classes {
		set, err := windows.SetupDiGetClassDevsEx(&class, "", 0, windows.DIGCF_PRESENT, 0, "")
		if err != nil {
			continue
		}
		for i := 0; ; i++ {
			device, err := set.EnumDeviceInfo(i)
			if err != nil {
				break
			}
			name, latency := portParameters(set, device)
			ports[name] = devicePort{locationPath: locationPath(device.DevInst), latency: latency}
		}
		_ = set.Close() // it has only been read
	}
	return ports
}

func portParameters(set windows.DevInfo, device *windows.DevInfoData) (name string, latency time.Duration) {
	handle, err := set.OpenDevRegKey(device, windows.DICS_FLAG_GLOBAL, 0, windows.DIREG_DEV, windows.KEY_READ)
	if err != nil {
		return "", 0
	}
	key := registry.Key(handle)
	name, _, _ = key.GetStringValue("PortName")
	ms, _, _ := key.GetIntegerValue("LatencyTimer") // only FTDI's driver has one
	_ = key.Close()
	return name, time.Duration(ms) * time.Millisecond
}

// locationPath returns where a device is plugged in. A port of FTDI's driver has no such path, but its parent has.
func locationPath(device windows.DEVINST) string {
	const locationPaths = 0x24 // CM_DRP_LOCATION_PATHS
	if getProperty.Find() != nil || getParent.Find() != nil {
		return ""
	}
	for range 3 {
		var text [1024]uint16
		size := uint32(unsafe.Sizeof(text))
		failed, _, _ := getProperty.Call(uintptr(device), locationPaths, 0,
			uintptr(unsafe.Pointer(&text)), uintptr(unsafe.Pointer(&size)), 0)
		if failed == 0 {
			return windows.UTF16ToString(text[:])
		}
		failed, _, _ = getParent.Call(uintptr(unsafe.Pointer(&device)), uintptr(device), 0)
		if failed != 0 {
			break
		}
	}
	return ""
}
