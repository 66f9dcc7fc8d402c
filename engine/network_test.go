package engine_test

import (
	"context"
	"errors"
	"net"
	"os"
	"testing"
	"time"

	"flipdeck/engine"
	"flipdeck/protocol/flipflop"
)

// await waits in real time for a snapshot that satisfies a condition.
func (p *plant) await(what string, holds func() bool) {
	p.t.Helper()
	limit := time.After(30 * time.Second)
	for !holds() {
		select {
		case <-p.Snapshots():
		case <-limit:
			p.t.Fatal("never happened:", what)
		}
	}
}

func (m *meter) awaitStored() {
	m.plant.t.Helper()
	m.plant.await("all readings stored", func() bool { return len(m.plant.events(m.Address, "logged")) >= m.made })
	m.plant.expect("gaps", m.audit(), 0)
}

// gatewayPort is the gateway's side of a TCP connection.
type gatewayPort struct{ net.Conn }

func (g gatewayPort) Write(b []byte) error {
	_, err := g.Conn.Write(b)
	return err
}

func (g gatewayPort) Read(b []byte, deadline time.Time) (int, error) {
	_ = g.SetReadDeadline(deadline)
	n, err := g.Conn.Read(b)
	if errors.Is(err, os.ErrDeadlineExceeded) {
		err = nil
	}
	return n, err
}

func TestATCPGatewayThatDropsIsConnectedAgain(t *testing.T) {
	listener := must(net.Listen("tcp", "127.0.0.1:0"))
	defer listener.Close()
	p := newPlant(t, 1)
	p.network.Endpoint = "tcp://" + listener.Addr().String()
	m := p.addMeters(1, 10)[0]
	p.start()
	for range 2 {
		m.measure(3)
		conn := must(listener.Accept())
		ctx, drop := context.WithCancel(t.Context())
		served := make(chan error)
		go func() { served <- p.bus.Serve(ctx, gatewayPort{conn}) }()
		m.awaitStored()
		drop()
		check(<-served)
		check(conn.Close())
		p.await("the loss is noticed", func() bool { return p.line().Fault != nil })
	}
}

func TestAUDPServerIsOneDeviceAtAddressOne(t *testing.T) {
	p := newPlant(t, 1)
	m := p.addMeters(1, 10)[0]
	m.measure(4)
	server := must(net.ListenPacket("udp", "127.0.0.1:0"))
	defer server.Close()
	go func() {
		buffer := make([]byte, 300)
		for {
			n, client, err := server.ReadFrom(buffer)
			if err != nil {
				return
			}
			reply := m.port.Answer(must(flipflop.Dialect2023.ParseRequest(buffer[:n])), time.Now())
			_, _ = server.WriteTo(flipflop.Dialect2023.AppendReply(nil, reply), client)
		}
	}()
	p.open()
	p.network.Endpoint = "udp://" + server.LocalAddr().String()
	check(p.Do(engine.SaveProfile{Profile: p.meter}))
	check(p.Do(engine.SaveNetwork{Network: p.network, Profile: "meter"}))
	m.awaitStored()
}
