package system

import "strings"

// Purpose is what a file chooser asks for.
type Purpose uint8

// The purposes.
const (
	OpenFile Purpose = iota
	SaveFile
	OpenFolder
)

// Choice describes a file chooser.
type Choice struct {
	Purpose    Purpose
	Title      string
	Folder     string   // where it starts
	Name       string   // that it suggests, for SaveFile
	Extensions []string // of the files that it shows, each with its dot; all if there are none
	Parent     uintptr  // the system's handle of the window that it belongs to, or 0
}

// filter is one choice of which files a chooser shows.
type filter struct {
	Label    string
	Patterns []string
}

// filters returns the files that are wanted, and then all files: one that was sent by mail may have any name.
func (c Choice) filters() []filter {
	if len(c.Extensions) == 0 {
		return nil
	}
	var patterns []string
	for _, extension := range c.Extensions {
		patterns = append(patterns, "*"+extension)
	}
	return []filter{{strings.Join(patterns, ", "), patterns}, {"All files", []string{"*"}}}
}
