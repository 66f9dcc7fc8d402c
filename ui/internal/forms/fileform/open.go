package fileform

import (
	"context"
	"errors"
	"fmt"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"

	"fyne.io/fyne/v2"

	"flipdeck/ui/internal/desk"
	"flipdeck/ui/internal/kit"
)

// OfferToOpen adds to the news of a saved file the buttons that open it and its folder. A file is offered only if its
// name is that of a document, since the system might run any other.
func OfferToOpen(d *desk.Desk, path string) {
	path, err := filepath.Abs(path)
	if err != nil || d.Notice == nil {
		return
	}
	offer := func(label, path string) {
		d.Notice.Buttons = append(d.Notice.Buttons, kit.Button{Label: label, Do: func() { open(d, path) }})
	}
	documents := []string{".csv", ".txt", ".xlsx", ".pdf", ".png", ".svg"}
	if slices.Contains(documents, strings.ToLower(filepath.Ext(path))) {
		offer("Open the file", path)
	}
	offer("Open its folder", filepath.Dir(path))
}

// open hands the system a path as it is. Windows would misread the escapes in a file: address.
func open(d *desk.Desk, path string) {
	app := fyne.CurrentApp()
	d.Go(func(context.Context) func() {
		_, err := os.Stat(path)
		if err == nil {
			err = app.OpenURL(&url.URL{Opaque: path})
		}
		if errors.Is(err, exec.ErrNotFound) {
			err = errors.New("this computer has no xdg-open, so use its file manager")
		}
		return func() {
			if err != nil {
				d.Report(fmt.Errorf("cannot open %s: %w", path, err))
			}
		}
	})
}
