//go:build !nogui

// Package ui opens Flipdeck's window. The build tag nogui leaves the window out, and with it Fyne and OpenGL.
package ui

import (
	"context"
	"log"
	"os"
	"runtime"
	"sync/atomic"

	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/app"
	"fyne.io/fyne/v2/driver/desktop"
	"golang.org/x/term"

	"flipdeck/assets"
	"flipdeck/ui/cli"
	"flipdeck/ui/internal/frame"
	_ "flipdeck/ui/internal/fyneenv"
	"flipdeck/ui/internal/words"
)

const appID = "app.flipdeck.Flipdeck"

// Run shows the window until it is closed, or ctx ends. It must be called on the main goroutine.
func Run(ctx context.Context, launch cli.Launch) error {
	launch.Home.StartLog()
	log.Printf("Flipdeck %s starts on %s/%s", launch.Version, runtime.GOOS, runtime.GOARCH)
	err := checkScreen()
	if err == nil {
		err = show(ctx, launch)
	}
	if err != nil {
		log.Print(err)
	}
	if err != nil && !term.IsTerminal(int(os.Stderr.Fd())) { // it was double-clicked, so nobody sees what it prints
		alert(words.Explain(err))
	}
	return err
}

func show(ctx context.Context, launch cli.Launch) error {
	a := app.NewWithID(appID)
	a.SetIcon(fyne.NewStaticResource("flipdeck.png", assets.LogoPNG))

	// Once Fyne has stopped, it runs what it is given on the caller's goroutine, so nothing more may be given to it.
	var stopped atomic.Bool
	post := func(do func()) {
		if !stopped.Load() {
			fyne.Do(func() {
				if !stopped.Load() {
					do()
				}
			})
		}
	}
	f := frame.New(a, launch.Home, launch.Version, post)
	f.Notify = func(n *fyne.Notification) {
		if hasSessionBus() {
			go a.SendNotification(n) // it waits for the desktop
		}
	}
	if tray, ok := a.(desktop.App); ok && hasTray() {
		f.UseTray(tray.SetSystemTrayMenu)
	}
	f.Window().SetOnClosed(func() { stopped.Store(true) })
	a.Lifecycle().SetOnStarted(func() {
		if room, known := screenRoom(f.Window().Canvas().Scale()); known {
			f.FitInto(room)
		}
		switch {
		case launch.Demo:
			f.OpenDemo()
		case launch.Site != "":
			f.Open(launch.Site, true)
		default:
			f.OpenLast()
		}
	})
	defer context.AfterFunc(ctx, func() { post(f.Quit) })()
	f.Window().ShowAndRun()
	stopped.Store(true)
	return f.Close()
}
