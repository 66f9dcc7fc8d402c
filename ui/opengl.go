//go:build !nogui

package ui

import (
	"errors"
	"fmt"
	"os"
	"runtime"

	"fyne.io/fyne/v2"
	"github.com/go-gl/glfw/v3.3/glfw"
)

// screenRoom returns how large the inside of a window can be, beside the task bar and under its own title bar. Fyne
// does not say.
func screenRoom(scale float32) (room fyne.Size, known bool) {
	const border, titleBar = 8, 32
	monitor := glfw.GetPrimaryMonitor()
	if monitor == nil {
		return room, false
	}
	_, _, width, height := monitor.GetWorkarea()
	room = fyne.NewSize(float32(width)/scale, float32(height)/scale)
	mode := monitor.GetVideoMode()
	fillsScreen := mode != nil && mode.Width == width && mode.Height == height
	isBareX := runtime.GOOS == "linux" && fillsScreen // which draws no frames
	if !isBareX {
		room = room.SubtractWidthHeight(2*border, border+titleBar)
	}
	return room, width > 0
}

// checkScreen returns why no window can be opened. Left to itself, Fyne would panic, or run on with no window.
func checkScreen() (err error) {
	const commands = "or log without a window: see “flipdeck --help”"
	switch {
	case runtime.GOOS == "darwin":
		return nil
	case runtime.GOOS != "windows" && os.Getenv("DISPLAY") == "":
		return errors.New("there is no display to open the window on: start Flipdeck from a desktop, " + commands)
	}
	defer func() {
		if recover() != nil { // which is how GLFW says that it could not start
			err = fmt.Errorf("the display %s cannot be reached: start Flipdeck from your own desktop session, %s",
				os.Getenv("DISPLAY"), commands)
		}
	}()
	var trial *glfw.Window
	err = glfw.Init()
	if err == nil {
		glfw.WindowHint(glfw.Visible, glfw.False)
		glfw.WindowHint(glfw.ContextVersionMajor, 2)
		glfw.WindowHint(glfw.ContextVersionMinor, 1)
		trial, err = glfw.CreateWindow(1, 1, "", nil, nil)
		glfw.DefaultWindowHints()
	}
	if err == nil && trial != nil {
		trial.Destroy()
		return nil
	}
	advice := "install your graphics driver, or Mesa (libgl1-mesa-dri on Debian and Ubuntu)"
	if runtime.GOOS == "windows" {
		advice = "install your graphics driver; on a remote desktop or in a virtual machine, " +
			"put Mesa's opengl32.dll and its other files beside flipdeck.exe"
	}
	return fmt.Errorf("the window needs OpenGL 2.1, which this screen does not offer: %s, %s", advice, commands)
}
