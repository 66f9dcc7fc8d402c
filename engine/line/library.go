package line

import (
	"errors"
	"io/fs"
	"sync/atomic"
	"syscall"
	"time"

	"go.bug.st/serial"
)

// libraryDevice is a port that go.bug.st/serial runs. Its writes have no deadline.
type libraryDevice struct {
	port serial.Port
	// closed stops a call that has been given up on from going on with a handle that is now some other file's.
	closed atomic.Bool
}

func openWithLibrary(name string, mode *serial.Mode) (device, error) {
	port, err := serial.Open(name, mode)
	if err != nil {
		return nil, err
	}
	// Bytes from before the port was opened have no known arrival time.
	if err := port.ResetInputBuffer(); err != nil {
		return nil, errors.Join(err, port.Close())
	}
	return &libraryDevice{port: port}, nil
}

func (d *libraryDevice) read(p []byte, wait time.Duration) (int, error) {
	if d.closed.Load() {
		return 0, fs.ErrClosed
	}
	if err := d.port.SetReadTimeout(wait); err != nil {
		return 0, err
	}
	return d.port.Read(p)
}

func (d *libraryDevice) write(p []byte, _ time.Duration) (int, error) {
	if d.closed.Load() {
		return 0, fs.ErrClosed
	}
	n, err := d.port.Write(p)
	if errors.Is(err, syscall.EINTR) {
		return n, nil
	}
	return n, err
}

func (d *libraryDevice) drain() error {
	for !d.closed.Load() {
		if err := d.port.Drain(); !errors.Is(err, syscall.EINTR) {
			return err
		}
	}
	return fs.ErrClosed
}

func (d *libraryDevice) setRTS(on bool) error {
	if d.closed.Load() {
		return fs.ErrClosed
	}
	return d.port.SetRTS(on)
}

func (*libraryDevice) queued() int    { return 0 }
func (*libraryDevice) mayBlock() bool { return true }

func (d *libraryDevice) close() error {
	if d.closed.Swap(true) {
		return nil
	}
	_ = d.port.ResetOutputBuffer() // it also ends a write that is stuck; an unplugged port refuses it
	return d.port.Close()
}
