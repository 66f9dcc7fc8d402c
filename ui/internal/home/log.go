package home

import (
	"log"
	"os"
	"path/filepath"
	"runtime/debug"

	"gopkg.in/natefinch/lumberjack.v2"
)

// logMB is the size at which the log is begun again. One older log is kept.
const logMB = 1

// LogFile returns the path of the window's log.
func (h Home) LogFile() string { return filepath.Join(h.Folder, "logs", "flipdeck.log") }

// CrashFile returns the path of the file that tells of the last crash, if there has been one.
func (h Home) CrashFile() string { return filepath.Join(h.Folder, "logs", "crash.log") }

// StartLog sends the standard logger, which Fyne uses too, to the log file. Where that cannot be written, it stays on
// standard error.
func (h Home) StartLog() {
	if h.Make() != nil || os.MkdirAll(filepath.Dir(h.LogFile()), 0o700) != nil {
		return
	}
	log.SetOutput(&lumberjack.Logger{Filename: h.LogFile(), MaxSize: logMB, MaxBackups: 1})
	mode := os.O_CREATE | os.O_WRONLY | os.O_APPEND
	if info, err := os.Stat(h.CrashFile()); err == nil && info.Size() > logMB<<20 {
		mode = os.O_WRONLY | os.O_TRUNC
	}
	if crashes, err := os.OpenFile(h.CrashFile(), mode, 0o600); err == nil {
		_ = debug.SetCrashOutput(crashes, debug.CrashOptions{})
		_ = crashes.Close() // the runtime has a handle of its own
	}
}
