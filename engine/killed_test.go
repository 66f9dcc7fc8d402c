//go:build unix

package engine_test

import (
	"encoding/json"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	"flipdeck/storage"
)

// program returns a function that makes a command of Flipdeck's, on a site of its own.
func program(t testing.TB) (command func(args ...string) *exec.Cmd, site string) {
	home := t.TempDir()
	site = filepath.Join(home, "plant"+storage.Extension)
	return func(args ...string) *exec.Cmd {
		c := exec.Command(os.Args[0], append(args, "--site", site)...)
		c.Env = []string{asProgram + "=1", "HOME=" + home}
		t.Cleanup(func() {
			if c.Process != nil && c.ProcessState == nil {
				_ = c.Process.Kill()
				_ = c.Wait()
			}
		})
		return c
	}, site
}

func started(t testing.TB, c *exec.Cmd) *exec.Cmd {
	if err := c.Start(); err != nil {
		t.Fatal(err)
	}
	return c
}

func TestEveryEventReachesASubscriberThoughBrokerAndProgramAreKilled(t *testing.T) {
	for _, from := range []string{"outage", "past"} {
		t.Run(from, func(t *testing.T) { killInMidStream(t, from) })
	}
}

// backlog starts a broker, and makes a site whose events have yet to be forwarded: those of an outage, or those from
// before forwarding was turned on.
func backlog(
	t testing.TB, from string, events int,
) (broker *mosquitto, flipdeck func(...string) *exec.Cmd, site string) {
	broker = newMosquitto(t, "")
	flipdeck, site = program(t)
	broker.Start()
	steps := [][]string{
		{"forward", "--mqtt", broker.URL, "--test"},
		{"simulate", "history", "--events", strconv.Itoa(events)},
	}
	if from == "past" {
		slices.Reverse(steps)
	}
	for _, args := range steps {
		if out, err := flipdeck(args...).CombinedOutput(); err != nil {
			t.Fatalf("%v: %v: %s", args, err, out)
		}
	}
	return broker, flipdeck, site
}

func killInMidStream(t *testing.T, from string) {
	const events = 15_000
	broker, flipdeck, site := backlog(t, from, events)
	seen := map[int64]bool{}
	read := 0
	wills := 0
	var firstSeen []int64
	reach := func(count int) {
		broker.Until(strconv.Itoa(count)+" events", func() bool {
			for _, m := range broker.Messages()[read:] {
				var event struct {
					ID int64 `json:",string"`
				}
				read++
				if strings.HasPrefix(m.Topic, "flipdeck/sites/") {
					wills += strings.Count(string(m.Payload), "offline")
				} else if err := json.Unmarshal(m.Payload, &event); err != nil {
					t.Fatalf("%s: %v", m.Payload, err)
				} else if !seen[event.ID] {
					seen[event.ID] = true
					firstSeen = append(firstSeen, event.ID)
				}
			}
			return len(seen) >= count
		})
	}
	run := started(t, flipdeck("run"))
	for i := range 4 {
		reach((i + 1) * events / 6)
		if i%2 == 0 {
			broker.Kill()
			// It waits until the subscriber is back: a broker drops what nobody has asked for.
			_ = run.Process.Signal(syscall.SIGSTOP)
			broker.Start()
			_ = run.Process.Signal(syscall.SIGCONT)
		} else {
			_ = run.Process.Kill()
			_ = run.Wait()
			run = started(t, flipdeck("run"))
		}
	}
	reach(events)
	_ = run.Process.Signal(syscall.SIGTERM)
	if err := run.Wait(); err != nil {
		t.Fatal(err)
	}
	history := must(storage.OpenReader(site))
	defer history.Close()
	var stored []int64
	for e, err := range history.Scan(t.Context(), must(history.AllSeries(t.Context())), storage.Span{}) {
		stored = append(stored, must(e, err).ID)
	}
	slices.Sort(stored)
	reach(len(stored))
	if wills < 1 || !slices.Equal(firstSeen, stored) {
		t.Errorf("%d events came, in order or not, of %d; and %d wills", len(firstSeen), len(stored), wills)
	}
}

func BenchmarkForwardingABacklog(b *testing.B) {
	const events = 200_000
	for _, from := range []string{"outage", "past"} {
		b.Run(from, func(b *testing.B) {
			broker, flipdeck, _ := backlog(b, from, events)
			began := time.Now()
			started(b, flipdeck("run"))
			broker.Until("the end of the backlog", func() bool { return len(broker.Messages()) > events })
			b.ReportMetric(0, "ns/op")
			b.ReportMetric(events/time.Since(began).Seconds(), "events/s")
		})
	}
}
