//go:build !nogui

// Package ui opens Flipdeck's window. The build tag nogui leaves the window out, and with it Fyne and OpenGL.
package ui

import (
	"context"
	"log"
	"os"
	"runtime"
	"sync"
	"sync/atomic"
	"time"

	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/app"
	"fyne.io/fyne/v2/driver/desktop"
	"golang.org/x/term"

	"flipdeck/assets"
	"flipdeck/ui/cli"
	"flipdeck/ui/internal/frame"
	_ "flipdeck/ui/internal/fyneenv"
	"flipdeck/ui/internal/system"
	"flipdeck/ui/internal/words"
)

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
		system.Alert(words.Explain(err))
	}
	return err
}

func show(ctx context.Context, launch cli.Launch) error {
	services := system.Native()
	ctx, finished := system.UntilEnd(ctx, services)
	defer finished()
	hasTray := findTray(ctx, services, launch.InTray)
	a := app.NewWithID(system.AppID)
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
	f := frame.New(a, launch.Home, launch.Version, services, post)
	window := a.Driver().AllWindows()[0] // Fyne's own, which the frame has wrapped
	watch := func() { watchMinimising(window, f.SetMinimised) }
	f.OnReveal = watch
	closeSite := sync.OnceValue(func() error {
		stopped.Store(true)
		return f.Close()
	})
	answerSystem(f.Reveal, func() {
		f.RememberSize()
		if err := closeSite(); err != nil {
			log.Print(err)
		}
	})
	// Unlike closing the window, this is safe before it has been shown, and after Fyne has stopped itself at a signal.
	quit := func() {
		if !stopped.Swap(true) {
			f.RememberSize()
			a.Driver().Quit()
		}
	}
	if hasTray {
		f.UseTray(a.(desktop.App).SetSystemTrayMenu)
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
			f.Open(launch.Site, !launch.InTray) // at log-in, a site that is missing is a fault and not a new one
		default:
			f.OpenLast()
		}
	})
	defer context.AfterFunc(ctx, func() { fyne.Do(quit) })()
	if launch.InTray && hasTray {
		f.StartHidden(quit)
	} else {
		f.Window().Show()
		watch()
	}
	a.Run()
	return closeSite()
}

// findTray reports whether there is a tray. At log-in it waits a little, since the tray may be starting too.
func findTray(ctx context.Context, services system.Desktop, atLogIn bool) bool {
	ctx, cancel := context.WithTimeout(ctx, 5*time.Second)
	defer cancel()
	for {
		has, err := services.HasTray(ctx)
		mayYetCome := !has && err == nil && atLogIn
		if !mayYetCome {
			return has
		}
		time.Sleep(200 * time.Millisecond)
	}
}
