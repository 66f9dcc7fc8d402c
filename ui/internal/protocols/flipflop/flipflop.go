// Package flipflop is flip-flop in the commands.
package flipflop

import (
	"github.com/spf13/cobra"

	"flipdeck/engine/profile"
	"flipdeck/ui/internal/protocols/plain"
)

// Part returns what flip-flop brings to them.
func Part() plain.Part {
	return plain.Part{
		Name:         profile.FlipFlop,
		Commands:     func(sh plain.Shell) []*cobra.Command { return []*cobra.Command{decode(sh)} },
		UpdateTarget: "flip-flop devices",
	}
}
