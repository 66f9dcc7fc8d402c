package frame

import (
	"slices"

	"fyne.io/fyne/v2"

	"flipdeck/engine"
	"flipdeck/ui/internal/kit"
)

// UseTray puts the program in the system's tray, from which a closed window can be brought back. It must be called before the window is shown.
func (f *Frame) UseTray(setMenu func(*fyne.Menu)) {
	f.hasTray = true
	quit := fyne.NewMenuItem("Quit, and stop logging", f.Quit)
	quit.IsQuit = true
	setMenu(fyne.NewMenu("Flipdeck", fyne.NewMenuItem("Open Flipdeck", f.Reveal), fyne.NewMenuItemSeparator(), quit))
}

// Reveal brings the window back from the tray.
func (f *Frame) Reveal() {
	f.hidden = false
	f.window.Show()
	f.window.RequestFocus()
	kit.Redraw()
}

// logging reports whether closing the site would stop lines being logged.
func (f *Frame) logging() bool {
	return f.hasNetworks() && !f.desk.Demo && !f.desk.ReadOnly && slices.ContainsFunc(f.desk.Networks, func(n engine.Network) bool { return !n.Paused })
}

const ifYouQuit = "If you quit, all that it has collected is kept, and devices hold only their last few events until you open it again."

// askToClose is what the window's close button does.
func (f *Frame) askToClose() {
	switch {
	case !f.logging():
		f.Quit()
		return
	case !f.hasTray:
		kit.Confirm("Stop logging "+f.desk.Name+"?", "This desktop has no system tray, so Flipdeck logs only while its window is open, and you can minimise that. "+ifYouQuit,
			kit.Button{Label: "Quit", Emphasis: kit.Primary, Do: f.Quit})
		return
	}
	dialog := &kit.Dialog{Title: "Keep logging " + f.desk.Name + "?", Width: 520, Body: func(form *kit.Form) {
		form.Say("Flipdeck can go on logging, raising alarms and forwarding from the system tray. " + ifYouQuit)
	}}
	dialog.Buttons = func() []kit.Button {
		return []kit.Button{{Label: "Quit", Do: f.Quit}, {Label: "Keep logging", Emphasis: kit.Primary, Do: func() {
			f.hidden = true
			dialog.Close()
			f.window.Hide()
		}}}
	}
	dialog.Show(nil)
}
