// Package line carries bytes over serial ports, TCP and UDP, and holds the state machine that every line follows.
package line

import (
	"context"
	"errors"
	"fmt"
	"net"
	"strconv"
	"strings"
	"time"
)

// Port is an open line. One goroutine owns it. Any error means that the line is lost.
type Port interface {
	// Write sends all of p.
	Write(p []byte) error
	// Read returns as soon as there are bytes, or with none at the deadline. On UDP it returns one datagram.
	Read(p []byte, deadline time.Time) (int, error)
	Close() error
}

// Dialer opens a line. Its errors are of the type *Fault.
type Dialer func(context.Context, Settings) (Port, error)

// Medium is the kind of an endpoint.
type Medium string

// The media. Each but Serial is the scheme of its endpoints.
const (
	Serial    Medium = ""
	TCP       Medium = "tcp"
	UDP       Medium = "udp"
	Simulated Medium = "sim"
)

// The parities.
const (
	NoParity   = "none"
	EvenParity = "even"
	OddParity  = "odd"
)

// Settings say where a line is, and how fast it runs.
type Settings struct {
	Endpoint string
	Adapter  string // as AdapterAt gives it, or a PortInfo's, or ""
	Baud     int
	Parity   string
	StopBits int
	RTS      bool // raise RTS while sending
	// Twins has the Adapter of each other line whose adapter looks the same, one to a line of text. Beside sets it.
	Twins string
	// Rivalled means that another line has another adapter, whose port is numbered together with this one's.
	// Beside sets it.
	Rivalled bool
	// LastOpened is when an earlier run last opened the line, or zero. It counts only for settings that are not Placed.
	LastOpened time.Time
}

// MediumOf returns the medium of an endpoint, and the rest of it.
func MediumOf(endpoint string) (Medium, string) {
	if scheme, rest, ok := strings.Cut(endpoint, "://"); ok {
		return Medium(strings.ToLower(scheme)), strings.TrimSuffix(rest, "/")
	}
	return Serial, endpoint
}

// Medium returns the medium of the endpoint.
func (s Settings) Medium() Medium {
	medium, _ := MediumOf(s.Endpoint)
	return medium
}

// ByteTime returns how long one byte takes on the wire.
func (s Settings) ByteTime() time.Duration {
	bits := 9 + s.StopBits
	if s.Parity != NoParity {
		bits++
	}
	return time.Duration(bits) * time.Second / time.Duration(s.Baud)
}

func isHostAndPort(address string) bool {
	host, port, err := net.SplitHostPort(address)
	if err != nil || host == "" {
		return false
	}
	n, err := strconv.ParseUint(port, 10, 16)
	return err == nil && n != 0
}

func isParity(name string) bool { return name == NoParity || name == EvenParity || name == OddParity }

// Check returns what is wrong with the settings. It does not need the endpoint to exist.
func (s Settings) Check() error {
	switch medium, rest := MediumOf(s.Endpoint); {
	case rest == "":
		return errors.New("the port is missing: give one such as COM3 or /dev/ttyUSB0, " +
			"or an address such as tcp://192.0.2.7:4001")
	case medium == TCP, medium == UDP:
		if !isHostAndPort(rest) {
			return fmt.Errorf("%q is not an address: write it as %s://host:port", s.Endpoint, medium)
		}
	case medium != Serial && medium != Simulated:
		return fmt.Errorf("%q is not a serial port, and does not begin with tcp:// or udp://", s.Endpoint)
	}
	switch {
	case s.Baud < 50 || s.Baud > 12_000_000:
		return fmt.Errorf("%d is not a baud rate: use one such as 9600 or 115200", s.Baud)
	case !isParity(s.Parity):
		return fmt.Errorf("%q is not a parity: use none, even or odd", s.Parity)
	case s.StopBits != 1 && s.StopBits != 2:
		return fmt.Errorf("there cannot be %d stop bits: use 1 or 2", s.StopBits)
	}
	return nil
}

// UsualBauds returns the common baud rates, likeliest first.
func UsualBauds() []int {
	return []int{115200, 9600, 19200, 38400, 57600, 230400, 460800, 921600, 4800, 2400, 1200}
}

// Dial opens a real line.
func Dial(ctx context.Context, s Settings) (Port, error) {
	switch medium, address := MediumOf(s.Endpoint); medium {
	case Serial:
		return dialSerial(ctx, thisSystem, s)
	case TCP, UDP:
		return dialNet(ctx, medium, address)
	}
	return nil, &Fault{
		Word:    "Simulated",
		Problem: s.Endpoint + " is a simulated line, which exists only in the demo",
		Advice:  "Choose another port.",
	}
}

// Fault is why a line is not open, in words that an engineer can act on.
type Fault struct {
	Word    string // for the map, such as "Unplugged"
	Problem string
	Advice  string
	Cause   error
}

func (f *Fault) Error() string { return f.Problem + ". " + f.Advice }
func (f *Fault) Unwrap() error { return f.Cause }

// FaultOf returns err as a Fault. An error that is none yet means that an open line was lost.
func FaultOf(s Settings, err error) *Fault {
	if f, ok := errors.AsType[*Fault](err); ok {
		return f
	}
	if medium := s.Medium(); medium == TCP || medium == UDP {
		return &Fault{
			Word:    "Disconnected",
			Problem: fmt.Sprintf("the connection to %s was lost (%v)", s.Endpoint, err),
			Advice:  gatewayAdvice,
			Cause:   err,
		}
	}
	if errors.Is(err, ErrStuck) {
		return stuckFault(s.Endpoint)
	}
	return &Fault{
		Word:    "Unplugged",
		Problem: fmt.Sprintf("the adapter at %s was unplugged or stopped working", s.Endpoint),
		Advice:  plugAdvice,
		Cause:   err,
	}
}
