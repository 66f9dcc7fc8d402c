package shake

import (
	"fmt"
	"math/rand/v2"
	"runtime/debug"
	"slices"
	"strings"
	"testing"
	"testing/cryptotest"
	"testing/synctest"
	"time"
)

const stepsInASeed = 70

// step is an action, and the dice for its choices. With dice of its own, it does the same when others are left out.
type step struct {
	action
	dice uint64
}

// breach is a rule that did not hold. It ends a seed as a panic, which play recovers.
type breach struct {
	rule string
	how  error
}

func (b *breach) String() string { return fmt.Sprintf("the rule %q: %v", b.rule, b.how) }

// outcome is what came of a seed.
type outcome struct {
	story  string
	broken *breach // nil if every rule held
}

// plan returns a seed's steps. A seed uses only some of the actions, so that those few meet more often.
func plan(seed uint64) (steps []step) {
	dice := rand.New(rand.NewPCG(seed, 1))
	share := 0.25 + 0.6*dice.Float64()
	var tickets []action
	for _, a := range actions() {
		if a.always || dice.Float64() < share {
			tickets = append(tickets, slices.Repeat([]action{a}, a.weight)...)
		}
	}
	for range stepsInASeed {
		steps = append(steps, step{pick(dice, tickets), dice.Uint64()})
	}
	return slices.DeleteFunc(steps, func(s step) bool { return leftOut(s.name) })
}

// play takes some steps in a new world, in virtual time.
func play(t *testing.T, seed uint64, steps []step) (result outcome) {
	cryptotest.SetGlobalRandom(t, seed)
	synctest.Test(t, func(t *testing.T) {
		w := newWorld(t, seed)
		defer w.end()
		defer func() {
			result.broken = asBreach(recover())
			result.story = strings.Join(w.story, "\n")
		}()
		w.commission()
		for _, s := range steps {
			w.take(s)
		}
		w.reseed(seed)
		w.say("the end")
		w.finish()
	})
	return result
}

func asBreach(cause any) *breach {
	switch cause := cause.(type) {
	case nil:
		return nil
	case *breach:
		return cause
	}
	return &breach{"no-panic", fmt.Errorf("%v\n%s", cause, debug.Stack())}
}

// take does a step, lets a little time pass, and holds the site to the rules.
func (w *world) take(s step) {
	w.reseed(s.dice)
	if w.disk.full && w.chance(0.2) {
		w.makeRoom()
	}
	if s.needs == running {
		w.ensureOpen()
	}
	w.say("%s", s.name)
	w.act(s.action)
	w.pass(w.span(time.Millisecond, 40*time.Second))
	w.look()
}

// reseed starts all chance afresh. Go picks among timers that fall due together as it likes,
// and this keeps what little that changes in one step from changing all that follow.
func (w *world) reseed(seed uint64) {
	w.dice = rand.New(rand.NewPCG(seed, 2))
	cryptotest.SetGlobalRandom(w.t, seed)
	for _, l := range w.wires {
		l.bus.Reseed(w.dice.Uint64())
	}
}

// shrink leaves out ever smaller runs of steps, for as long as the same rule breaks without them.
func shrink(t *testing.T, seed uint64, steps []step, failed outcome) outcome {
	for size := len(steps) / 2; size > 0; size /= 2 {
		for end := len(steps); end > 0; end -= size {
			fewer := slices.Concat(steps[:max(0, end-size)], steps[end:])
			trial := play(t, seed, fewer)
			if trial.broken != nil && trial.broken.rule == failed.broken.rule {
				steps, failed = fewer, trial
			}
		}
	}
	return failed
}
