//go:build !nogui

package ui

/*
#cgo LDFLAGS: -lX11
#include <X11/Xlib.h>
extern int flipdeckDisplayLost(Display *);
*/
import "C"

import (
	"log"
	"os"
)

// onDisplayLost is a variable because Xlib's handler takes no argument of ours.
var onDisplayLost func()

// answerSystem has end called if the display goes, as it may at log-off before any signal comes.
// Left to itself, Xlib would end the process at once.
func answerSystem(_, end func()) {
	onDisplayLost = end
	C.XSetIOErrorHandler(C.XIOErrorHandler(C.flipdeckDisplayLost))
}

//export flipdeckDisplayLost
func flipdeckDisplayLost(*C.Display) C.int {
	log.Print("The display has gone")
	onDisplayLost()
	os.Exit(1)
	return 0
}
