package assets

import (
	_ "embed"
	"strings"
)

// licences is written by “make licences”. Each begins with a line of "== " and what it is of.
//
//go:embed licences.txt
var licences string

// Licence is the terms of something that the program includes.
type Licence struct{ Of, Text string }

// Licences returns the terms of all that the program includes.
func Licences() (all []Licence) {
	for _, entry := range strings.Split("\n"+licences, "\n== ")[1:] {
		of, text, _ := strings.Cut(entry, "\n")
		all = append(all, Licence{of, strings.TrimSpace(text)})
	}
	return all
}
