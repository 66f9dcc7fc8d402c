package line

import (
	"fmt"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"time"
)

// sysfs is what Linux tells of its devices. The library would open each built-in port to list it, and leave it at
// 9600 baud.
type sysfs struct{ root, dev string }

// attribute returns the text of a file, or "" if a device has none or has just been unplugged.
func attribute(path ...string) string {
	text, _ := os.ReadFile(filepath.Join(path...))
	return strings.TrimSuffix(string(text), "\n")
}

func (s sysfs) terminals() string { return filepath.Join(s.root, "class", "tty") }

func (s sysfs) ports() (ports []PortInfo, err error) {
	entries, err := os.ReadDir(s.terminals())
	if os.IsNotExist(err) {
		return nil, nil // as in some containers
	}
	for _, entry := range entries {
		if p, ok := s.port(entry.Name()); ok {
			ports = append(ports, p)
		}
	}
	return ports, err
}

func (s sysfs) port(name string) (PortInfo, bool) {
	const noChip = "0" // the type of a ttyS that is only a placeholder
	path := filepath.Join(s.dev, name)
	hardware, err := filepath.EvalSymlinks(filepath.Join(s.terminals(), name, "device"))
	if err != nil || attribute(s.terminals(), name, "type") == noChip {
		return PortInfo{}, false
	}
	if _, err := os.Stat(path); err != nil {
		return PortInfo{}, false
	}
	// The hardware is a USB interface, or a port of one.
	for _, usbInterface := range []string{hardware, filepath.Dir(hardware)} {
		number, err := strconv.ParseUint(attribute(usbInterface, "bInterfaceNumber"), 16, 8)
		if err != nil {
			continue
		}
		usb := filepath.Dir(usbInterface)
		p := usbPort(path, attribute(usb, "product"),
			attribute(usb, "idVendor"), attribute(usb, "idProduct"), attribute(usb, "serial"))
		p.Socket = controllerOf(usb) + "/" + attribute(usb, "devpath")
		p.Channel = fmt.Sprint(number)
		if within := attribute(hardware, "port_number"); within != "" && within != "0" {
			p.Channel += "." + within
		}
		return p, true
	}
	return PortInfo{Name: path, Description: builtIn}, true
}

// controllerOf names the controller of a USB device. The number of its bus can change at each start.
func controllerOf(usb string) string {
	for attribute(usb, "devpath") != "" {
		usb = filepath.Dir(usb)
	}
	return filepath.Base(usb)
}

func (s sysfs) latencyFile(port string) string {
	if target, err := filepath.EvalSymlinks(port); err == nil && filepath.Dir(target) == s.dev {
		port = target
	}
	return filepath.Join(s.terminals(), filepath.Base(port), "device", "latency_timer")
}

// latency returns a port's latency timer, or 0 if it has none.
func (s sysfs) latency(port string) time.Duration {
	ms, _ := strconv.Atoi(attribute(s.latencyFile(port)))
	return time.Duration(ms) * time.Millisecond
}

// lowerLatency sets a slow timer to 1 ms if this user may, and returns what it is then.
func (s sysfs) lowerLatency(port string) time.Duration {
	if s.latency(port) > quickLatency {
		_ = os.WriteFile(s.latencyFile(port), []byte("1\n"), 0)
	}
	return s.latency(port)
}

func (s sysfs) latencyAdvice(port string) string {
	return fmt.Sprintf("Lower it with “echo 1 | sudo tee %s”, or for good with a udev rule.", s.latencyFile(port))
}
