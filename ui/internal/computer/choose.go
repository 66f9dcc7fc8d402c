package computer

import (
	"context"
	"errors"
	"log"
	"path/filepath"

	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/dialog"
	"fyne.io/fyne/v2/driver"
	"fyne.io/fyne/v2/storage"

	"flipdeck/ui/internal/kit"
	"flipdeck/ui/internal/system"
)

// Choose shows the system's file chooser in place of any that is open, or Fyne's where that fails.
// It calls chosen unless the user cancels. No file is changed.
func (c *Computer) Choose(choice system.Choice, chosen func(path string)) {
	c.closeChooser()
	ctx, cancel := context.WithCancel(c.ctx)
	c.closeChooser = cancel
	choice.Parent = c.handle()
	asker := c.Canvas().Overlays().Top()
	go func() {
		path, err := c.Desktop.Choose(ctx, choice)
		c.then(func() {
			switch {
			case ctx.Err() != nil || c.Canvas().Overlays().Top() != asker: // nobody is waiting for it any more
			case err != nil:
				if !errors.Is(err, system.ErrAbsent) {
					log.Print("The system's file chooser has failed: ", err)
				}
				c.chooseWithFyne(choice, chosen)
			case path != "":
				chosen(path)
			}
		})
	}()
}

// handle returns what the system calls the window, or 0.
func (c *Computer) handle() (handle uintptr) {
	native, ok := c.Window.(driver.NativeWindow)
	if !ok {
		return 0
	}
	native.RunNative(func(context any) {
		switch window := context.(type) {
		case driver.X11WindowContext:
			handle = window.WindowHandle
		case driver.WindowsWindowContext:
			handle = window.HWND
		case driver.MacWindowContext:
			handle = window.NSWindow
		}
	})
	return handle
}

// chooseWithFyne asks only for the folder of a file to save: Fyne's save dialog empties the file that is chosen.
func (c *Computer) chooseWithFyne(choice system.Choice, chosen func(path string)) {
	var d *dialog.FileDialog
	if choice.Purpose == system.OpenFile {
		d = dialog.NewFileOpen(func(file fyne.URIReadCloser, _ error) {
			if file != nil {
				_ = file.Close() // it was opened only to be named
				chosen(filepath.FromSlash(file.URI().Path()))
				kit.Redraw()
			}
		}, c.Window)
		d.SetFilter(storage.NewExtensionFileFilter(choice.Extensions))
	} else {
		d = dialog.NewFolderOpen(func(folder fyne.ListableURI, _ error) {
			if folder != nil {
				chosen(filepath.Join(filepath.FromSlash(folder.Path()), choice.Name))
			}
		}, c.Window)
	}
	if folder, err := storage.ListerForURI(storage.NewFileURI(choice.Folder)); err == nil {
		d.SetLocation(folder)
	}
	d.SetView(dialog.ListView)
	d.Show()
	d.Resize(c.Canvas().Size().Min(fyne.NewSize(860, 560)))
}
