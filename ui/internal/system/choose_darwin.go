package system

import (
	"context"
	"strings"

	"github.com/ebitengine/purego/objc"
)

// Choose shows a panel as a sheet of its parent. AppKit wants that begun on the main thread, where it does not wait.
func (*native) Choose(ctx context.Context, c Choice) (string, error) {
	if c.Parent == 0 {
		return "", ErrAbsent
	}
	chosen := make(chan string, 1)
	begin := objc.NewBlock(func(objc.Block) {
		const ok = 1
		panel := send(newPanel(c), "retain")
		answered := objc.NewBlock(func(_ objc.Block, response int) {
			defer send(panel, "autorelease")
			if response != ok {
				chosen <- ""
				return
			}
			chosen <- objc.Send[string](send(send(panel, "URL"), "path"), objc.RegisterName("UTF8String"))
		})
		defer answered.Release()
		send(panel, "beginSheetModalForWindow:completionHandler:", objc.ID(c.Parent), answered)
	})
	defer begin.Release()
	err := pooled("AppKit", func() {
		send(send(class("NSOperationQueue"), "mainQueue"), "addOperationWithBlock:", begin)
	})
	if err != nil {
		return "", err
	}
	select {
	case path := <-chosen:
		return path, nil
	case <-ctx.Done():
		return "", ctx.Err()
	}
}

func newPanel(c Choice) (panel objc.ID) {
	if c.Purpose == SaveFile {
		panel = send(class("NSSavePanel"), "savePanel")
		send(panel, "setNameFieldStringValue:", nsString(oneLine(c.Name)))
	} else {
		panel = send(class("NSOpenPanel"), "openPanel")
		send(panel, "setCanChooseFiles:", c.Purpose == OpenFile)
		send(panel, "setCanChooseDirectories:", c.Purpose == OpenFolder)
	}
	send(panel, "setMessage:", nsString(c.Title))
	send(panel, "setDirectoryURL:", send(class("NSURL"), "fileURLWithPath:", nsString(printable(c.Folder))))
	if len(c.Extensions) > 0 {
		types := send(class("NSMutableArray"), "array")
		for _, extension := range c.Extensions {
			send(types, "addObject:", nsString(strings.TrimPrefix(extension, ".")))
		}
		send(panel, "setAllowedFileTypes:", types)
	}
	return panel
}
