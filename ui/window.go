//go:build !nogui

// Package ui opens Flipdeck's window. The build tag nogui leaves the window out, and with it Fyne and OpenGL.
package ui

import (
	"context"
	"errors"
	"os"
	"runtime"
	"sync/atomic"

	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/app"

	"flipdeck/assets"
	"flipdeck/ui/cli"
	"flipdeck/ui/internal/frame"
	_ "flipdeck/ui/internal/fyneenv"
)

const appID = "app.flipdeck.Flipdeck"

// Run shows the window until it is closed, or ctx ends. It must be called on the main goroutine.
func Run(ctx context.Context, launch cli.Launch) error {
	if runtime.GOOS != "windows" && runtime.GOOS != "darwin" && os.Getenv("DISPLAY") == "" {
		return errors.New("there is no display to open the window on: start Flipdeck from a desktop, or see “flipdeck --help” for its commands")
	}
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
	f.Window().SetOnClosed(func() { stopped.Store(true) })
	a.Lifecycle().SetOnStarted(func() {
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
