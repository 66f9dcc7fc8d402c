package line

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"runtime"
	"strings"
	"sync/atomic"
	"syscall"
	"time"

	"go.bug.st/serial"
)

const (
	plugAdvice = "Plug it into any USB socket and polling resumes by itself. " +
		"If it is plugged in, try another socket or cable."
	// openWithin is long, since a Bluetooth or virtual port connects as it opens.
	openWithin  = 10 * time.Second
	closeWithin = 500 * time.Millisecond
	// stuckAfter is how long a port may take no bytes, or overstay any other call, before the line is lost.
	stuckAfter = 3 * time.Second
	// quickLatency is the longest latency timer that is not worth a word.
	quickLatency = 2 * time.Millisecond
)

// serialPort is a Port on a device. One goroutine may read it while another writes.
type serialPort struct {
	device   device
	facts    Facts
	rts      bool
	byteTime time.Duration
	heard    atomic.Bool  // since the last write
	leaves   atomic.Int64 // when the last write should have left, as the time since opened
	opened   time.Time
	closed   atomic.Bool

	unsent int       // how many bytes are queued if none has left since the last write
	moved  time.Time // when any was last known to
}

func dialSerial(ctx context.Context, sys system, s Settings) (Port, error) {
	ports, err := listPorts(ctx, sys)
	if err != nil && s.Adapter != "" {
		return nil, &Fault{
			Word:    "Failed",
			Problem: err.Error(),
			Advice:  "Polling resumes by itself once its adapter can be identified.",
			Cause:   err,
		}
	}
	name, err := Locate(s, ports)
	if err != nil {
		return nil, err
	}
	ctx, cancel := context.WithTimeout(ctx, openWithin)
	defer cancel()
	open := func() (*serialPort, error) { return openSerial(sys, name, s, ports) }
	p, err := within(ctx, name, open, func(p *serialPort) { _ = p.device.close() })
	switch {
	case err != nil:
		return nil, openFault(name, err)
	case p.device.mayBlock(), s.RTS:
		return guard(p), nil
	}
	return p, nil
}

func modeOf(s Settings) *serial.Mode {
	mode := &serial.Mode{BaudRate: s.Baud, DataBits: 8}
	switch s.Parity {
	case EvenParity:
		mode.Parity = serial.EvenParity
	case OddParity:
		mode.Parity = serial.OddParity
	}
	if s.StopBits == 2 {
		mode.StopBits = serial.TwoStopBits
	}
	return mode
}

func openSerial(sys system, name string, s Settings, ports []PortInfo) (*serialPort, error) {
	d, err := sys.open(name, modeOf(s))
	if err != nil {
		return nil, err
	}
	if s.RTS {
		if err := d.setRTS(false); err != nil {
			_ = d.close()
			problem := fmt.Sprintf("%s does not take these settings (%v)", name, err)
			return nil, &Fault{
				Word:    "Failed",
				Problem: problem,
				Advice:  "Turn RTS control off, or try another adapter.",
				Cause:   err,
			}
		}
	}
	p := &serialPort{device: d, rts: s.RTS, byteTime: s.ByteTime(), opened: time.Now()}
	p.facts = Facts{Name: name, Adapter: AdapterAmong(ports, name)}
	if strings.HasPrefix(p.facts.Adapter, ftdi+":") {
		info, _ := portNamed(ports, name)
		p.facts.Caveat = latencyCaveat(sys.latency(info))
	}
	return p, nil
}

func latencyCaveat(timer time.Duration, advice string) Caveat {
	if timer <= quickLatency {
		return Caveat{}
	}
	problem := fmt.Sprintf("the FTDI adapter's latency timer holds each reply back for up to %d ms, "+
		"which can leave as few as %d polls a second", timer.Milliseconds(), time.Second/timer)
	return Caveat{Kind: SlowAdapter, Problem: problem, Advice: advice}
}

func openFault(name string, err error) *Fault {
	if f, ok := errors.AsType[*Fault](err); ok {
		return f
	}
	code := serial.PortErrorCode(-1)
	if cause, ok := errors.AsType[*serial.PortError](err); ok {
		code = cause.Code()
	}
	switch {
	case errors.Is(err, ErrStuck):
		return stuckFault(name)
	case code == serial.PortNotFound, errors.Is(err, fs.ErrNotExist):
		return &Fault{
			Word:    "Unplugged",
			Problem: fmt.Sprintf("there is no adapter at %s", name),
			Advice:  plugAdvice,
			Cause:   err,
		}
	case code == serial.PortBusy, errors.Is(err, syscall.EBUSY):
		return &Fault{
			Word:    "Busy",
			Problem: name + " is in use by another program",
			Advice:  "Close that program, and polling starts by itself.",
			Cause:   err,
		}
	case code == serial.PermissionDenied, errors.Is(err, fs.ErrPermission):
		advice := "Ask your administrator for access to it."
		if runtime.GOOS == "linux" {
			advice = fmt.Sprintf("Join its group with “sudo usermod -aG %s $USER”, then log out and in again.",
				groupOf(name))
		}
		return &Fault{
			Word:    "No permission",
			Problem: "you are not allowed to open " + name,
			Advice:  advice,
			Cause:   err,
		}
	}
	return &Fault{
		Word:    "Failed",
		Problem: fmt.Sprintf("%s cannot be opened (%v)", name, err),
		Advice:  "Check that it is a serial port, and that it takes this baud rate.",
		Cause:   err,
	}
}

func stuckFault(name string) *Fault {
	return &Fault{
		Word:    "Stuck",
		Problem: name + " has stopped taking bytes",
		Advice: "Unplug the adapter and plug it in again. " +
			"If it is a virtual port, check its gateway's power and cable. Polling resumes by itself.",
		Cause: ErrStuck,
	}
}

func (p *serialPort) Facts() Facts                   { return p.facts }
func (p *serialPort) timeOf(bytes int) time.Duration { return time.Duration(bytes) * p.byteTime }

func (p *serialPort) Write(b []byte) error {
	if !p.rts {
		_, err := p.send(b)
		return err
	}
	if err := p.device.setRTS(true); err != nil {
		return err
	}
	leaves, err := p.send(b)
	if err == nil {
		// Some drivers, such as Linux's for the CH340, report all as sent while it is still in the adapter.
		time.Sleep(time.Until(leaves.Add(p.byteTime)))
		err = p.unlessClosed(p.device.drain)
	}
	return errors.Join(err, p.unlessClosed(func() error { return p.device.setRTS(false) }))
}

// unlessClosed keeps a write that has been given up on away from a descriptor that is now some other file's.
func (p *serialPort) unlessClosed(call func() error) error {
	if p.closed.Load() {
		return fs.ErrClosed
	}
	return call()
}

// send hands bytes to the system, and returns when they should have left.
func (p *serialPort) send(b []byte) (leaves time.Time, err error) {
	now := time.Now()
	if p.holdsBack(now, len(b)) {
		return leaves, ErrStuck
	}
	leaves = now.Add(p.timeOf(len(b)))
	p.leaves.Store(int64(leaves.Sub(p.opened)))
	for limit := leaves.Add(stuckAfter); now.Before(limit) && !p.closed.Load(); now = time.Now() {
		n, err := p.device.write(b, limit.Sub(now))
		b = b[n:]
		if err != nil || len(b) == 0 {
			return leaves, err
		}
	}
	return leaves, ErrStuck
}

// holdsBack reports whether earlier bytes have lain in the system's queue for too long, and notes those that follow.
// The queue has room for minutes of polls, and for commands that would all leave when the port came back.
func (p *serialPort) holdsBack(now time.Time, more int) bool {
	const batch = 512 // a USB driver counts this many as queued until the last of them has gone
	queued := 0
	if !p.heard.Swap(false) {
		queued = p.device.queued()
	}
	hasMoved := queued == 0 || queued < p.unsent
	if hasMoved || p.moved.IsZero() {
		p.moved = now
	}
	p.unsent = queued + more
	return now.Sub(p.moved) > stuckAfter+p.timeOf(min(queued, batch))
}

func (p *serialPort) Read(b []byte, deadline time.Time) (int, error) {
	wait := time.Until(deadline)
	if wait <= 0 || p.device.mayBlock() { // the library counts in milliseconds
		wait = max(wait, time.Millisecond)
	}
	n, err := p.device.read(b, wait)
	if n > 0 {
		p.heard.Store(true)
	}
	return n, err
}

// Close gives the last bytes a moment to leave, and drops any that have not.
func (p *serialPort) Close() error {
	const inAdapter = 20 * time.Millisecond
	if p.closed.Swap(true) {
		return nil
	}
	if leaves := time.Duration(p.leaves.Load()); leaves > 0 && !p.heard.Load() {
		time.Sleep(min(leaves+inAdapter-time.Since(p.opened), lastChance))
	}
	ctx, cancel := context.WithTimeout(context.Background(), closeWithin)
	defer cancel()
	_, err := within(ctx, p.facts.Name, func() (struct{}, error) { return struct{}{}, p.device.close() }, nil)
	return err
}
