package cli

import (
	"context"
	"io"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"flipdeck/engine"
	"flipdeck/engine/driver"
	"flipdeck/ui/internal/protocols"
)

// lent is the app as a protocol's own commands have it: a plain.Shell.
type lent struct{ app *app }

func (l lent) Context() context.Context { return l.app.ctx }

func (l lent) Results() io.Writer { return l.app.Stdout }

func (l lent) Say(format string, args ...any) { l.app.say(format, args...) }

func (l lent) Edit(work func(engine.Site) error) error { return l.app.edit(work) }

func (lent) Usage(err error) error { return usage{err} }

func (lent) Leaf(use, short string, args cobra.PositionalArgs, run func([]string) error) *cobra.Command {
	return leaf(use, short, args, run)
}

// protocolCommands returns the commands that the protocols bring.
func (a *app) protocolCommands() (all []*cobra.Command) {
	for _, part := range protocols.All() {
		if part.Commands != nil {
			all = append(all, part.Commands(lent{a})...)
		}
	}
	return all
}

func hasKeys(p driver.Protocol) bool { return p.Keys }

func hasTrials(p driver.Protocol) bool { return p.Trials != nil }

func hasPorts(p driver.Protocol) bool { return p.Ports }

func hasMessages(p driver.Protocol) bool { return p.Messages }

func hasDialects(p driver.Protocol) bool { return len(p.Dialects) > 0 }

// namesOf returns the names of the protocols that can do something.
func namesOf(can func(driver.Protocol) bool) (names []string) {
	for _, p := range engine.Protocols() {
		if can(p) {
			names = append(names, p.Name)
		}
	}
	return names
}

// dialects returns the dialects of all protocols, as alternatives in a sentence.
func dialects() string {
	var all []string
	for _, p := range engine.Protocols() {
		for _, d := range slices.Sorted(slices.Values(p.Dialects)) {
			all = append(all, strconv.Itoa(d))
		}
	}
	return strings.Join(all, " or ")
}
