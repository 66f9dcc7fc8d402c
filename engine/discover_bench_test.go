package engine_test

import (
	"flag"
	"fmt"
	"slices"
	"testing"
	"testing/synctest"
	"time"

	"flipdeck/engine/sim"
	"flipdeck/protocol/flipflop"
)

var discoveryRuns = flag.Int("discovery-runs", 0, "print the table of discovery times, from this many seeds a row")

// plainDiscovery is the procedure in the flip-flop spec: it takes every address that was claimed once, unchecked.
func plainDiscovery(p *plant) (rounds int, shared bool) {
	port := must(p.bus.Open(p.bus.Baud))
	cipher := flipflop.NewCipher(flipflop.WellKnownKey())
	scanner := flipflop.Scanner{
		Dialect: p.bus.Dialect,
		Keys:    func(flipflop.Header) []*flipflop.Cipher { return []*flipflop.Cipher{cipher} },
	}
	known := flipflop.Addresses{1}
	for again := true; again; rounds++ {
		check(port.Write(p.bus.Dialect.AppendFrame(nil, cipher, flipflop.Frame{Payload: known[:]})))
		time.Sleep(time.Second)
		heard := make([]byte, 1<<16)
		scanner.Feed(heard[:must(port.Read(heard, time.Now()))])
		claims := map[uint8]int{}
		for f, ok := scanner.Next(); ok; f, ok = scanner.Next() {
			claims[f.Payload[0]]++
		}
		scanner.Abandon()
		again = scanner.Stray() != nil
		for address, n := range claims {
			if n > 1 {
				again = true
			}
			if n == 1 {
				known.Add(address)
			}
		}
	}
	held := map[uint8]bool{}
	for _, m := range p.meters {
		held[m.Address] = true
	}
	return rounds, len(held) < len(p.meters)
}

// TestDiscoveryTable measures in virtual time, which a Go benchmark cannot run in. “make bench” asks for it.
func TestDiscoveryTable(t *testing.T) {
	if *discoveryRuns == 0 {
		t.Skip("needs -discovery-runs")
	}
	fmt.Println("| Devices | Rounds | Found and keyed | Slowest | Noisy: rounds | Noisy: time | " +
		"Spec: rounds | Spec: runs with a shared address |")
	for _, count := range []int{1, 8, 64, 128, 255} {
		var rounds, noisyRounds, plainRounds []int
		var times, noisyTimes []time.Duration
		sharedRuns := 0
		for seed := range uint64(*discoveryRuns) {
			r, took := discoverAndKey(t, seed, count, sim.Faults{})
			rounds = append(rounds, r)
			times = append(times, took)
			r, took = discoverAndKey(t, seed, count, noise())
			if t.Failed() {
				t.Fatal("seed", seed)
			}
			noisyRounds = append(noisyRounds, r)
			noisyTimes = append(noisyTimes, took)
			synctest.Test(t, func(t *testing.T) {
				p := newPlant(t, seed)
				p.addFresh(count)
				r, shared := plainDiscovery(p)
				plainRounds = append(plainRounds, r)
				if shared {
					sharedRuns++
				}
			})
		}
		fmt.Printf("| %d | %d | %.1f s | %.1f s | %d | %.1f s | %d | %d %% |\n", count,
			median(rounds), median(times).Seconds(), slices.Max(times).Seconds(),
			median(noisyRounds), median(noisyTimes).Seconds(),
			median(plainRounds), 100*sharedRuns / *discoveryRuns)
	}
}

func median[T int | time.Duration](values []T) T {
	return slices.Sorted(slices.Values(values))[len(values)/2]
}
