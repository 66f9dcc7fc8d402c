// Package plain is what a protocol brings to the user without a window: its commands, its flags and its words.
// Package visual is the rest.
package plain

import (
	"context"
	"io"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"flipdeck/engine"
	"flipdeck/engine/profile"
	"flipdeck/storage"
	"flipdeck/ui/internal/draft"
)

// Part is a protocol's own. All but its name may be left out.
type Part struct {
	Name     string // as in its driver.Protocol
	Commands func(Shell) []*cobra.Command
	// NetworkFlags adds flags to "network add" and "network set", beyond those that its options make.
	NetworkFlags func(*pflag.FlagSet, *storage.Network)
	// Converter adds its flags to "profile convert", and returns what reads its kind of file.
	Converter func(Shell, *pflag.FlagSet) Converter
	// Check is "profile check" for devices whose events cannot show whether a profile fits.
	Check func(Shell, Check) error
	// InsteadOfGuess is the way to a profile where events cannot show one, in a sentence.
	InsteadOfGuess string
	// UpdateTarget is what "update" can send an image to, in a sentence.
	UpdateTarget string
	// Conditions are told in the terminal and the log whenever they change.
	Conditions func(*engine.Snapshot) []Condition
}

// Shell is the run of the program that a command is in.
type Shell interface {
	Context() context.Context
	// Results is standard output. Messages go through Say.
	Results() io.Writer
	Say(format string, args ...any)
	// Leaf returns a command that does something.
	Leaf(use, short string, args cobra.PositionalArgs, run func(args []string) error) *cobra.Command
	// Usage marks an error as one in how the command was asked for.
	Usage(error) error
	// Edit runs work on the site, which is not being polled, and creates it if need be.
	Edit(work func(engine.Site) error) error
}

// Converter makes a profile from files of another kind.
type Converter struct {
	About string // a sentence for the command's help
	Takes func(path string) bool
	// Convert returns a draft with no name.
	Convert func(paths []string) (*draft.Profile, error)
}

// Check asks whether a profile fits some devices of a network.
type Check struct {
	Profile *profile.Profile
	Network storage.Network
	Devices []engine.Device
	History *storage.Reader
}

// Condition is something that is either well or at fault.
type Condition struct {
	Subject string
	Fault   error
	Well    string // what is said once the fault has gone
}
