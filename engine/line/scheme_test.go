package line

import (
	"os"
	"runtime"
	"testing"
)

func TestAnAddressIsToldFromAPortsName(t *testing.T) {
	for _, address := range []string{"127.0.0.1:8080", "host:502", "[::1]:8080", "192.0.2.7", "spark.local:8332"} {
		if !LacksScheme(address) {
			t.Errorf("%s was taken for a port", address)
		}
	}
	for _, port := range []string{
		"", "COM3", "COM3:", "com12:9600", `\\.\COM10`, "ttyUSB0", "cu.usbserial-1420", "udp://host:1", "./plc:1",
		"/dev/serial/by-path/pci-0000:00:14.0-usb-0:2:1.0-port0", "/dev/serial/by-path/platform-usb-0:1",
	} {
		if LacksScheme(port) {
			t.Errorf("%s was taken for an address", port)
		}
	}
	if runtime.GOOS == "windows" {
		return // no file there has a colon in its name
	}
	t.Chdir(t.TempDir())
	if err := os.Symlink("/dev/unplugged", "plc:1"); err != nil || LacksScheme("plc:1") {
		t.Errorf("a link to a port was taken for an address (%v)", err)
	}
}
