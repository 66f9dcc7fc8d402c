package shake

import (
	"context"
	"fmt"
	"maps"
	"net"
	"os"
	"path/filepath"
	"sync/atomic"
	"testing/synctest"
	"time"

	"flipdeck/engine"
	"flipdeck/engine/forward"
	"flipdeck/engine/line"
	"flipdeck/storage"
	"flipdeck/storage/vault"
)

// site is a site's file, and what its user knows of it.
type site struct {
	path     string
	met      map[*box]bool // the boxes whose key it has been given
	listedAt map[*box]int  // where it last listed each
}

func (w *world) newSite() *site {
	folder := w.newPath("site")
	check(os.Mkdir(folder, 0o700))
	path := filepath.Join(folder, "plant"+storage.Extension)
	return &site{path: path, met: map[*box]bool{}, listedAt: map[*box]int{}}
}

func (s *site) clone() *site { return &site{s.path, maps.Clone(s.met), maps.Clone(s.listedAt)} }

// app is one run of Flipdeck.
type app struct {
	*engine.Engine
	dead   atomic.Bool // it has crashed, so nothing that it does reaches the plant or the broker
	beside otherProgram
}

func (a *app) close() error {
	check(a.beside.Close())
	return a.Close()
}

func (w *world) open() (err error) {
	a := &app{}
	a.Engine, err = engine.Open(w.site.path, engine.Options{
		Keys:      vault.Store{Folder: filepath.Join(w.folder, "keys"), Keyring: w.keyring},
		WallClock: w.wallClock,
		Dial: func(_ context.Context, s line.Settings) (line.Port, error) {
			port, err := w.wireAt(s.Endpoint).bus.Open(s.Baud)
			return mortalPort{port, &a.dead}, err
		},
		DialBroker: func(context.Context, forward.Broker) (net.Conn, error) {
			if a.dead.Load() {
				return nil, errDead
			}
			return w.broker.dial()
		},
	})
	if err != nil {
		w.say("Flipdeck does not start: %v", err)
		return err
	}
	w.say("Flipdeck starts")
	a.beside = openWithSQLite(w.site.path)
	w.app = a
	synctest.Wait()
	if w.crashed {
		w.checkSite()
	}
	w.model.started(time.Now())
	return nil
}

// ensureOpen starts Flipdeck if it is closed. Only a full disk may stop it, and then its user makes room.
func (w *world) ensureOpen() {
	if w.app != nil {
		return
	}
	err := w.open()
	if err != nil && w.disk.full {
		w.makeRoom()
		err = w.open()
	}
	if err != nil {
		panic(&breach{"opens", err})
	}
}

// quit closes Flipdeck, if it runs.
func (w *world) quit() {
	if w.app == nil {
		return
	}
	w.look()
	err := w.app.close()
	w.app = nil
	if err != nil && !w.disk.full {
		panic(&breach{"closes", err})
	}
	w.lookAtClosedSite()
}

// crash leaves the site's folder as it is at this moment, as killing the process would.
func (w *world) crash() {
	w.look()
	w.app.dead.Store(true)
	w.broker.hangUp()
	w.disk.spared(func() {
		folder, saved := filepath.Dir(w.site.path), w.newPath("crash")
		check(os.CopyFS(saved, os.DirFS(folder)))
		w.stall.carryOn()
		_ = w.app.close() // all that it does is thrown away
		check(os.RemoveAll(folder))
		check(os.Rename(saved, folder))
	})
	w.app, w.crashed = nil, true
}

// request makes a request, and lets all that follows from it at once run its course.
func (w *world) request(r engine.Request) error {
	defer synctest.Wait()
	return w.app.Do(r)
}

// do makes a request, and reports whether it was granted. A refusal breaks no rule.
func (w *world) do(r engine.Request) bool {
	err := w.request(r)
	if err != nil {
		w.note("%T is refused: %v", r, err)
	}
	return err == nil
}

// insist makes a request that nothing should stand in the way of.
func (w *world) insist(r engine.Request) {
	if err := w.request(r); err != nil {
		panic(&breach{"mendable", fmt.Errorf("%T is refused: %w", r, err)})
	}
}
