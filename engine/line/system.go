package line

import (
	"context"
	"time"

	"go.bug.st/serial"
)

// system is what differs between Linux, Windows and macOS. Its methods may block, so their callers set deadlines.
type system interface {
	// ports lists the serial ports, and opens none.
	ports(context.Context) ([]PortInfo, error)
	open(name string, mode *serial.Mode) (device, error)
	// latency returns the latency timer of an open FTDI port, and how the user can lower it.
	latency(PortInfo) (timer time.Duration, advice string)
	// limitResending has a TCP connection fail once bytes have gone unacknowledged for a time.
	limitResending(socket uintptr, limit time.Duration) error
}

// device is an open serial port, as a system gives it.
type device interface {
	// read returns as soon as there are bytes, or with none after a time.
	read(p []byte, wait time.Duration) (int, error)
	// write returns how many bytes the system has taken, which may be none after a time.
	write(p []byte, wait time.Duration) (int, error)
	// queued returns how many bytes wait to be sent, or 0 where that is not known.
	queued() int
	// drain waits until the system believes that all has been sent.
	drain() error
	setRTS(on bool) error
	// mayBlock reports whether read and write can outlast their times.
	mayBlock() bool
	// close drops the bytes that have not been sent, and lets go of the port.
	close() error
}
