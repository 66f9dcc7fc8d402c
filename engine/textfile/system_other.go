//go:build !windows

package textfile

import "github.com/jeandeaual/go-locale"

// system returns the name of the code page that goes with this computer's language, or "".
func system() string {
	tag, _ := locale.GetLocale() // with no language, none is favoured
	return codePageFor(tag)
}
