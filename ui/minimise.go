//go:build !nogui

package ui

import (
	"fyne.io/fyne/v2"
	"github.com/go-gl/glfw/v3.3/glfw"
)

// watchMinimising has a window that has been shown tell when it is minimised and restored. Fyne does not say, and
// hands out GLFW's window only as the owner of the current context.
func watchMinimising(window fyne.Window, tell func(minimised bool)) {
	painted, ok := window.(interface{ RunWithContext(func()) })
	if !ok {
		return
	}
	painted.RunWithContext(func() {
		if view := glfw.GetCurrentContext(); view != nil {
			view.SetIconifyCallback(func(_ *glfw.Window, minimised bool) { tell(minimised) })
		}
	})
}
