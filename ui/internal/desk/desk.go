// Package desk is what every screen works with: the open site, its latest snapshot, and the way to work off the
// window's goroutine.
package desk

import (
	"context"
	"errors"
	"log"
	"sync"
	"time"

	"fyne.io/fyne/v2"

	"flipdeck/engine"
	"flipdeck/engine/line"
	"flipdeck/storage"
	"flipdeck/ui/internal/home"
	"flipdeck/ui/internal/kit"
	"flipdeck/ui/internal/words"
)

// Site is an open site: an engine, the demo around one, one in another process, or a follower.
type Site interface {
	Do(engine.Request) error
	Latest() *engine.Snapshot
	Snapshots() <-chan *engine.Snapshot
	History() *storage.Reader
	Close() error
}

// Desk is one open site in the window. Apart from Close, its methods are for the window's goroutine, and none of them
// waits.
type Desk struct {
	*engine.Snapshot
	Ways
	History    *storage.Reader
	Demo       bool // the site is deleted when it closes, so nothing of it is remembered
	Window     fyne.Window
	Home       home.Home
	Version    string      // of this program
	OnSnapshot func()      // if set, is called with each, even while nothing is drawn
	Unseen     func() bool // if set, reports whether the window is out of sight, so that snapshots need no drawing
	Notice     *kit.Banner // the last thing that the user was told, until they dismiss it

	site    Site
	post    func(func())
	ctx     context.Context
	cancel  context.CancelFunc
	workers sync.WaitGroup
	turn    chan struct{} // closed when the last request has been answered

	asked time.Time        // when the last request was sent
	drawn *engine.Snapshot // the last that was drawn as it came
}

// Open starts showing a site. The function post runs its argument on the window's goroutine.
func Open(site Site, window fyne.Window, post func(func())) *Desk {
	d := &Desk{
		Snapshot: site.Latest(),
		History:  site.History(),
		Window:   window,
		site:     site,
		post:     post,
		turn:     make(chan struct{}),
	}
	d.ctx, d.cancel = context.WithCancel(context.Background())
	close(d.turn)
	d.workers.Go(d.follow)
	return d
}

// Close stops all background work, and closes the site. It waits for the disk.
func (d *Desk) Close() error {
	d.cancel()
	if e, ok := d.site.(interface{ StopWaiting() }); ok {
		e.StopWaiting()
	}
	d.workers.Wait()
	return d.site.Close()
}

// Post runs a function on the window's goroutine and then redraws, unless the desk has been closed. Any goroutine may
// call it.
func (d *Desk) Post(do func()) {
	if d.ctx.Err() != nil {
		return
	}
	d.post(func() {
		if d.ctx.Err() == nil {
			d.Snapshot = d.site.Latest()
			do()
			kit.Redraw()
		}
	})
}

// Go runs work in the background, and then runs the function that it returns on the window's goroutine.
// It returns a function that cancels the work and drops its result.
func (d *Desk) Go(work func(context.Context) (then func())) context.CancelFunc {
	ctx, cancel := context.WithCancel(d.ctx)
	if d.ctx.Err() == nil {
		d.workers.Go(func() {
			then := work(ctx)
			d.Post(func() {
				if ctx.Err() == nil && then != nil {
					then()
				}
				cancel()
			})
		})
	}
	return cancel
}

// Do sends a request, in order, and gives its answer to done. With no done, a failure is shown in the banner.
// One that waits for the keyring lets later ones pass.
func (d *Desk) Do(r engine.Request, done func(error)) {
	if done == nil {
		done = d.Report
	}
	r = engine.Dated(r, time.Now())
	d.asked = time.Now()
	before := d.turn
	mine := make(chan struct{})
	d.turn = mine
	d.Go(func(context.Context) func() {
		giveWay := sync.OnceFunc(func() { close(mine) })
		defer giveWay()
		<-before
		err := d.doInTurn(r, giveWay)
		return func() { done(err) }
	})
}

func (d *Desk) doInTurn(r engine.Request, giveWay func()) error {
	if e, ok := d.site.(interface {
		DoInTurn(engine.Request, func()) error
	}); ok {
		return e.DoInTurn(r, giveWay)
	}
	return d.site.Do(r)
}

// Submit sends a dialog's request. The dialog closes if it succeeds, and shows why if it does not.
func (d *Desk) Submit(dialog *kit.Dialog, r engine.Request, then func()) {
	d.Do(r, func(err error) { Conclude(dialog, err, then) })
}

// Conclude gives a dialog the answer to its request.
func Conclude(dialog *kit.Dialog, err error, then func()) {
	dialog.Problem = words.Explain(err)
	if err != nil {
		return
	}
	dialog.Close()
	if then != nil {
		then()
	}
}

// Report shows an error in the banner.
func (d *Desk) Report(err error) {
	if err != nil && !errors.Is(err, context.Canceled) {
		log.Print(err)
		d.Notice = &kit.Banner{Tone: kit.Trouble, Title: Explain(err), Buttons: d.Cures(err)}
	}
}

// Tell shows good news in the banner.
func (d *Desk) Tell(news string) { d.Notice = &kit.Banner{Tone: kit.Good, Title: news} }

// Ports lists the serial ports, after the demo's simulated ones. Call it in the background.
func (d *Desk) Ports() []line.PortInfo {
	ports, _ := line.Ports() // where they cannot be listed, one can still be typed
	if demo, ok := d.site.(interface{ Ports() []line.PortInfo }); ok {
		return append(demo.Ports(), ports...)
	}
	return ports
}

// Engine returns the engine, whose requests wait for their answers. Use it in the background.
func (d *Desk) Engine() engine.Doer { return d.site }

// RunsHere reports whether this process runs the site.
func (d *Desk) RunsHere() bool {
	_, is := d.site.(*engine.Engine)
	return is
}

// Keyed returns the devices that have keys.
func (d *Desk) Keyed() (devices []*engine.Device) {
	for _, n := range d.Networks {
		for i := range n.Devices {
			if engine.HasKeys(n.Network) {
				devices = append(devices, &n.Devices[i])
			}
		}
	}
	return devices
}
