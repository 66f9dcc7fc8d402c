package line

import (
	"context"
	"errors"
	"fmt"
	"net"
	"os"
	"syscall"
	"time"
)

const (
	netTimeout = 3 * time.Second
	// resendFor is how long TCP goes on with bytes that are not acknowledged. Left alone it would for minutes,
	// and deliver a command whenever the gateway came back.
	resendFor = 5 * time.Second
	// idleFrom is the shortest silence after which a hang-up is taken for a gateway's idle timeout.
	idleFrom      = 500 * time.Millisecond
	gatewayAdvice = "Check the address, and that the gateway is powered and on this network. Polling resumes by itself."
)

// ErrIdle is the cause of a connection's end when a gateway has hung up after a silence. It can be dialled at once.
var ErrIdle = errors.New("the gateway hung up")

type netPort struct {
	net.Conn
	datagrams bool

	// These belong to the goroutine that reads.
	heard    time.Time // when bytes last came, or the connection was made
	listened time.Time // when it was last read
	held     []byte    // what HungUp has read
	greeting []byte
	telnet   bool
}

func dialNet(ctx context.Context, medium Medium, address string) (Port, error) {
	dialer := net.Dialer{Timeout: netTimeout, KeepAlive: 5 * time.Second}
	if medium == TCP {
		dialer.Control = func(_, _ string, c syscall.RawConn) error {
			// Where the system refuses, a silent line is still opened again before long.
			return c.Control(func(socket uintptr) { _ = thisSystem.limitResending(socket, resendFor) })
		}
	}
	conn, err := dialer.DialContext(ctx, string(medium), address)
	if err != nil {
		cause := err
		if op, ok := errors.AsType[*net.OpError](err); ok {
			cause = op.Err
		}
		return nil, &Fault{
			Word:    "Unreachable",
			Problem: fmt.Sprintf("%s cannot be reached (%v)", address, cause),
			Advice:  gatewayAdvice,
			Cause:   err,
		}
	}
	return &netPort{Conn: conn, datagrams: medium == UDP, heard: time.Now(), listened: time.Now()}, nil
}

func (p *netPort) Write(b []byte) error {
	if err := p.SetWriteDeadline(time.Now().Add(netTimeout)); err != nil {
		return err
	}
	if _, err := p.Conn.Write(b); err != nil && !p.datagrams {
		return err
	}
	return nil
}

func (p *netPort) Read(b []byte, deadline time.Time) (int, error) {
	if len(p.held) > 0 {
		n := copy(b, p.held)
		p.held = p.held[n:]
		return n, nil
	}
	return p.receive(b, deadline)
}

func (p *netPort) receive(b []byte, deadline time.Time) (int, error) {
	if err := p.SetReadDeadline(deadline); err != nil {
		return 0, err
	}
	n, err := p.Conn.Read(b)
	p.listened = time.Now()
	switch {
	case n > 0:
		p.hear(b[:n])
		return n, nil
	case err == nil, errors.Is(err, os.ErrDeadlineExceeded):
		return 0, nil
	case p.datagrams:
		// UDP has no connection to lose. An error tells only that nobody is listening, which is a silent device.
		time.Sleep(time.Until(deadline))
		return 0, nil
	case !os.IsTimeout(err) && p.listened.Sub(p.heard) >= idleFrom:
		return 0, ErrIdle
	}
	return 0, err
}

func (p *netPort) hear(b []byte) {
	p.heard = p.listened
	if missing := greetingSize - len(p.greeting); missing > 0 && !p.datagrams {
		p.greeting = append(p.greeting, b[:min(missing, len(b))]...)
		p.telnet = p.telnet || isTelnetGreeting(p.greeting)
	}
}

func (p *netPort) Facts() Facts {
	if p.telnet {
		return Facts{Caveat: telnetCaveat}
	}
	return Facts{}
}

// HungUp reports whether a gateway has hung up while nobody was reading, so that no request need be lost to that.
// It takes a millisecond if the port has lain unread, and otherwise nothing.
func HungUp(port Port) bool {
	p, ok := port.(*netPort)
	if !ok || p.datagrams || time.Since(p.listened) < idleFrom {
		return false
	}
	const mostHeld = 4096
	buffer := make([]byte, 512)
	for len(p.held) < mostHeld {
		n, err := p.receive(buffer, time.Now().Add(time.Millisecond))
		p.held = append(p.held, buffer[:n]...)
		if n == 0 {
			return err != nil
		}
	}
	return false
}
