//go:build unix

package sim

import (
	"errors"
	"fmt"
	"os"
	"time"

	"github.com/creack/pty"
	"golang.org/x/sys/unix"
	"golang.org/x/term"
)

// NewTerminal opens a pseudo-terminal.
func NewTerminal() (*Terminal, error) {
	far, near, err := pty.Open()
	if err != nil {
		return nil, fmt.Errorf("no pseudo-terminal can be opened: %w", err)
	}
	port := &farEnd{far, int(far.Fd())}
	t := &Terminal{port, near.Name(), near}
	_, err = term.MakeRaw(int(near.Fd()))
	if err == nil {
		err = unix.SetNonblock(port.fd, true)
	}
	if err != nil {
		return nil, errors.Join(err, t.Close())
	}
	return t, nil
}

// farEnd uses select, since macOS cannot give a terminal a deadline any other way.
type farEnd struct {
	file *os.File
	fd   int
}

func (f *farEnd) Close() error { return f.file.Close() }

func (f *farEnd) Write(b []byte) error {
	_, err := unix.Write(f.fd, b)
	return passing(err) // with nobody reading, bytes are lost as they would be on a wire
}

func (f *farEnd) Read(b []byte, deadline time.Time) (int, error) {
	var readable unix.FdSet
	readable.Set(f.fd)
	timeout := unix.NsecToTimeval(max(0, time.Until(deadline).Nanoseconds()))
	n, err := unix.Select(f.fd+1, &readable, nil, nil, &timeout)
	if n > 0 {
		n, err = unix.Read(f.fd, b)
	}
	return max(n, 0), passing(err)
}

func passing(err error) error {
	if errors.Is(err, unix.EAGAIN) || errors.Is(err, unix.EINTR) {
		return nil
	}
	return err
}
