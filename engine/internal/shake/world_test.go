package shake

import (
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"
)

const day = 24 * time.Hour

// world is a plant, a computer with Flipdeck on it, a broker, and what their user has put by.
type world struct {
	t     *testing.T
	dice  *rand.Rand
	model *model
	began time.Time
	story []string

	wires  []*wire
	broker *broker

	folder  string
	lead    atomic.Int64 // how far the computer's clock is ahead of the true time
	keyring *keyring
	disk    disk
	stall   stall
	site    *site
	app     *app // nil while Flipdeck is closed

	ballast       []event // as last read
	ballastPacked int
	crashed       bool // and the site has not been checked since

	lists   []deviceList
	backups []keyBackup
	copies  []siteCopy
	sent    []sent
	names   int // how many things have been numbered
}

func newWorld(t *testing.T, seed uint64) *world {
	w := &world{
		t:       t,
		dice:    rand.New(rand.NewPCG(seed, 0)),
		model:   newModel(time.Now()),
		began:   time.Now(),
		broker:  &broker{state: brokerUp},
		folder:  scratchFolder(t),
		keyring: &keyring{secrets: map[string]string{}},
	}
	w.site = w.newSite()
	w.wires = w.layWires()
	return w
}

// scratchFolder is in memory where that can be had, since waiting for a real disk would take most of a seed's time.
func scratchFolder(t *testing.T) string {
	const memory, needed = "/dev/shm", 1 << 30 // a container's is often far smaller
	if roomIn(memory) < needed {
		return t.TempDir()
	}
	folder, err := os.MkdirTemp(memory, "flipdeck-shake-")
	if err != nil {
		return t.TempDir()
	}
	t.Cleanup(func() { check(os.RemoveAll(folder)) })
	return folder
}

// newPath returns a name in the world's folder that nothing has had.
func (w *world) newPath(kind string) string { return filepath.Join(w.folder, w.newName(kind)) }

func (w *world) newName(kind string) string {
	w.names++
	return fmt.Sprint(kind, w.names)
}

// end leaves no goroutine behind, however the seed has gone.
func (w *world) end() {
	w.disk.free()
	w.stall.carryOn()
	if w.app != nil {
		_ = w.app.close() // the seed has had its verdict
	}
	w.broker.hangUp()
	time.Sleep(time.Minute)
}

// say adds a line to the seed's story.
func (w *world) say(format string, args ...any) {
	since := time.Since(w.began)
	stamp := time.Time{}.Add(since).Format("15:04:05.000")
	line := fmt.Sprintf("day %d %s  %s", since/day, stamp, fmt.Sprintf(format, args...))
	w.story = append(w.story, line)
	if *live {
		w.disk.spared(func() { fmt.Println(line) })
	}
}

// note adds a detail of the last step to the story.
func (w *world) note(format string, args ...any) { w.say("    "+format, args...) }

// pass lets time go by, in which devices make a few events.
func (w *world) pass(d time.Duration) {
	const parts = 3
	for range parts {
		for _, b := range w.boxes(anyBox) {
			if w.chance(min(0.6, d.Seconds()/10)) {
				w.measure(b, 1)
			}
		}
		time.Sleep(d / parts)
		synctest.Wait()
	}
}

func (w *world) wallClock() time.Time {
	w.stall.atClock()
	return time.Now().Add(time.Duration(w.lead.Load()))
}

func (w *world) chance(p float64) bool { return w.dice.Float64() < p }

// span returns a length of time in which each order of magnitude is as likely as any other.
func (w *world) span(least, most time.Duration) time.Duration {
	factor := math.Pow(float64(most)/float64(least), w.dice.Float64())
	return time.Duration(float64(least) * factor).Round(time.Millisecond)
}

// pick returns one of some things, or the zero value if there are none.
func pick[T any](dice *rand.Rand, from []T) (one T) {
	if len(from) == 0 {
		return one
	}
	return from[dice.IntN(len(from))]
}

func oneOf[T any](w *world, from ...T) T { return pick(w.dice, from) }

func those[T any](all []T, match func(T) bool) []T {
	return slices.DeleteFunc(slices.Clone(all), func(one T) bool { return !match(one) })
}
