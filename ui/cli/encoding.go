package cli

import (
	"errors"
	"fmt"
	"path/filepath"

	"github.com/spf13/cobra"

	"flipdeck/engine/profile"
	"flipdeck/engine/textfile"
)

// codePage is the value of --encoding: the name of a code page, or "" to guess it.
type codePage string

func (p *codePage) String() string { return string(*p) }
func (p *codePage) Type() string   { return "NAME" }

func (p *codePage) Set(name string) error {
	*p = codePage(name)
	_, err := textfile.CodePageNamed(name)
	return err
}

func (p *codePage) addTo(c *cobra.Command) {
	c.Flags().Var(p, "encoding", "the file's code page, such as windows-1250, cp850 or shift_jis; otherwise guessed")
}

func (a *app) tellGuess(file string, guess textfile.CodePage) {
	a.say("%s is not UTF-8, and seems to be in %v. If its letters come out wrong, run this again with --encoding.",
		file, guess)
}

// withEncodingFlag names the flag in an error that it could cure.
func withEncodingFlag(err error) error {
	if errors.Is(err, textfile.ErrCodePage) {
		return fmt.Errorf("%w (--encoding names a code page)", err)
	}
	return err
}

func (a *app) loadProfile(path string, page codePage) (*profile.Profile, error) {
	text, err := textfile.Load(path, string(page))
	if err != nil {
		return nil, withEncodingFlag(err)
	}
	if text.Guessed {
		a.tellGuess(filepath.Base(path), text.CodePage)
	}
	return profile.Parse(filepath.Base(path), text.Text)
}
