package line

import (
	"net"
	"net/netip"
	"os"
	"regexp"
	"strconv"
	"strings"
)

// windowsPort matches the names that stay a serial port's with anything after a colon, as in COM3:9600.
var windowsPort = regexp.MustCompile(`(?i)^COM\d+$`)

// LacksScheme reports whether an endpoint is a network address without its tcp:// or udp://, and no file has that name.
func LacksScheme(endpoint string) bool {
	if !looksLikeAddress(endpoint) {
		return false
	}
	_, err := os.Lstat(endpoint)
	return err != nil
}

func looksLikeAddress(endpoint string) bool {
	if _, err := netip.ParseAddr(endpoint); err == nil {
		return true
	}
	host, port, err := net.SplitHostPort(endpoint)
	if err != nil || !looksLikeHost(host) {
		return false
	}
	_, err = strconv.ParseUint(port, 10, 16)
	return err == nil
}

func looksLikeHost(name string) bool {
	isPath := strings.ContainsAny(name, `/\ `)
	return name != "" && !isPath && !windowsPort.MatchString(name)
}

// WithScheme returns an endpoint that LacksScheme as one of a medium. Where it has no port, the word PORT stands in.
func WithScheme(medium Medium, endpoint string) string {
	if _, err := netip.ParseAddr(endpoint); err == nil {
		endpoint = net.JoinHostPort(endpoint, "PORT")
	}
	return string(medium) + "://" + endpoint
}
