package line

import (
	"errors"
	"io"
	"time"
	"unsafe"

	"go.bug.st/serial"
	"golang.org/x/sys/unix"
)

// tty is a port on a descriptor that never blocks. The library's own blocks in a write that nothing can call back,
// whose bytes would leave whenever the port came to life again, and is inherited by every program that is started.
type tty struct{ fd int }

func openTTY(name string, mode *serial.Mode) (tty, error) {
	fd, err := unix.Open(name, unix.O_RDWR|unix.O_NOCTTY|unix.O_NONBLOCK|unix.O_CLOEXEC, 0)
	if err != nil {
		return tty{}, err
	}
	t := tty{fd}
	if err := t.setUp(name, mode); err != nil {
		return tty{}, errors.Join(err, unix.Close(fd))
	}
	return t, nil
}

func (t tty) setUp(name string, mode *serial.Mode) error {
	// Root is not kept out of an exclusive port, but it is kept out of a locked one.
	if errors.Is(unix.Flock(t.fd, unix.LOCK_EX|unix.LOCK_NB), unix.EWOULDBLOCK) {
		return unix.EBUSY
	}
	// The mode belongs to the port, so it outlasts the library's descriptor.
	port, err := serial.Open(name, mode)
	if err != nil {
		return err
	}
	if err := port.Close(); err != nil {
		return err
	}
	if err := unix.IoctlSetInt(t.fd, unix.TIOCEXCL, 0); err != nil {
		return err
	}
	// Bytes from before the port was opened have no known arrival time.
	return unix.IoctlSetInt(t.fd, unix.TCFLSH, unix.TCIFLUSH)
}

// await waits for the port to be ready, or to have failed. A signal can end the wait early.
func (t tty) await(events int16, wait time.Duration) (ready bool, err error) {
	timeout := unix.NsecToTimespec(int64(wait))
	n, err := unix.Ppoll([]unix.PollFd{{Fd: int32(t.fd), Events: events}}, &timeout, nil)
	if isPassing(err) {
		return false, nil
	}
	return n > 0, err
}

func isPassing(err error) bool { return errors.Is(err, unix.EINTR) || errors.Is(err, unix.EAGAIN) }

func (t tty) read(p []byte, wait time.Duration) (int, error) {
	for until := time.Now().Add(wait); wait > 0; wait = time.Until(until) {
		ready, err := t.await(unix.POLLIN, wait)
		if err != nil {
			return 0, err
		}
		if !ready {
			continue
		}
		n, err := unix.Read(t.fd, p)
		switch {
		case n > 0:
			return n, nil
		case err == nil:
			return 0, io.EOF // as an unplugged adapter reads
		case !isPassing(err):
			return 0, err
		}
	}
	return 0, nil
}

func (t tty) write(p []byte, wait time.Duration) (int, error) {
	n, err := unix.Write(t.fd, p)
	if err != nil && isPassing(err) {
		_, err = t.await(unix.POLLOUT, wait)
	}
	return max(n, 0), err
}

func (t tty) queued() int {
	n, _ := unix.IoctlGetUint32(t.fd, unix.TIOCOUTQ) // a port that has failed says so when it is written to
	return int(n)
}

func (t tty) drain() error {
	for {
		if err := unix.IoctlSetInt(t.fd, unix.TCSBRK, 1); !errors.Is(err, unix.EINTR) {
			return err
		}
	}
}

func (t tty) setRTS(on bool) error {
	if on {
		return unix.IoctlSetPointerInt(t.fd, unix.TIOCMBIS, unix.TIOCM_RTS)
	}
	return unix.IoctlSetPointerInt(t.fd, unix.TIOCMBIC, unix.TIOCM_RTS)
}

func (tty) mayBlock() bool { return false }

func (t tty) close() error {
	// Linux would wait 30 s for bytes that are queued. A port that has failed refuses both requests.
	if t.queued() > 0 {
		_ = unix.IoctlSetInt(t.fd, unix.TCFLSH, unix.TCOFLUSH)
	}
	_ = unix.IoctlSetInt(t.fd, unix.TIOCNXCL, 0)
	return unix.Close(t.fd)
}

// askForLowLatency sets the flag for which FTDI's driver lowers its timer to 1 ms. Any user of the port may set it.
func (t tty) askForLowLatency() {
	const lowLatency = 1 << 13 // ASYNC_LOW_LATENCY
	var info struct {          // struct serial_struct
		_     [4]int32
		flags int32
		_     [16]uint64 // more than the rest of it
	}
	control := func(request uintptr) bool {
		_, _, errno := unix.Syscall(unix.SYS_IOCTL, uintptr(t.fd), request, uintptr(unsafe.Pointer(&info)))
		return errno == 0
	}
	if control(unix.TIOCGSERIAL) {
		info.flags |= lowLatency
		control(unix.TIOCSSERIAL) // the timer is read back, and the user told if it is still slow
	}
}
