package frame

import (
	"path/filepath"
	"runtime"
	"slices"
	"strconv"

	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/driver/desktop"

	"flipdeck/ui/internal/forms/keyform"
	"flipdeck/ui/internal/forms/siteform"
	"flipdeck/ui/internal/help"
	"flipdeck/ui/internal/kit"
)

// action is something in a menu. One with no label is a rule.
type action struct {
	label     string
	key       fyne.KeyName // with Ctrl, or ⌘ on macOS
	do        func()
	needsSite bool
}

// shortcut returns a shortcut as this system writes it.
func shortcut(key fyne.KeyName) string {
	switch {
	case key == "":
		return ""
	case runtime.GOOS == "darwin":
		return "⌘" + string(key)
	}
	return "Ctrl+" + string(key)
}

func (f *Frame) openActions() []action {
	return []action{
		{label: "New site…", key: fyne.KeyN, do: f.askForNew},
		{label: "Open a site…", key: fyne.KeyO, do: f.askToOpen},
	}
}

func (f *Frame) siteActions() []action {
	return []action{
		{},
		{label: "Find devices…", key: fyne.KeyD, do: func() { f.desk.FindDevices(nil) }, needsSite: true},
		{label: "Rename this site…", do: func() { siteform.RenameSite(f.desk) }, needsSite: true},
		{label: "Restore a key backup…", do: func() { keyform.Restore(f.desk, nil) }, needsSite: true},
		{label: "Salvage a damaged site…", do: func() { f.askToSalvage("") }},
		{label: "Export…", key: fyne.KeyE, do: f.export, needsSite: true},
		{label: "Make a report…", key: fyne.KeyP, do: f.report, needsSite: true},
		{},
		{label: "Settings…", key: fyne.KeyComma, do: func() { f.goTo("Settings") }, needsSite: true},
		{label: "Close window", key: fyne.KeyW, do: f.askToClose},
	}
}

func (f *Frame) viewActions() []action {
	actions := []action{{label: "Search", key: fyne.KeyF, do: f.focusSearch}, {}}
	for i, name := range []string{"Network", "History", "Events", "Alarms", "Keys", "Traffic"} {
		actions = append(actions, action{
			label:     name,
			key:       fyne.KeyName(strconv.Itoa(i + 1)),
			do:        func() { f.goTo(name) },
			needsSite: true,
		})
	}
	return actions
}

func (f *Frame) helpActions() []action {
	return []action{
		{label: "User's guide", do: f.openHelp},
		{label: "Save a diagnostics file…", do: f.saveDiagnostics},
		{},
		{label: "About Flipdeck", do: f.about},
	}
}

func (f *Frame) openHelp() {
	if f.help == nil {
		f.help = help.New(func() { f.help = nil })
	}
}

// installMenus gives each action its shortcut. macOS also gets its menu bar; elsewhere the menus are in the top bar.
func (f *Frame) installMenus() {
	bar := fyne.NewMainMenu(
		f.menu("File", slices.Concat(f.openActions(), f.siteActions(), []action{f.quitAction()})),
		f.menu("View", f.viewActions()),
		f.menu("Help", f.helpActions()),
	)
	if runtime.GOOS == "darwin" {
		f.window.SetMainMenu(bar)
	}
}

func (f *Frame) quitAction() action { return action{label: "Quit", key: fyne.KeyQ, do: f.Quit} }

func (f *Frame) allows(a action) bool { return f.desk != nil || !a.needsSite }

// menu makes a menu for the bar, and gives its actions their shortcuts.
func (f *Frame) menu(title string, actions []action) *fyne.Menu {
	menu := fyne.NewMenu(title)
	for _, a := range actions {
		item := &fyne.MenuItem{Label: a.label, IsSeparator: a.do == nil, IsQuit: a.label == f.quitAction().label}
		item.Action = func() {
			if kit.Canvas().Overlays().Top() == nil && f.allows(a) {
				a.do()
				kit.Redraw()
			}
		}
		if a.key != "" {
			item.Shortcut = &desktop.CustomShortcut{KeyName: a.key, Modifier: fyne.KeyModifierShortcutDefault}
			f.window.Canvas().AddShortcut(item.Shortcut, func(fyne.Shortcut) { item.Action() })
		}
		if a.label == "About Flipdeck" {
			item.Label = "About" // under which name Fyne moves it to the program's own menu
		}
		menu.Items = append(menu.Items, item)
	}
	return menu
}

func (f *Frame) items(actions ...action) (items []kit.Item) {
	for _, a := range actions {
		items = append(items, kit.Item{Label: a.label, Detail: shortcut(a.key), Do: kit.If(f.allows(a), a.do)})
	}
	return items
}

func (f *Frame) helpMenu() []kit.Item {
	items := f.items(f.helpActions()...)
	items[0].Detail = "F1"
	return items
}

func (f *Frame) siteMenu() []kit.Item {
	items := f.items(f.openActions()...)
	for _, path := range f.otherSites() {
		open := func() { f.leaving(func() { f.Open(path, false) }) }
		items = append(items, kit.Item{Label: siteName(path), Detail: filepath.Dir(path), Do: open})
	}
	demo := kit.Item{Label: "Try the demo plant", Do: func() { f.leaving(f.OpenDemo) }}
	if f.desk != nil && f.desk.Demo {
		demo = kit.Item{Label: "Leave the demo", Do: f.OpenLast}
	}
	return slices.Concat(items, []kit.Item{demo}, f.items(f.siteActions()...), f.items(f.quitAction()))
}
