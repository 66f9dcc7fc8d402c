package frame

import (
	"slices"
	"time"

	"fyne.io/fyne/v2"

	"flipdeck/engine"
	"flipdeck/ui/internal/desk"
	"flipdeck/ui/internal/kit"
	"flipdeck/ui/internal/system"
)

// UseTray puts the program in the system's tray, from which a closed window can be brought back. It must be called
// before the window is shown.
func (f *Frame) UseTray(setMenu func(*fyne.Menu)) {
	f.hasTray = true
	quit := fyne.NewMenuItem("Quit, and stop logging", f.Quit)
	quit.IsQuit = true
	setMenu(fyne.NewMenu("Flipdeck", fyne.NewMenuItem("Open Flipdeck", f.Reveal), fyne.NewMenuItemSeparator(), quit))
}

// StartHidden stands for showing the window. Fyne cannot close one that it has never shown, so quit does until then.
func (f *Frame) StartHidden(quit func()) {
	f.hidden = true
	f.quitUnshown = quit
}

// revealUnlessLogging shows a window that started in the tray, if its icon would hide that the site is not logged.
func (f *Frame) revealUnlessLogging() {
	if f.quitUnshown == nil {
		return
	}
	loggedHere := f.logging() && !f.lacksKeys()
	loggedElsewhere := f.desk != nil && f.runsElsewhere()
	if !loggedHere && !loggedElsewhere {
		f.Reveal()
	}
}

// keysWithin is how long a keyring gets at log-in before the window shows that keys are missing.
const keysWithin = 3 * time.Second

// lacksKeys reports whether keys are missing from a site that has had its time to get them.
func (f *Frame) lacksKeys() bool {
	return f.desk.KeyFault != nil && f.desk.Taken.Sub(f.shownAt) >= keysWithin
}

// Reveal brings the window back from the tray.
func (f *Frame) Reveal() {
	f.hidden = false
	f.quitUnshown = nil
	f.window.Show()
	f.window.RequestFocus()
	if f.OnReveal != nil {
		f.OnReveal()
	}
	kit.Redraw()
}

// SetMinimised tells that the window has been minimised, or restored.
func (f *Frame) SetMinimised(minimised bool) {
	f.minimised = minimised
	if !minimised {
		kit.Redraw()
	}
}

// unseen reports whether nothing needs drawing. The wizard does, since its pages follow their work as they are drawn.
func (f *Frame) unseen() bool { return f.hidden || f.minimised && f.wizard == nil }

func (f *Frame) runsElsewhere() bool { return f.desk.ReadOnly || f.desk.Elsewhere }

// logging reports whether closing the site would stop lines being logged.
func (f *Frame) logging() bool {
	isOursToLog := f.hasNetworks() && !f.desk.Demo && !f.runsElsewhere()
	return isOursToLog && slices.ContainsFunc(f.desk.Networks, func(n engine.Network) bool { return !n.Paused })
}

const ifYouQuit = "If you quit, all that it has collected is kept, " +
	"and devices hold only their last few events until you open it again."

// askToClose is what the window's close button does.
func (f *Frame) askToClose() {
	switch {
	case !f.logging():
		f.Quit()
		return
	case !f.hasTray:
		const noTray = "This desktop has no system tray, so Flipdeck logs only while its window is open, " +
			"and you can minimise that. "
		kit.Confirm("Stop logging "+f.desk.Name+"?", noTray+ifYouQuit,
			kit.Button{Label: "Quit", Emphasis: kit.Primary, Do: f.Quit})
		return
	}
	d := f.desk
	var lid desk.Query[int, system.Lid]
	dialog := &kit.Dialog{Title: "Keep logging " + f.desk.Name + "?", Width: 520, Body: func(form *kit.Form) {
		form.Say("Flipdeck can go on logging, raising alarms and forwarding from the system tray. " + ifYouQuit)
		lid.Ask(d, 0, 0, f.computer.Lid)
		if !lid.Answer.Absent {
			form.Say(lid.Answer.Words())
		}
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
