package shake

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"flipdeck/storage"
)

// siteCopy is a copy of a site's file, and all that was known of the site then.
type siteCopy struct {
	moment
	path   string
	site   *site
	ledger *ledger
}

// copySite saves a copy from the running site, or quits and copies the file.
func (w *world) copySite() {
	if w.disk.full {
		return
	}
	path := w.newPath("copy")
	if w.chance(0.5) {
		w.look()
		check(w.app.History().SaveCopy(w.t.Context(), path, func(float64) {}))
	} else {
		w.note("of the closed file")
		w.quit()
		copyFile(w.site.path, path)
	}
	w.copies = append(w.copies, siteCopy{w.moment(), path, w.site.clone(), w.model.ledger.clone()})
}

func copyFile(from, to string) { check(os.WriteFile(to, must(os.ReadFile(from)), 0o600)) }

// putCopyBack puts an older copy in the site's place, after a crash as often as not, and then beside the crash's log.
func (w *world) putCopyBack() {
	fitting := those(w.copies, func(c siteCopy) bool { return c.site.path == w.site.path && c.wiring == w.wiring() })
	if len(fitting) == 0 {
		return
	}
	saved, besideLog := pick(w.dice, fitting), w.chance(0.5)
	w.note("the copy of %v ago; beside the old log: %v", time.Since(saved.at), besideLog)
	w.disk.free()
	if besideLog {
		w.crash()
	} else {
		w.quit()
	}
	copyFile(saved.path, w.site.path)
	w.ballast = nil
	w.openBesideAnyLog()
	if !besideLog || !w.holdsNewerThan(saved) {
		saved.resetKeys()
		w.site = saved.site.clone()
		w.model.leaveSite(saved.ledger.clone())
		w.model.started(time.Now())
	}
	w.look()
}

// openBesideAnyLog starts Flipdeck, and takes the log away if it is told that that is in the way.
func (w *world) openBesideAnyLog() {
	err := w.open()
	if err == nil {
		return
	}
	if !strings.Contains(err.Error(), "-wal") {
		panic(&breach{"opens", fmt.Errorf("a good copy is refused, and not for its log: %w", err)})
	}
	if err := os.Remove(w.site.path + "-wal"); !errors.Is(err, fs.ErrNotExist) {
		check(err)
	}
	w.ensureOpen()
}

// holdsNewerThan reports whether the site has events from after a copy. It has if the log began at that very copy,
// and then the site is as it was at the crash.
func (w *world) holdsNewerThan(saved siteCopy) bool {
	inCopy, atCrash := map[identity]bool{}, map[identity]bool{}
	for _, e := range saved.ledger.entries {
		inCopy[e.identity()] = true
	}
	for _, e := range w.model.ledger.events {
		atCrash[e.identity()] = true
	}
	isNewer := func(e event) bool { return atCrash[e.identity()] && !inCopy[e.identity()] }
	history := w.app.History()
	return slices.ContainsFunc(w.readAll(history, w.catalog(history)), isNewer)
}

// salvage puts a salvaged file in the place of the site. That is not damaged, so nothing may be lost.
func (w *world) salvage() {
	w.disk.free()
	if w.chance(0.5) {
		w.note("after a crash")
		w.crash()
	} else {
		w.quit()
	}
	folder, salvaged := filepath.Dir(w.site.path), w.newPath("salvaged")
	if _, err := storage.Salvage(w.t.Context(), w.site.path, salvaged, func(float64) {}); err != nil {
		panic(&breach{"readable", err})
	}
	check(os.RemoveAll(folder))
	check(os.Mkdir(folder, 0o700))
	check(os.Rename(salvaged, w.site.path))
	w.ballast = nil
	w.lookAtClosedSite()
}
