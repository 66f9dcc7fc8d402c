//go:build !nogui && !windows

package ui

import (
	"os"
	"os/exec"
	"runtime"
)

// alert shows a message with no need of OpenGL, through whichever program the desktop has for that.
func alert(text string) {
	if runtime.GOOS != "darwin" && os.Getenv("DISPLAY")+os.Getenv("WAYLAND_DISPLAY") == "" {
		return
	}
	for _, command := range [][]string{
		{"osascript", "-e", "on run given", "-e", `display alert "Flipdeck" message (item 1 of given) as critical`, "-e", "end run", text},
		{"zenity", "--error", "--no-markup", "--width=420", "--title=Flipdeck", "--text=" + text},
		{"kdialog", "--title", "Flipdeck", "--error", text},
		{"notify-send", "--urgency=critical", "Flipdeck", text},
		{"xmessage", "-center", text},
	} {
		if exec.Command(command[0], command[1:]...).Start() == nil {
			return
		}
	}
}
