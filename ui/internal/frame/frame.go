// Package frame is the window around the screens: the top bar, the rail, banners, the status bar, and which site is
// open.
package frame

import (
	"cmp"
	"context"
	"log"
	"sync"
	"time"

	"fyne.io/fyne/v2"

	"flipdeck/engine"
	"flipdeck/engine/profile"
	"flipdeck/storage"
	"flipdeck/ui/internal/alarms"
	"flipdeck/ui/internal/bell"
	"flipdeck/ui/internal/computer"
	"flipdeck/ui/internal/desk"
	"flipdeck/ui/internal/editor"
	"flipdeck/ui/internal/events"
	"flipdeck/ui/internal/forms/siteform"
	"flipdeck/ui/internal/forms/updateform"
	"flipdeck/ui/internal/help"
	"flipdeck/ui/internal/history"
	"flipdeck/ui/internal/home"
	"flipdeck/ui/internal/keys"
	"flipdeck/ui/internal/kit"
	"flipdeck/ui/internal/netmap"
	"flipdeck/ui/internal/news"
	"flipdeck/ui/internal/settings"
	"flipdeck/ui/internal/system"
	"flipdeck/ui/internal/traffic"
	"flipdeck/ui/internal/wizard"
	"flipdeck/ui/internal/words"
)

// Frame is the window.
type Frame struct {
	// Notify shows a desktop notification.
	Notify func(*fyne.Notification)
	// Sound makes the sound of an urgent alarm.
	Sound func(context.Context) error
	// OnReveal, if set, is called when the window has been brought out of the tray.
	OnReveal func()

	window   fyne.Window // the computer, through which dialogs reach the desktop
	computer *computer.Computer
	home     home.Home
	version  string
	post     func(func())
	root     *kit.Surface
	search   *kit.Entry

	desk    *desk.Desk // nil while no site is open
	network *netmap.Screen
	wizard  *wizard.Wizard // stands in for the map while it is open
	help    *help.Screen   // covers the screen while it is open
	screens []screen
	current string
	figures string // at the right of the status bar

	settings *settings.Screen

	stoppedDismissed bool // the user has seen that decoding again was stopped

	hasTray, hidden bool
	minimised       bool
	quitUnshown     func()    // set until a window that started in the tray is first shown
	shownAt         time.Time // when the open site came into the window
	caller          caller

	opening *opening    // nil unless a site is being opened
	notice  *kit.Banner // why a site could not be opened or closed
	sites   sync.WaitGroup
	opened  chan opened // holds a site that has been opened and not yet shown
}

// screen is one stop on the rail.
type screen struct {
	name, icon string
	view       fyne.CanvasObject
}

// New builds the window. The function post runs its argument on the window's goroutine.
func New(app fyne.App, h home.Home, version string, desktop system.Desktop, post func(func())) *Frame {
	kit.SetAppearance(app, kit.CurrentAppearance())
	f := &Frame{Sound: bell.Play, home: h, version: version, post: post, opened: make(chan opened, 1)}
	f.computer = computer.New(app.NewWindow("Flipdeck"), desktop, post, func(err error) {
		f.notice = &kit.Banner{Tone: kit.Caution, Title: words.Explain(err)}
	})
	f.window = f.computer
	f.Notify = f.computer.Notify
	f.root = kit.NewSurface(f.draw)
	f.root.Min = fyne.NewSize(1024, 600)
	f.search = kit.NewSearch("Search the site", "Search devices, addresses and signals")
	f.search.OnEdit = func() { f.find(false) }
	f.search.OnSubmitted = func(string) { f.find(true) }

	preferences := app.Preferences()
	f.window.SetPadded(false)
	f.window.SetContent(f.root)
	width := preferences.IntWithFallback("width", 1366)
	height := preferences.IntWithFallback("height", 768)
	f.window.Resize(fyne.NewSize(float32(width), float32(height)))
	f.window.SetMaster()
	f.window.SetCloseIntercept(f.askToClose)
	f.window.SetOnDropped(f.dropped)
	f.window.Canvas().SetOnTypedKey(f.key)
	f.installMenus()
	return f
}

// Window returns the Fyne window.
func (f *Frame) Window() fyne.Window { return f.window }

// FitInto shrinks the window, if it is larger than the room that the screen has.
func (f *Frame) FitInto(room fyne.Size) {
	if size := f.window.Canvas().Size(); size.Min(room) != size {
		f.window.Resize(size.Min(room))
		f.window.CenterOnScreen()
	}
}

// RememberSize has the window open at its present size next time.
func (f *Frame) RememberSize() {
	size := f.window.Canvas().Size()
	preferences := fyne.CurrentApp().Preferences()
	preferences.SetInt("width", int(size.Width))
	preferences.SetInt("height", int(size.Height))
}

// Quit remembers the window's size, and closes it.
func (f *Frame) Quit() {
	if f.quitUnshown != nil {
		f.quitUnshown()
		return
	}
	f.RememberSize()
	f.window.Close()
}

func (f *Frame) buildScreens() {
	d := f.desk
	d.Home = f.home
	d.Version = f.version
	f.network = netmap.New(d)
	charts := history.New(d)
	list := events.New(d)
	f.settings = settings.New(d)
	f.screens = []screen{
		{"Network", "network", f.network},
		{"History", "history", charts},
		{"Events", "events", list},
		{"Alarms", "bell", alarms.New(d)},
		{"Keys", "key", keys.New(d)},
		{"Traffic", "traffic", traffic.New(d)},
		{"Settings", "settings", f.settings},
	}
	f.current = f.screens[0].name
	f.wizard = nil
	f.stoppedDismissed = false
	d.FindDevices = func(n *storage.Network) {
		f.goTo("Network")
		if d.ReadOnly {
			d.Report(cmp.Or(d.Away, engine.ErrReadOnly))
		} else if f.wizard == nil {
			f.wizard = wizard.New(d, n, func() { f.wizard = nil })
			d.Notice = nil
			f.wizard.TakeKeyboard()
		}
	}
	reader := news.New(func(text string) { log.Print(text) })
	f.caller = caller{}
	f.shownAt = d.Taken
	d.OnSnapshot = func() {
		reader.Tell(d.Snapshot)
		f.computer.SetLogging(f.logging())
		f.revealUnlessLogging()
		f.call()
	}
	d.Unseen = f.unseen
	d.ShowAlarms = func() { f.goTo("Alarms") }
	d.ShowSettings = func(title string) {
		f.goTo("Settings")
		f.settings.Open(title)
	}
	d.MakeRoom = func() {
		d.ShowSettings("Site and storage")
		siteform.EditRetention(d)
	}
	d.AddProfile = func(order desk.ProfileOrder) { editor.Add(d, order) }
	d.EditProfile = func(p *profile.Profile, device int64) { editor.Edit(d, p, device) }
	d.UpdateSoftware = func(n storage.Network, only int64) { updateform.UpdateSoftware(d, n, only) }
	d.Salvage = func() { f.askToSalvage(d.History.Path()) }
	d.HandOver = f.handOver
	d.TakeBack = f.takeBack
	d.ShowEvents = func(device int64) {
		f.goTo("Events")
		list.ShowDevice(device)
	}
	d.ShowHistory = func(match func(storage.Signal) bool, around time.Time) {
		f.goTo("History")
		charts.Chart(match, around)
	}
	d.ShowDevice = func(device int64) {
		f.goTo("Network")
		f.network.Select(device)
	}
}

func (f *Frame) goTo(screen string) {
	f.current = screen
	f.help = nil
}

// view returns the screen to show, or nil for Welcome.
func (f *Frame) view() fyne.CanvasObject {
	switch first := f.desk == nil || f.current == f.screens[0].name; {
	case f.help != nil:
		return f.help
	case first && f.wizard != nil:
		return f.wizard
	case first && !f.hasNetworks():
		return nil
	}
	for _, s := range f.screens {
		if s.name == f.current {
			return s.view
		}
	}
	return nil
}

// hasNetworks reports whether there is anything to show but the Welcome screen.
func (f *Frame) hasNetworks() bool { return f.desk != nil && len(f.desk.Networks) > 0 }

func (f *Frame) focusSearch() {
	if f.hasNetworks() {
		f.search.Focus()
	}
}

func (f *Frame) find(jump bool) {
	if f.desk == nil {
		return
	}
	if f.search.Text != "" {
		f.goTo("Network")
	}
	f.network.Search(f.search.Text, jump)
}

func (f *Frame) key(e *fyne.KeyEvent) {
	view := f.view()
	enter := e.Name == fyne.KeyReturn || e.Name == fyne.KeyEnter
	isWelcoming := view == nil && f.opening == nil
	switch {
	case kit.OverlayKey(e.Name):
	case e.Name == fyne.KeyF1:
		f.openHelp()
	case e.Name == fyne.KeyF10:
		kit.ShowMenu(kit.At(siteMenuX, siteMenuY, 0, kit.ControlHeight), f.siteMenu())
	case e.Name == fyne.KeyEscape && f.help != nil:
		f.help = nil
	case f.help != nil:
		f.help.Scroll(e.Name)
	case e.Name == fyne.KeyEscape && f.search.Text != "":
		f.search.SetText("")
	case e.Name == fyne.KeyEscape && view == fyne.CanvasObject(f.network):
		f.network.Select(0)
	case enter && isWelcoming:
		f.ways()[0].do()
	case enter && view == fyne.CanvasObject(f.wizard):
		f.wizard.Enter()
	case view == fyne.CanvasObject(f.settings):
		f.settings.Key(e.Name)
	}
	kit.Redraw()
}

func (f *Frame) draw(p *kit.Pen) {
	if f.hidden {
		return
	}
	area := p.Bounds
	top := area.CutTop(56)
	status := area.CutBottom(32)
	var rail kit.Box
	if f.desk != nil {
		rail = area.CutLeft(72)
	}
	// Tab goes in the order of drawing, and starts with the screen: the bars have shortcuts.
	room := area.H
	for _, b := range f.banners() {
		p.Banner(&area, b, true)
	}
	if f.network != nil {
		f.network.Covered = room - area.H
	}
	if view := f.view(); view != nil {
		p.Place(view, area)
	} else {
		f.welcome(p, area)
	}
	f.statusBar(p, status)
	f.topBar(p, top)
	if f.desk != nil {
		f.rail(p, rail)
	}
}
