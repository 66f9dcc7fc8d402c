// Flipdeck sets up and watches networks of devices on serial lines.
package main

import (
	_ "embed"
	"os"
	_ "time/tzdata" // Windows has none of its own

	"github.com/pelletier/go-toml/v2"

	"flipdeck/ui"
	"flipdeck/ui/cli"
)

// The packager's metadata is the one place that has the version.
//
//go:embed FyneApp.toml
var metadata []byte

func main() {
	ui.AttachConsole()
	var about struct{ Details struct{ Version string } }
	if err := toml.Unmarshal(metadata, &about); err != nil {
		panic(err)
	}
	program := cli.Program{
		Version: about.Details.Version,
		Window:  ui.Run,
		Stdin:   os.Stdin,
		Stdout:  os.Stdout,
		Stderr:  os.Stderr,
	}
	os.Exit(program.Main(os.Args[1:]))
}
