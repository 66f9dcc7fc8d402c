// Package assets holds what is built into the program: its icon, fonts, colours and example profiles.
package assets

import "embed"

// Logo is the program's icon.
//
//go:embed icon.svg
var Logo string

// LogoPNG is the same icon for the system's title bar and task bar.
//
//go:embed icon.png
var LogoPNG []byte

// RegularFont is Inter.
//
//go:embed fonts/Inter-Regular.otf
var RegularFont []byte

// BoldFont is Inter Bold.
//
//go:embed fonts/Inter-Bold.otf
var BoldFont []byte

// PrintedRegularFont is Inter for reports, as fonts/truetype.py writes it.
//
//go:embed fonts/Inter-Regular.ttf
var PrintedRegularFont string

// PrintedBoldFont is the same of Inter Bold.
//
//go:embed fonts/Inter-Bold.ttf
var PrintedBoldFont string

//go:embed profiles icons
var files embed.FS

// Profile returns the text of an example profile, such as "tank".
func Profile(name string) string { return read("profiles/" + name + ".toml") }

// Icon returns an SVG icon that is drawn in currentColor.
func Icon(name string) string { return read("icons/" + name + ".svg") }

func read(path string) string {
	data, err := files.ReadFile(path)
	if err != nil {
		panic(err) // names are constants, so this is a slip in the program
	}
	return string(data)
}
