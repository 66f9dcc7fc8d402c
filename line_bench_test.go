//go:build linux && !nogui

package main

import (
	"context"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"
	"syscall"
	"testing"
	"time"

	"flipdeck/assets"
	"flipdeck/engine/profile"
	"flipdeck/engine/sim"
	"flipdeck/protocol/flipflop"
)

// benchPlant is a site whose lines are simulated buses on pseudo-terminals, served from this process.
type benchPlant struct {
	site  string
	buses []*sim.Bus
}

// newBenchPlant makes lines of devices that either always have another event, or never have one.
func newBenchPlant(b *testing.B, lines, devices int, backlog bool) *benchPlant {
	runtime.GOMAXPROCS(max(runtime.NumCPU(), 2*lines+2)) // each bus waits in system calls too
	folder := b.TempDir()
	p := &benchPlant{site: filepath.Join(folder, "bench.flipdeck")}
	tank := must(profile.Parse("", assets.Profile("tank")))
	write := func(name, text string) string {
		must(0, os.WriteFile(filepath.Join(folder, name), []byte(text), 0o600))
		return filepath.Join(folder, name)
	}
	execute(b, "./flipdeck", "profile", "add", write("tank.toml", tank.Source), "--site", p.site)
	event := must(tank.Events[0].Encode(profile.Arguments{"level": "61.3", "pump": "On"}))
	for i := range lines {
		bus := sim.NewBus(uint64(i))
		list := "address,profile\n"
		for address := 1; address <= devices; address++ {
			port := bus.NewPort(tank, 10)
			port.Log(event, time.Now())
			port.Advance = func(r flipflop.Request, now time.Time) {
				if backlog && port.Drained(r) {
					port.Log(event, now)
				}
			}
			device := &sim.Device{Address: uint8(address), Key: flipflop.WellKnownKey(), Ports: []*sim.Port{port}}
			bus.Devices = append(bus.Devices, device)
			list += fmt.Sprintf("%d,tank\n", address)
		}
		terminal := must(sim.NewTerminal())
		ctx, stop := context.WithCancel(context.Background())
		served := make(chan error)
		go func() { served <- bus.Serve(ctx, terminal) }()
		b.Cleanup(func() {
			stop()
			must(0, <-served)
			must(0, terminal.Close())
		})
		name := fmt.Sprint("line", i)
		execute(b, "./flipdeck", "network", "add", name, "--endpoint", terminal.Path, "--site", p.site)
		execute(b, "./flipdeck", "device", "import", write("devices.csv", list), "--network", name, "--site", p.site)
		p.buses = append(p.buses, bus)
	}
	return p
}

// start runs the program until the benchmark ends.
func start(b *testing.B, display string, args ...string) *exec.Cmd {
	command := exec.Command("./flipdeck", args...)
	command.Env = []string{"HOME=" + b.TempDir(), "DISPLAY=" + display, "LANG=en_GB.UTF-8", noSystemBus}
	must(0, command.Start())
	b.Cleanup(func() {
		_ = command.Process.Signal(syscall.SIGTERM)
		_ = command.Wait()
	})
	b.ReportMetric(0, "ns/op")
	return command
}

// processorTime returns how long a running process has had a core for.
func processorTime(command *exec.Cmd) (total time.Duration) {
	for _, file := range must(filepath.Glob(fmt.Sprintf("/proc/%d/task/*/schedstat", command.Process.Pid))) {
		var ns int64
		text, _ := os.ReadFile(file) // a thread may have just ended
		_, _ = fmt.Sscan(string(text), &ns)
		total += time.Duration(ns)
	}
	return total
}

// watch reports the use of the least busy line, and what the program takes, once it has settled.
func (p *benchPlant) watch(b *testing.B, command *exec.Cmd) {
	const settle, length = 5 * time.Second, 15 * time.Second
	time.Sleep(settle)
	for _, bus := range p.buses {
		bus.Do(func() { bus.Busy, bus.Idle = 0, 0 })
	}
	before := processorTime(command)
	time.Sleep(length)
	least := 1.0
	for _, bus := range p.buses {
		bus.Do(func() { least = min(least, bus.Busy.Seconds()/(bus.Busy+bus.Idle).Seconds()) })
	}
	if len(p.buses) > 0 {
		b.ReportMetric(100*least, "%line")
	}
	b.ReportMetric(100*(processorTime(command)-before).Seconds()/length.Seconds(), "%core")
	b.ReportMetric(highWater(command), "MB")
}

func xdotool(display, script string) error {
	command := exec.Command("timeout", append([]string{"60", "xdotool"}, strings.Fields(script)...)...)
	command.Env = append(os.Environ(), "DISPLAY="+display)
	if out, err := command.CombinedOutput(); err != nil {
		return fmt.Errorf("xdotool %s: %w: %s", script, err, out)
	}
	return nil
}

// BenchmarkLines measures the built program on simulated lines at 115200 baud. Line use is the time that the wire
// is busy, against that and the time from a reply's delivery to the next request.
func BenchmarkLines(b *testing.B) {
	b.Run("backlog/1x32", func(b *testing.B) {
		p := newBenchPlant(b, 1, 32, true)
		p.watch(b, start(b, "", "run", "--site", p.site))
	})
	b.Run("backlog/8x255", func(b *testing.B) {
		p := newBenchPlant(b, 8, 255, true)
		p.watch(b, start(b, "", "run", "--site", p.site))
	})
	b.Run("quiet/1x32", func(b *testing.B) {
		p := newBenchPlant(b, 1, 32, false)
		p.watch(b, start(b, "", "run", "--site", p.site))
	})
	b.Run("window/8x255", func(b *testing.B) {
		p := newBenchPlant(b, 8, 255, true)
		p.watch(b, start(b, startDisplay(b), p.site))
	})
	b.Run("window/idle", func(b *testing.B) {
		command := start(b, startDisplay(b), "demo")
		time.Sleep(20 * time.Second) // while its past is collected
		(&benchPlant{}).watch(b, command)
	})
	b.Run("window/demo", func(b *testing.B) {
		display := startDisplay(b)
		began := time.Now()
		command := start(b, display, "demo")
		const findWindow = "search --onlyvisible --name Demo windowmove 0 0"
		for xdotool(display, findWindow) != nil && time.Since(began) < time.Minute {
			time.Sleep(10 * time.Millisecond)
		}
		b.ReportMetric(time.Since(began).Seconds(), "s-to-show")
		// A device's panel, and then each screen.
		must(0, xdotool(display, "sleep 3 mousemove 600 266 sleep 0.2 click 1"))
		for _, y := range []int{160, 224, 288, 352, 700, 92} {
			must(0, xdotool(display, fmt.Sprint("sleep 3 mousemove 36 ", y, " sleep 0.2 click 1")))
		}
		(&benchPlant{}).watch(b, command)
	})
}
