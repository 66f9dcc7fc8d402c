//go:build linux && !nogui

package main

import (
	"fmt"
	"os"
	"os/exec"
	"strings"
	"testing"
	"time"
)

const million = 1_000_000

// noSystemBus keeps the program from the services of the computer that tests it.
const noSystemBus = "DBUS_SYSTEM_BUS_ADDRESS=unix:path=/dev/null"

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

// execute runs a program with its output discarded, and returns how long it took.
func execute(b *testing.B, name string, args ...string) time.Duration {
	var messages strings.Builder
	command := exec.Command(name, args...)
	command.Stderr = &messages
	command.Env = append(os.Environ(), "FLIPDECK_HOME="+b.TempDir(), "DBUS_SESSION_BUS_ADDRESS=", noSystemBus)
	command.Env = append(command.Env, "XDG_RUNTIME_DIR=")
	began := time.Now()
	if err := command.Run(); err != nil {
		b.Fatal(name, err, messages.String())
	}
	return time.Since(began)
}

// timed measures a whole command, as a user would wait for it.
func timed(b *testing.B, title, name string, args ...string) {
	repeated(b, title, func() { execute(b, name, args...) })
}

// repeated reports the mean time of some work, in milliseconds.
func repeated(b *testing.B, title string, work func()) {
	b.Run(title, func(b *testing.B) {
		for b.Loop() {
			work()
		}
		b.ReportMetric(0, "ns/op")
		b.ReportMetric(b.Elapsed().Seconds()*1000/float64(b.N), "ms")
	})
}

// figures are values by their units.
type figures map[string]float64

// report gives the figures of work that was done once, and that later benchmarks build on.
func report(b *testing.B, title string, all figures) {
	b.Run(title, func(b *testing.B) {
		b.ReportMetric(0, "ns/op")
		for unit, value := range all {
			b.ReportMetric(value, unit)
		}
	})
}

func sizeOf(path string) float64 { return float64(must(os.Stat(path)).Size()) }

// peakMemory runs the program, and returns its highest resident size in MB. The system's own figure for a child
// starts from its parent's, so this reads the child's as it runs.
func peakMemory(b *testing.B, command *exec.Cmd) (mb float64) {
	if err := command.Start(); err != nil {
		b.Fatal(err)
	}
	done := make(chan error, 1)
	go func() { done <- command.Wait() }()
	for {
		select {
		case err := <-done:
			if err != nil {
				b.Fatal(err)
			}
			return mb
		case <-time.After(20 * time.Millisecond):
			mb = max(mb, highWater(command))
		}
	}
}

// highWater returns the highest resident size so far of a running process, in MB.
func highWater(command *exec.Cmd) float64 {
	status, _ := os.ReadFile(fmt.Sprintf("/proc/%d/status", command.Process.Pid))
	_, rest, _ := strings.Cut(string(status), "VmHWM:")
	var kB float64
	_, _ = fmt.Sscan(rest, &kB) // a process that has just ended has none
	return kB * 1024 / 1e6
}
