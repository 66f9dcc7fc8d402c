package frame

import (
	"errors"
	"fmt"
	"log"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"fyne.io/fyne/v2"

	"flipdeck/engine"
	"flipdeck/engine/demo"
	"flipdeck/engine/export"
	"flipdeck/storage"
	"flipdeck/ui/chart"
	"flipdeck/ui/internal/desk"
	"flipdeck/ui/internal/forms/exportform"
	"flipdeck/ui/internal/forms/fileform"
	"flipdeck/ui/internal/forms/reportform"
	"flipdeck/ui/internal/kit"
	"flipdeck/ui/internal/report"
	"flipdeck/ui/internal/words"
)

const (
	mostRecent = 6
	// patienceForSite is how long to wait for a site that a command has to itself, before showing it read-only.
	patienceForSite = time.Second
)

// opened is the result of opening a site.
type opened struct {
	site desk.Site
	err  error
}

// recent returns the sites that were used last, newest first.
func recent() []string { return fyne.CurrentApp().Preferences().StringList("recent") }

func siteName(path string) string { return strings.TrimSuffix(filepath.Base(path), storage.Extension) }

// OpenLast opens the site that was used last, or else the default one.
func (f *Frame) OpenLast() {
	if sites := recent(); len(sites) > 0 && sites[0] != f.home.DefaultSite() {
		f.Open(sites[0], false)
		return
	}
	f.Open(f.home.DefaultSite(), true)
}

// Open opens a site in the background. The one that is open stays so unless that succeeds.
func (f *Frame) Open(path string, create bool) {
	if abs, err := filepath.Abs(path); err == nil {
		path = abs
	}
	if !f.isOpen(path) {
		f.open(path, create)
	}
}

func (f *Frame) open(path string, create bool) {
	f.switchTo(siteName(path), path, func(o *opening) (desk.Site, error) {
		if _, err := os.Stat(path); errors.Is(err, os.ErrNotExist) && !create {
			return nil, fmt.Errorf("there is no site at %s: it may have been moved, "+
				"or be on a drive that is not connected", path)
		}
		if err := f.home.Make(); err != nil {
			return nil, err
		}
		return f.runOrJoin(o, path, create)
	})
}

// runOrJoin runs a site, unless another Flipdeck does or it can only be read.
func (f *Frame) runOrJoin(o *opening, path string, create bool) (desk.Site, error) {
	e, err := f.run(o, path)
	canOnlyRead := errors.Is(err, storage.ErrUnwritable) && !create
	if errors.Is(err, storage.ErrInUse) || canOnlyRead {
		o.explainRefusal(err)
		return engine.Follow(path)
	}
	return e, err
}

func (f *Frame) isOpen(path string) bool { return f.desk != nil && f.desk.History.Path() == path }

// run runs a site and shares it, or else operates it through the process that does.
func (f *Frame) run(o *opening, path string) (desk.Site, error) {
	options := engine.Options{Keys: f.home.Keys(), Traffic: true, Chart: chart.OfAlarm, Upgrading: o.upgrading()}
	options.Report = report.Scheduled
	site, err := engine.Attach(o.ctx, path, options, patienceForSite)
	if e, isHere := site.(*engine.Engine); isHere {
		if err := e.Share(); err != nil {
			o.news = &kit.Banner{Tone: kit.Caution, Title: words.Explain(err)}
		}
	}
	return site, err
}

// reopen opens the site again that the window has been following, or has lost contact with.
func (f *Frame) reopen() { f.open(f.desk.History.Path(), false) }

// OpenDemo opens the simulated plant.
func (f *Frame) OpenDemo() {
	f.switchTo("the demo plant", "", func(*opening) (desk.Site, error) { return demo.Start() })
}

func (f *Frame) switchTo(name, path string, open func(*opening) (desk.Site, error)) {
	if f.opening != nil {
		f.notice = &kit.Banner{Title: "Still opening " + f.opening.name + ". Try again in a moment."}
		return
	}
	o := f.newOpening(name, path)
	f.opening = o
	f.notice = nil
	kit.Redraw()
	f.sites.Go(func() {
		site, err := open(o)
		f.opened <- opened{site, err}
		f.post(f.show)
	})
}

// clearDesk takes the open site out of the window, and returns it to be closed.
func (f *Frame) clearDesk() *desk.Desk {
	old := f.desk
	old.OnSnapshot = nil
	f.desk = nil
	f.screens = nil
	f.network = nil
	f.wizard = nil
	f.computer.SetLogging(false)
	f.window.SetTitle("Flipdeck")
	return old
}

func (f *Frame) show() {
	defer kit.Redraw()
	defer f.revealUnlessLogging()
	result := <-f.opened
	o := f.opening
	f.opening = nil
	o.end()
	if result.err != nil {
		f.notice = f.refusal(o, result.err)
		return
	}
	if old := f.desk; old != nil {
		f.sites.Go(func() {
			if err := old.Close(); err != nil {
				f.post(func() {
					f.notice = &kit.Banner{
						Tone:   kit.Trouble,
						Title:  "The last site did not close cleanly.",
						Detail: words.Explain(err),
					}
				})
			}
		})
	}
	f.desk = desk.Open(result.site, f.window, f.post)
	log.Print("Opened ", f.desk.History.Path())
	f.buildScreens()
	f.desk.Notice = o.news
	if o.section != "" {
		f.desk.ShowSettings(o.section)
	}
	f.search.SetText("")
	f.window.SetTitle("Demo – Flipdeck")
	_, f.desk.Demo = result.site.(*demo.Demo)
	if !f.desk.Demo {
		path := f.desk.History.Path()
		others := slices.DeleteFunc(slices.Clone(recent()), func(p string) bool { return p == path })
		sites := append([]string{path}, others...)
		fyne.CurrentApp().Preferences().SetStringList("recent", sites[:min(len(sites), mostRecent)])
		f.window.SetTitle(siteName(path) + " – Flipdeck")
	}
}

// Close closes the site, after the window has gone. By then, post must do nothing.
func (f *Frame) Close() (err error) {
	defer f.computer.Release()
	if f.opening != nil {
		f.opening.cancel()
	}
	f.sites.Wait()
	select {
	case unshown := <-f.opened:
		if unshown.err == nil {
			err = unshown.site.Close()
		}
	default:
	}
	if f.desk != nil {
		err = errors.Join(err, f.desk.Close())
	}
	return err
}

// leaving runs something that replaces the open site, after asking if that would stop lines being logged.
func (f *Frame) leaving(do func()) {
	if !f.logging() {
		do()
		return
	}
	kit.Confirm("Stop logging "+f.desk.Name+"?",
		"One site runs in a window at a time. Its devices keep only their last few events until you open it again.",
		kit.Button{Label: "Stop and go on", Emphasis: kit.Primary, Do: do})
}

func (f *Frame) askToOpen() {
	file := fileform.NewSource(f.window, "Site file", storage.Extension)
	dialog := &kit.Dialog{Title: "Open a site", Width: 560, Body: file.Place}
	dialog.Action("Open", func() error {
		if _, err := os.Stat(file.Path()); err != nil {
			return errors.New("there is no such file")
		}
		dialog.Close()
		f.leaving(func() { f.Open(file.Path(), false) })
		return nil
	})
	dialog.Show(file.Entry)
}

func (f *Frame) askForNew() {
	target := fileform.NewTarget(f.window, "New site"+storage.Extension)
	dialog := &kit.Dialog{Title: "New site", Width: 560, Body: func(form *kit.Form) {
		target.Place(form)
		form.Hint("Keep it on this computer's own disk: " +
			"a network or synchronised folder can damage a site while it is open.")
	}}
	dialog.Action("Create", func() error {
		path, err := newSitePath(target)
		if err != nil {
			return err
		}
		dialog.Close()
		f.leaving(func() { f.Open(path, true) })
		return nil
	})
	dialog.Show(target.Name)
}

func (f *Frame) export() {
	if view, ok := f.view().(interface{ Export() }); ok {
		view.Export()
	} else if f.desk != nil {
		exportform.Export(f.desk, f.desk.Name, export.Options{})
	}
}

func (f *Frame) report() {
	if view, ok := f.view().(interface{ Report() }); ok {
		view.Report()
	} else if f.desk != nil {
		reportform.Report(f.desk, reportform.Shown{})
	}
}

// otherSites returns the recent sites that are not the open one.
func (f *Frame) otherSites() []string {
	return slices.DeleteFunc(slices.Clone(recent()), f.isOpen)
}
