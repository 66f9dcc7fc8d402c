package line

import (
	"fmt"
	"regexp"
	"strconv"
	"strings"
)

var locationStep = regexp.MustCompile(`#(USB|USBMI)\((\d+)\)`)

// placeOfLocationPath reads one of Windows's location paths, such as PCIROOT(0)#PCI(1400)#USBROOT(0)#USB(2)#USBMI(1).
func placeOfLocationPath(path string) (socket, channel string) {
	var hubPorts []string
	for _, step := range locationStep.FindAllStringSubmatch(path, -1) {
		if step[1] == "USB" {
			hubPorts = append(hubPorts, step[2])
		} else {
			channel = step[2]
		}
	}
	if len(hubPorts) == 0 {
		return "", ""
	}
	controller, _, _ := strings.Cut(path, "#USB(")
	return controller + "/" + strings.Join(hubPorts, "."), channel
}

var registryProperty = regexp.MustCompile(`"(locationID|bInterfaceNumber|IOCalloutDevice)" = "?([^"\n]*)"?\n`)

// placeByRegistry gives ports their sockets from macOS's registry as ioreg prints it, in which each port comes after
// the USB device and the interface that it belongs to.
func placeByRegistry(ports []PortInfo, tree string) {
	var socket, channel string
	for _, property := range registryProperty.FindAllStringSubmatch(tree, -1) {
		switch name, value := property[1], property[2]; name {
		case "locationID":
			socket = socketOfLocationID(value)
		case "bInterfaceNumber":
			channel = value
		default:
			for i := range ports {
				if ports[i].Name == value {
					ports[i].Socket = socket
					ports[i].Channel = channel
				}
			}
		}
	}
}

// socketOfLocationID reads a number whose top byte is the controller, and each further hex digit the port of a hub.
func socketOfLocationID(text string) string {
	id, err := strconv.ParseInt(text, 10, 64)
	if err != nil {
		return ""
	}
	digits := fmt.Sprintf("%08x", uint32(id))
	hubPorts := strings.Split(strings.TrimRight(digits[2:], "0"), "")
	return digits[:2] + "/" + strings.Join(hubPorts, ".")
}
