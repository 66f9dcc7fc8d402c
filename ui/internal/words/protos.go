package words

import (
	"fmt"

	"flipdeck/protocol/cbox"
)

// ProtosLoaded says what has come of loading a folder of .proto files.
func ProtosLoaded(schema cbox.Schema) string {
	text := "Flipdeck now knows " + Count(len(schema), "type") + " of block."
	if difference := schema.Difference(); difference != "" {
		text += fmt.Sprintf(" The folder is not of the schema %s: %s. "+
			"A controller of that schema keeps the built-in blocks.", cbox.KnownSchema, difference)
	}
	return text
}
