package line

import (
	"context"
	"errors"
	"fmt"
	"net"
	"os"
	"time"
)

const (
	netTimeout    = 3 * time.Second
	gatewayAdvice = "Check the address, and that the gateway is powered and on this network. Polling resumes by itself."
)

type netPort struct {
	net.Conn
	datagrams bool
}

func dialNet(ctx context.Context, medium Medium, address string) (Port, error) {
	dialer := net.Dialer{Timeout: netTimeout, KeepAlive: 5 * time.Second}
	conn, err := dialer.DialContext(ctx, string(medium), address)
	if err != nil {
		cause := err
		if op, ok := errors.AsType[*net.OpError](err); ok {
			cause = op.Err
		}
		return nil, &Fault{"Unreachable", fmt.Sprintf("%s cannot be reached (%v)", address, cause), gatewayAdvice, err}
	}
	return netPort{conn, medium == UDP}, nil
}

func (p netPort) Write(b []byte) error {
	if err := p.SetWriteDeadline(time.Now().Add(netTimeout)); err != nil {
		return err
	}
	if _, err := p.Conn.Write(b); err != nil && !p.datagrams {
		return err
	}
	return nil
}

func (p netPort) Read(b []byte, deadline time.Time) (int, error) {
	if err := p.SetReadDeadline(deadline); err != nil {
		return 0, err
	}
	n, err := p.Conn.Read(b)
	switch {
	case n > 0, err == nil, errors.Is(err, os.ErrDeadlineExceeded):
		return n, nil
	case p.datagrams:
		// UDP has no connection to lose. An error tells only that nobody is listening, which is a silent device.
		time.Sleep(time.Until(deadline))
		return 0, nil
	}
	return 0, err
}
