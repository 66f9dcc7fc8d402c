package engine_test

import (
	"cmp"
	"context"
	"fmt"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"flipdeck/engine"
	"flipdeck/engine/driver"
	"flipdeck/engine/line"
	"flipdeck/engine/profile"
)

// behindSer2net puts the plant's bus behind a gateway.
func (p *plant) behindSer2net(mode string) {
	terminal := newTerminal(p.t)
	var serving sync.WaitGroup
	serving.Go(func() { _ = p.bus.Serve(p.t.Context(), terminal) })
	p.t.Cleanup(serving.Wait)
	p.startSer2net(mode, terminal.Path)
}

// startSer2net has the plant reach a port through a real ser2net on loopback, which hangs up after a second's silence.
func (p *plant) startSer2net(mode, port string) {
	onPath, _ := exec.LookPath("ser2net")
	program := cmp.Or(onPath, "/usr/sbin/ser2net")
	if _, err := os.Stat(program); err != nil {
		p.t.Skip("ser2net is not installed")
	}
	address := freeAddress(p.t)
	config := filepath.Join(p.folder, "ser2net.yaml")
	check(os.WriteFile(config, fmt.Appendf(nil, "connection: &bus\n  accepter: %s,%s\n  timeout: 1\n"+
		"  connector: serialdev(nouucplock),%s,115200n81,local\n",
		mode, strings.Replace(address, ":", ",", 1), port), 0o600))
	process := exec.Command(program, "-n", "-c", config)
	check(process.Start())
	p.t.Cleanup(func() {
		_ = process.Process.Kill()
		_ = process.Wait()
	})
	p.network.Endpoint = "tcp://" + address
}

// waitUntil waits in real time.
func (p *plant) waitUntil(what string, done func() bool) {
	p.t.Helper()
	for began := time.Now(); !done(); time.Sleep(20 * time.Millisecond) {
		if time.Since(began) > 30*time.Second {
			p.t.Fatalf("%s: not after 30 s; the line was %s, %v", what, p.lineStates(), p.line().Advice())
		}
	}
}

func (p *plant) countDials() {
	p.dial = func(ctx context.Context, s line.Settings) (line.Port, error) {
		port, err := line.Dial(ctx, s)
		if err == nil {
			p.dials.Add(1)
		}
		return port, err
	}
}

func TestAGatewayThatHangsUpWhenIdleCostsNeitherAPollNorACommand(t *testing.T) {
	t.Parallel()
	p := newPlant(t, 1)
	m := p.addMeters(1, 10)[0]
	p.behindSer2net("tcp")
	p.countDials()
	p.network.Interval = 3 * time.Second
	p.network.Timeout = 800 * time.Millisecond
	p.start()
	p.waitUntil("online", func() bool { return m.view().Health == engine.Online })
	since := p.line().Since
	m.measure(3)
	p.waitUntil("a second connection", func() bool { return p.dials.Load() > 1 && len(p.events(1, "logged")) == 3 })
	time.Sleep(2500 * time.Millisecond)
	p.expect("a command", p.order(1, "SetLimit", "high=5"), driver.Delivered)
	p.expect("it came once", len(m.received()), 1)
	p.expect("the line has stayed open", p.line().Since, since)
	p.expect("gaps, missed polls and advice",
		[]any{m.audit(), m.view().Quality.Unanswered, p.line().Advice()}, "[0 0 []]")
}

func TestAGatewayInTelnetModeIsNamedAsTheCause(t *testing.T) {
	for _, mode := range []string{"telnet,tcp", "telnet(rfc2217),tcp"} {
		t.Run(mode, func(t *testing.T) {
			t.Parallel()
			p := newPlant(t, 1)
			p.addNode(6)
			p.behindSer2net(mode)
			// The cell's index is the byte that telnet takes for its own.
			const source = "name = 'oven'\nprotocol = 'scrap'\ncell = [{ name = 'heat', index = 0xFF, type = 'u8' }]"
			p.startAs(profile.SCRAP, source, 6)
			node := func() engine.Device { return p.line().Devices[0] }
			p.waitUntil("offline", func() bool { return node().Health == engine.Offline })
			saw, _ := p.line().Diagnose(&driver.Search{})
			for _, told := range []string{node().Reason, fmt.Sprint(p.line().Advice()), saw} {
				p.expect(told, strings.Contains(told, "telnet mode"), true)
			}
		})
	}
}

func TestAGatewayThatTakesEachCallAndHangsUpIsOneOutage(t *testing.T) {
	t.Parallel()
	listener := must(net.Listen("tcp", "127.0.0.1:0"))
	defer listener.Close()
	var calls atomic.Int64
	go func() {
		for conn, err := listener.Accept(); err == nil; conn, err = listener.Accept() {
			_ = conn.Close()
			calls.Add(1)
		}
	}()
	p := newPlant(t, 1)
	p.addMeters(1, 10)
	p.network.Endpoint = "tcp://" + listener.Addr().String()
	p.start()
	p.waitUntil("four calls", func() bool { return calls.Load() >= 4 })
	p.expect("the line", []any{p.line().Fault.Word, p.lineStates()}, "[Disconnected Open Failed]")
}
