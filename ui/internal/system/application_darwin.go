package system

import (
	"github.com/ebitengine/purego"
	"github.com/ebitengine/purego/objc"
)

// AnswerApplication has reopen called at a click on the Dock's icon, and end just before macOS ends the process, at
// Quit, log-out or shutdown. Both run on the main thread. It must be called before the window is made.
//
// GLFW's delegate ignores the click, and refuses to end, which cancels the log-out. So it is given other methods.
func AnswerApplication(reopen, end func()) {
	const terminateNow = 1
	delegate := objc.GetClass("GLFWApplicationDelegate")
	if delegate == 0 {
		return
	}
	var replace func(objc.Class, objc.SEL, objc.IMP, string) objc.IMP
	purego.RegisterLibFunc(&replace, purego.RTLD_DEFAULT, "class_replaceMethod")
	replace(delegate, objc.RegisterName("applicationShouldHandleReopen:hasVisibleWindows:"),
		objc.NewIMP(func(objc.ID, objc.SEL, objc.ID, bool) bool {
			reopen()
			return true
		}), "B@:@B")
	replace(delegate, objc.RegisterName("applicationShouldTerminate:"),
		objc.NewIMP(func(objc.ID, objc.SEL, objc.ID) uint {
			end()
			return terminateNow
		}), "Q@:@")
}
