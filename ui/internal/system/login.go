package system

import (
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"flipdeck/storage/safefile"
)

// LogIn is what the user's log-in starts of Flipdeck.
type LogIn uint8

// The states.
const (
	StartsNothing LogIn = iota
	StartsThis
	StartsAnother // another site, or another copy of the program
)

// logInFile is a file that starts a command at log-in.
type logInFile struct {
	path string
	text func(command []string) string
}

func (f logInFile) state(command []string) (LogIn, error) {
	data, err := os.ReadFile(f.path)
	if errors.Is(err, fs.ErrNotExist) {
		return StartsNothing, nil
	}
	if err != nil {
		return StartsNothing, err
	}
	lines := strings.Split(string(data), "\n")
	if slices.Contains(lines, "Hidden=true") || slices.Contains(lines, "X-GNOME-Autostart-enabled=false") {
		return StartsNothing, nil // turned off in the desktop's own settings
	}
	for line := range strings.Lines(f.text(command)) { // those settings may add lines of their own
		if !slices.Contains(lines, strings.TrimSuffix(line, "\n")) {
			return StartsAnother, nil
		}
	}
	return StartsThis, nil
}

func (f logInFile) set(command []string) error {
	if len(command) == 0 {
		if err := os.Remove(f.path); !errors.Is(err, fs.ErrNotExist) {
			return err
		}
		return nil
	}
	if slices.ContainsFunc(command, func(word string) bool { return word != oneLine(word) }) {
		return errors.New("the path of the site or of Flipdeck has a character that cannot be printed: rename it")
	}
	if err := os.MkdirAll(filepath.Dir(f.path), 0o700); err != nil {
		return err
	}
	return safefile.Write(f.path, 0o644, func(w io.Writer) error {
		_, err := io.WriteString(w, f.text(command))
		return err
	})
}

// desktopEntry returns an autostart file for Linux. Its command is unescaped twice: as a value, and then as words.
func desktopEntry(command []string) string {
	escape := strings.NewReplacer(`\`, `\\\\`, `"`, `\\"`, "`", "\\\\`", `$`, `\\$`, `%`, `%%`)
	var words []string
	for _, word := range command {
		words = append(words, `"`+escape.Replace(word)+`"`)
	}
	return "[Desktop Entry]\nType=Application\nName=" + appName + "\nIcon=" + AppID +
		"\nExec=" + strings.Join(words, " ") + "\n"
}

// launchAgent returns a job for macOS's launchd.
func launchAgent(command []string) string {
	var words strings.Builder
	for _, word := range command {
		words.WriteString("<string>" + escapeMarkup(word) + "</string>")
	}
	return `<?xml version="1.0" encoding="UTF-8"?>
<plist version="1.0"><dict>
<key>Label</key><string>` + AppID + `</string>
<key>AssociatedBundleIdentifiers</key><string>` + AppID + `</string>
<key>ProgramArguments</key><array>` + words.String() + `</array>
<key>ProcessType</key><string>Interactive</string>
<key>RunAtLoad</key><true/>
</dict></plist>
`
}
