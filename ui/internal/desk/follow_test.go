package desk

import (
	"testing"
	"testing/synctest"
	"time"

	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/test"

	"flipdeck/engine"
	"flipdeck/storage"
	"flipdeck/ui/internal/kit"
)

// busySite gives ten snapshots a second.
type busySite struct {
	snapshots chan *engine.Snapshot
	stop      chan struct{}
}

func newBusySite() busySite {
	s := busySite{make(chan *engine.Snapshot), make(chan struct{})}
	go func() {
		for range time.Tick(100 * time.Millisecond) {
			select {
			case s.snapshots <- s.Latest():
			case <-s.stop:
				return
			}
		}
	}()
	return s
}

func (busySite) Do(engine.Request) error              { return nil }
func (busySite) Latest() *engine.Snapshot             { return &engine.Snapshot{Taken: time.Now()} }
func (busySite) History() *storage.Reader             { return nil }
func (s busySite) Snapshots() <-chan *engine.Snapshot { return s.snapshots }

func (s busySite) Close() error {
	s.stop <- struct{}{}
	return nil
}

func TestABusyPlantIsDrawnOnceASecondAndNeverWhileUnseen(t *testing.T) {
	window := test.NewTempApp(t).NewWindow("")
	drawings := 0
	window.SetContent(kit.NewSurface(func(*kit.Pen) { drawings++ }))
	window.Resize(fyne.NewSize(100, 100))
	synctest.Test(t, func(t *testing.T) {
		site := newBusySite()
		posted := make(chan func(), 8)
		d := Open(site, window, func(do func()) { posted <- do })
		snapshots := 0
		d.OnSnapshot = func() { snapshots++ }
		watch := func(length time.Duration) {
			drawings, snapshots = 0, 0
			for end := time.After(length); ; {
				select {
				case do := <-posted:
					do()
				case <-end:
					return
				}
			}
		}
		watch(1550 * time.Millisecond)
		watch(3 * time.Second)
		if drawings != 3 || snapshots < 15 {
			t.Errorf("left alone, %d drawings of %d snapshots", drawings, snapshots)
		}
		d.Do(engine.Retry{}, nil)
		watch(2 * time.Second)
		if drawings < snapshots {
			t.Errorf("after a request, %d drawings of %d snapshots", drawings, snapshots)
		}
		d.Unseen = func() bool { return true }
		watch(3 * time.Second)
		if drawings != 0 || snapshots < 15 {
			t.Errorf("unseen, %d drawings of %d snapshots", drawings, snapshots)
		}
		if err := d.Close(); err != nil {
			t.Error(err)
		}
	})
}
