// Package shake simulates a whole site. One seed drives the real engine, a real site file and a simulated line of each
// protocol through faults and all that a user can do, and a model says what must hold. docs/simulation.md has more.
package shake

import (
	"flag"
	"fmt"
	"math/rand/v2"
	"os"
	"runtime"
	"runtime/debug"
	"slices"
	"strings"
	"testing"
	"time"
)

var (
	oneSeed   = flag.Uint64("seed", 0, "run only this seed")
	live      = flag.Bool("live", false, "print each step as it is taken, for a seed that panics or hangs")
	firstSeed = flag.Uint64("first", 0, "with -for, begin at this seed and not at a random one")
	runFor    = flag.Duration("for", 0, "run one seed after another for this long")
	without   = flag.String("without", "", "leave out these actions and rules, with commas between their names")
	detailed  = flag.Bool("events", false, "tell among the steps of each event that is stored or deleted")
	shrinking = flag.Bool("shrink", false, "cut a failing seed down to the steps that it needs")
)

// usualSeeds is how many seeds, from 1 up, a plain run tries. They take about a minute.
const usualSeeds = 20

func TestMain(m *testing.M) {
	flag.Parse()
	// The go command's log of opened files could not be written while the disk is full, and that would fail the run.
	check(flag.Set("test.testlogfile", ""))
	runtime.GOMAXPROCS(1) // so that goroutines take their turns in much the same order each time
	os.Exit(m.Run())
}

func TestSeeds(t *testing.T) {
	isPlainRun := *oneSeed == 0 && *runFor == 0
	if isPlainRun && detectsRaces() {
		t.Skip("the usual seeds take too long under the race detector: choose some with -seed or -for")
	}
	for _, name := range strings.FieldsFunc(*without, isComma) {
		if !isAction(name) && !isRule(name) {
			t.Fatalf("there is no action or rule called %q", name)
		}
	}
	for seed := range seeds {
		t.Run(fmt.Sprint(seed), func(t *testing.T) { trySeed(t, seed) })
	}
}

func detectsRaces() bool {
	build, known := debug.ReadBuildInfo()
	return known && slices.Contains(build.Settings, debug.BuildSetting{Key: "-race", Value: "true"})
}

func seeds(yield func(uint64) bool) {
	switch {
	case *oneSeed != 0:
		yield(*oneSeed)
	case *runFor > 0:
		seed := *firstSeed
		if seed == 0 {
			seed = 1 + rand.Uint64N(1e12)
		}
		end := time.Now().Add(*runFor)
		for time.Now().Before(end) && yield(seed) {
			seed++
		}
	default:
		for seed := range uint64(usualSeeds) {
			if !yield(seed + 1) {
				return
			}
		}
	}
}

func trySeed(t *testing.T, seed uint64) {
	fmt.Println("seed", seed) // a panic in one of the engine's goroutines leaves no other word of it
	steps := plan(seed)
	result := play(t, seed, steps)
	if result.broken == nil {
		return
	}
	if *shrinking {
		result = shrink(t, seed, steps, result)
	}
	// Not through the test's log, which would hold this back until the last seed has run.
	fmt.Printf("%s\n\nseed %d breaks %v\nReplay it with: %s\n\n", result.story, seed, result.broken, replay(seed))
	t.Fail()
}

func replay(seed uint64) string {
	command := fmt.Sprint("make shake SEED=", seed)
	if *without != "" {
		command += " FLAGS=-without=" + *without
	}
	return command
}

func isComma(r rune) bool { return r == ',' }

func leftOut(name string) bool { return slices.Contains(strings.FieldsFunc(*without, isComma), name) }

func must[T any](v T, err error) T {
	check(err)
	return v
}

func check(err error) {
	if err != nil {
		panic(err)
	}
}
