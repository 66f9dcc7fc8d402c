// Package fyneenv sets what Fyne reads from the environment as it initialises, which is before main can.
// Go initialises packages in the order of their paths, so importing this one is enough.
package fyneenv

import (
	"cmp"
	"os"
	"runtime"
	"strings"
)

func init() {
	// Fyne keeps a texture for every text that it has drawn, by default for a minute. A live list fills 100 MB so.
	if os.Getenv("FYNE_CACHE") == "" {
		_ = os.Setenv("FYNE_CACHE", "15s") // failing that, it only takes more memory
	}
	// With no language set, Fyne writes an error at every start, of commands too.
	language, _, _ := strings.Cut(cmp.Or(os.Getenv("LC_ALL"), os.Getenv("LC_MESSAGES"), os.Getenv("LANG"), "C"), ".")
	if runtime.GOOS == "linux" && (language == "C" || language == "POSIX") {
		_ = os.Setenv("LC_ALL", "en_US.UTF-8") // failing that, there is only the message
	}
}
