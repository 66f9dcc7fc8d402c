package line

import (
	"errors"
	"fmt"
	"io/fs"
	"runtime"
	"syscall"
	"time"

	"go.bug.st/serial"
)

const plugAdvice = "Plug it into any USB socket and polling resumes by itself. If it is plugged in, try another socket or cable."

type serialPort struct {
	serial.Port
	rts bool
}

func dialSerial(s Settings) (Port, error) {
	name := s.Endpoint
	if s.Adapter != "" {
		if ports, err := Ports(); err == nil {
			if name, err = locate(s, ports); err != nil {
				return nil, err
			}
		}
	}
	mode := &serial.Mode{
		BaudRate: s.Baud, DataBits: 8,
		Parity:   map[string]serial.Parity{EvenParity: serial.EvenParity, OddParity: serial.OddParity}[s.Parity],
		StopBits: map[int]serial.StopBits{2: serial.TwoStopBits}[s.StopBits],
	}
	port, err := serial.Open(name, mode)
	if err != nil {
		return nil, openFault(name, err)
	}
	// Bytes from before the port was opened have no known arrival time.
	if err = port.ResetInputBuffer(); err == nil && s.RTS {
		err = port.SetRTS(false)
	}
	if err != nil {
		_ = port.Close()
		return nil, &Fault{"Failed", fmt.Sprintf("%s does not take these settings (%v)", name, err), "Turn RTS control off, or try another adapter.", err}
	}
	return serialPort{port, s.RTS}, nil
}

func openFault(name string, err error) *Fault {
	code := serial.PortErrorCode(-1)
	if cause, ok := errors.AsType[*serial.PortError](err); ok {
		code = cause.Code()
	}
	switch {
	case code == serial.PortNotFound, errors.Is(err, fs.ErrNotExist):
		return &Fault{"Unplugged", fmt.Sprintf("there is no adapter at %s", name), plugAdvice, err}
	case code == serial.PortBusy:
		return &Fault{"Busy", name + " is in use by another program", "Close that program, and polling starts by itself.", err}
	case code == serial.PermissionDenied, errors.Is(err, fs.ErrPermission):
		advice := "Ask your administrator for access to it."
		if runtime.GOOS == "linux" {
			advice = fmt.Sprintf("Join its group with “sudo usermod -aG %s $USER”, then log out and in again.", groupOf(name))
		}
		return &Fault{"No permission", "you are not allowed to open " + name, advice, err}
	}
	return &Fault{"Failed", fmt.Sprintf("%s cannot be opened (%v)", name, err), "Check that it is a serial port, and that it takes this baud rate.", err}
}

func (p serialPort) Write(b []byte) error {
	if p.rts {
		if err := p.SetRTS(true); err != nil {
			return err
		}
	}
	for len(b) > 0 {
		n, err := p.Port.Write(b)
		if err != nil && !errors.Is(err, syscall.EINTR) {
			return err
		}
		b = b[max(n, 0):]
	}
	for p.rts {
		if err := p.Drain(); !errors.Is(err, syscall.EINTR) {
			return errors.Join(err, p.SetRTS(false))
		}
	}
	return nil
}

func (p serialPort) Read(b []byte, deadline time.Time) (int, error) {
	if err := p.SetReadTimeout(max(time.Until(deadline), time.Millisecond)); err != nil {
		return 0, err
	}
	return p.Port.Read(b)
}
