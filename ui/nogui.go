//go:build nogui

package ui

import (
	"context"
	"errors"

	"flipdeck/ui/cli"
)

// Run fails: this build has no window.
func Run(context.Context, cli.Launch) error {
	return errors.New("this build of Flipdeck has no window: give a command, such as “flipdeck run”")
}
