// Package cbox is Cbox in the commands and the log.
package cbox

import (
	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"flipdeck/engine"
	cboxdriver "flipdeck/engine/driver/cbox"
	"flipdeck/storage"
	"flipdeck/ui/internal/protocols/plain"
)

// Part returns what Cbox brings to them.
func Part() plain.Part {
	return plain.Part{
		Name:         cboxdriver.Name,
		Commands:     func(sh plain.Shell) []*cobra.Command { return []*cobra.Command{protos(sh)} },
		NetworkFlags: networkFlags,
		UpdateTarget: "a Spark 2 or 3",
		Conditions:   conditions,
	}
}

func networkFlags(f *pflag.FlagSet, n *storage.Network) {
	f.BoolVar(&n.OldWrites, "old-writes", n.OldWrites, "let a Cbox controller with an old schema be written to")
}

func conditions(s *engine.Snapshot) []plain.Condition {
	return []plain.Condition{{Subject: "Cbox blocks", Fault: s.Protos.Err, Well: "loaded"}}
}
