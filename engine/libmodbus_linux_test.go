package engine_test

import (
	"bufio"
	"context"
	"net"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"sync"
	"testing"
	"time"

	"flipdeck/engine/sim"
)

// libmodbus is the path of the program that testdata/libmodbus.c makes.
type libmodbus string

// buildLibmodbus skips the test where the library is not installed.
func buildLibmodbus(t testing.TB) libmodbus {
	flags, err := exec.Command("pkg-config", "--cflags", "--libs", "libmodbus").Output()
	if err != nil {
		t.Skip("libmodbus is not installed")
	}
	program := filepath.Join(t.TempDir(), "libmodbus")
	args := append([]string{"-O2", "-o", program, "testdata/libmodbus.c"}, strings.Fields(string(flags))...)
	if out, err := exec.Command("cc", args...).CombinedOutput(); err != nil {
		t.Fatalf("%v: %s", err, out)
	}
	return libmodbus(program)
}

// peer is a run of that program.
type peer struct {
	process *exec.Cmd
	printed *bufio.Scanner
}

func (l libmodbus) start(t testing.TB, role, where string, unit int) *peer {
	p := &peer{process: exec.Command(string(l), role, where, strconv.Itoa(unit))}
	var complaint strings.Builder
	p.process.Stderr = &complaint
	p.printed = bufio.NewScanner(must(p.process.StdoutPipe()))
	check(p.process.Start())
	t.Cleanup(func() { p.kill() })
	if !p.printed.Scan() {
		p.kill()
		t.Fatalf("libmodbus does not start: %s", &complaint)
	}
	return p
}

// kill returns the function of each write that has reached the peer.
func (p *peer) kill() (writes []string) {
	_ = p.process.Process.Kill() // it may have been killed before
	for p.printed.Scan() {
		writes = append(writes, p.printed.Text())
	}
	_ = p.process.Wait()
	return writes
}

func newTerminal(t testing.TB) *sim.Terminal {
	terminal := must(sim.NewTerminal())
	t.Cleanup(func() { check(terminal.Close()) })
	return terminal
}

// joinedPorts returns the paths of pseudo-terminals that each hear what the others send, as on RS-485.
func joinedPorts(t testing.TB, count int) (paths []string) {
	var ends []*sim.Terminal
	for i := range count {
		ends = append(ends, newTerminal(t))
		paths = append(paths, ends[i].Path)
	}
	var (
		relays sync.WaitGroup
		wire   sync.Mutex // so that nobody hears a reply before its request
	)
	relay := func(ctx context.Context, from *sim.Terminal) {
		for buffer := make([]byte, 512); ctx.Err() == nil; {
			n := must(from.Read(buffer, time.Now().Add(50*time.Millisecond)))
			wire.Lock()
			for _, to := range ends {
				if to != from && n > 0 {
					check(to.Write(buffer[:n]))
				}
			}
			wire.Unlock()
		}
	}
	for _, from := range ends {
		relays.Go(func() { relay(t.Context(), from) })
	}
	t.Cleanup(relays.Wait)
	return paths
}

// A way connects a plant to a unit, and returns what starts that.
type way func(p *plant, l libmodbus, unit int) (start func() *peer)

func overRTU(p *plant, l libmodbus, unit int) func() *peer {
	ports := joinedPorts(p.t, 2)
	p.network.Endpoint = ports[0]
	return func() *peer { return l.start(p.t, "rtu", ports[1], unit) }
}

func overTCP(p *plant, l libmodbus, unit int) func() *peer {
	address := freeAddress(p.t)
	_, port, _ := net.SplitHostPort(address)
	p.network.Endpoint = "tcp://" + address
	return func() *peer { return l.start(p.t, "tcp", port, unit) }
}

func throughGateway(p *plant, l libmodbus, unit int) func() *peer {
	start := overRTU(p, l, unit)
	p.startSer2net("tcp", p.network.Endpoint)
	p.network.Options = p.network.Options.With("framing", "rtu")
	return start
}
