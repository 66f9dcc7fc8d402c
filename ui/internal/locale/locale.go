// Package locale keeps Fyne from writing an error at every start, of commands too, where the system has no language set.
// Go initialises packages in the order of their paths, so importing this one is enough.
package locale

import (
	"cmp"
	"os"
	"runtime"
	"strings"
)

func init() {
	language, _, _ := strings.Cut(cmp.Or(os.Getenv("LC_ALL"), os.Getenv("LC_MESSAGES"), os.Getenv("LANG"), "C"), ".")
	if runtime.GOOS == "linux" && (language == "C" || language == "POSIX") {
		_ = os.Setenv("LC_ALL", "en_US.UTF-8") // failing that, there is only the message
	}
}
