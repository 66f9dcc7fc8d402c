package cbox

import (
	"fmt"

	"github.com/spf13/cobra"

	"flipdeck/engine"
	"flipdeck/protocol/cbox"
	"flipdeck/ui/internal/protocols/plain"
	"flipdeck/ui/internal/words"
)

// ProtosLoaded says what has come of loading a folder of .proto files.
func ProtosLoaded(schema cbox.Schema) string {
	text := "Flipdeck now knows " + words.Count(len(schema), "type") + " of block."
	if difference := schema.Difference(); difference != "" {
		text += fmt.Sprintf(" The folder is not of the schema %s: %s. "+
			"A controller of that schema keeps the built-in blocks.", cbox.KnownSchema, difference)
	}
	return text
}

func protos(sh plain.Shell) *cobra.Command {
	const summary = "Decode more Cbox blocks with a folder of .proto files; \"\" stops that"
	return sh.Leaf("protos FOLDER", summary, cobra.ExactArgs(1), func(args []string) error {
		return sh.Edit(func(e engine.Site) error {
			if err := e.Do(engine.SetProtos{Folder: args[0]}); err != nil {
				return err
			}
			sh.Say("%s", ProtosLoaded(e.Latest().Protos.Schema))
			return nil
		})
	})
}
