package system

import (
	"errors"
	"os"
	"path/filepath"
	"slices"
	"testing"
	"time"
	"unsafe"

	"fyne.io/systray"
	"golang.org/x/sys/windows"
	"golang.org/x/sys/windows/registry"
)

// onlyUnderWine skips a test that would disturb the desktop or the settings of a real user.
func onlyUnderWine(t *testing.T) {
	if proc("ntdll", "wine_get_version").Find() != nil {
		t.Skip("“make wine” runs it")
	}
}

func awaitWindow(t *testing.T, class string) uintptr {
	for limit := time.Now().Add(time.Minute); time.Now().Before(limit); time.Sleep(20 * time.Millisecond) {
		if window := ownWindow(class); window != 0 {
			return window
		}
	}
	t.Fatal("no window of the class", class)
	return 0
}

func TestANotificationGoesThroughFynesIconInTheTray(t *testing.T) {
	onlyUnderWine(t)
	if size := unsafe.Sizeof(notifyIconData{}); size != 976 {
		t.Errorf("NOTIFYICONDATAW has %d bytes", size)
	}
	if Native().Notify(t.Context(), "a", "b") == nil {
		t.Error("with no icon, it was said to be shown")
	}
	ready := make(chan struct{})
	go systray.Run(func() { close(ready) }, nil)
	<-ready
	must(t, Native().Notify(t.Context(), awkwardName+awkwardName, awkwardName+"\x00\xff"))
}

func TestTheEndOfASessionWaitsUntilTheSiteIsClosed(t *testing.T) {
	const wmQueryEndSession = 0x11
	ctx, finished := UntilEnd(t.Context(), Native())
	window := awaitWindow(t, watcherClass)
	send := func(message, wParam uintptr) uintptr {
		result, _, _ := proc("user32", "SendMessageW").Call(window, message, wParam, 0)
		return result
	}
	if send(wmQueryEndSession, 0) == 0 {
		t.Error("it refuses the shutdown")
	}
	send(wmEndSession, 0)
	if ctx.Err() != nil {
		t.Fatal("it ended at a shutdown that was called off")
	}
	answered := make(chan uintptr)
	go func() { answered <- send(wmEndSession, 1) }()
	<-ctx.Done()
	select {
	case <-answered:
		t.Fatal("Windows was let go on too soon")
	case <-time.After(200 * time.Millisecond):
	}
	finished()
	<-answered
}

func TestAPowerRequestIsGranted(t *testing.T) {
	release, err := Native().Hold(t.Context(), Awake)
	if errors.Is(err, windows.ERROR_CALL_NOT_IMPLEMENTED) {
		t.Skip("Wine has no power requests")
	}
	must(t, err)
	release()
}

func TestDocumentsAreTheKnownFolder(t *testing.T) {
	key, err := registry.OpenKey(registry.CURRENT_USER,
		`Software\Microsoft\Windows\CurrentVersion\Explorer\Shell Folders`, registry.QUERY_VALUE)
	must(t, err)
	defer key.Close()
	want, _, err := key.GetStringValue("Personal")
	must(t, err)
	if got, err := Native().Documents(t.Context()); got != want || err != nil {
		t.Errorf("%q, not %q: %v", got, want, err)
	}
}

func TestLogInIsAValueOfRun(t *testing.T) {
	onlyUnderWine(t)
	command := []string{`C:\My tools\flipdeck.exe`, "--tray", `C:\R&D “1”\a.flipdeck`}
	checkLogIn(t, command, func() {
		must(t, inKey(runKey, func(k registry.Key) error {
			line, _, _ := k.GetStringValue(appName)
			words, err := windows.DecomposeCommandLine(line)
			if !slices.Equal(words, command) {
				t.Errorf("%q", words)
			}
			return err
		}))
		key, _, err := registry.CreateKey(registry.CURRENT_USER, approvalKey, registry.SET_VALUE)
		must(t, err)
		must(t, errors.Join(key.SetBinaryValue(appName, []byte{3, 0, 0, 0}), key.Close()))
	})
}

// choose opens a chooser, and presses one of its buttons until it closes.
func choose(t *testing.T, c Choice, button uintptr) string {
	const wmCommand, dialogClass = 0x111, "#32770"
	paths := make(chan string)
	go func() {
		path, err := Native().Choose(t.Context(), c)
		if err != nil {
			t.Error(err)
		}
		paths <- path
	}()
	for window := awaitWindow(t, dialogClass); ; {
		select {
		case path := <-paths:
			return path
		case <-time.After(500 * time.Millisecond):
			_, _, _ = proc("user32", "PostMessageW").Call(window, wmCommand, button, 0)
		}
	}
}

func TestTheChoosersNameAFileAndLeaveItAlone(t *testing.T) {
	onlyUnderWine(t)
	const ok, cancel = 1, 2
	folder, err := os.MkdirTemp("", "") // Wine 8 lacks the call with which a test's own folder is removed
	must(t, err)
	path := filepath.Join(folder, "Żółć 1.csv")
	t.Cleanup(func() { must(t, errors.Join(os.Remove(path), os.Remove(folder))) })
	must(t, os.WriteFile(path, []byte("kept"), 0o600))
	for _, purpose := range []Purpose{OpenFile, SaveFile} {
		c := Choice{Purpose: purpose, Folder: folder, Name: filepath.Base(path), Extensions: []string{".csv"}}
		if got := choose(t, c, ok); got != path {
			t.Errorf("for purpose %d: %q", purpose, got)
		}
	}
	parent := Choice{Purpose: OpenFolder, Folder: filepath.Dir(folder), Name: filepath.Base(folder)}
	if got := choose(t, parent, ok); got != folder {
		t.Errorf("for a folder: %q", got)
	}
	if got := choose(t, Choice{Folder: folder}, cancel); got != "" {
		t.Errorf("after Cancel: %q", got)
	}
	if text, _ := os.ReadFile(path); string(text) != "kept" {
		t.Errorf("the file has %q", text)
	}
}
