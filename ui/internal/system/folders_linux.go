package system

import (
	"context"
	"os"
	"path/filepath"
	"strings"
)

// Documents reads the file of xdg-user-dirs, which has the folder's name in the user's language.
func (*native) Documents(context.Context) (string, error) {
	home, err := os.UserHomeDir()
	if err != nil {
		return "", err
	}
	folder := filepath.Join(home, "Documents")
	config, _ := os.UserConfigDir()
	settings, _ := os.ReadFile(filepath.Join(config, "user-dirs.dirs")) // with none, the English name serves
	unescape := strings.NewReplacer(`\\`, `\`, `\"`, `"`, `\$`, `$`, "\\`", "`")
	for line := range strings.Lines(string(settings)) {
		value, ok := strings.CutPrefix(strings.TrimSpace(line), `XDG_DOCUMENTS_DIR="`)
		if !ok {
			continue
		}
		value = strings.TrimSuffix(value, `"`)
		if rest, inHome := strings.CutPrefix(value, "$HOME"); inHome {
			folder = filepath.Join(home, unescape.Replace(rest))
		} else if filepath.IsAbs(value) {
			folder = unescape.Replace(value)
		}
	}
	return folder, nil
}

func logInEntry() (logInFile, error) {
	config, err := os.UserConfigDir()
	return logInFile{filepath.Join(config, "autostart", AppID+".desktop"), desktopEntry}, err
}
