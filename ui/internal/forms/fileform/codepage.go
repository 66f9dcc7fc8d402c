package fileform

import (
	"errors"

	"flipdeck/engine/textfile"
	"flipdeck/ui/internal/kit"
)

// PlaceCodePage names the code page in which a file has been read, with or without a fault, and lets another be chosen.
// For a file in Unicode it places nothing.
func PlaceCodePage(f *kit.Form, read textfile.Text, fault error, choose func(name string)) {
	if read.CodePage.Name == "" && !errors.Is(fault, textfile.ErrCodePage) {
		return
	}
	shown := read.CodePage.String()
	if shown == "" {
		shown = "Choose one"
	}
	f.Dropdown("Code page", f.Labelled("Code page"), shown, func() (items []kit.Item) {
		for _, c := range textfile.CodePages() {
			checked := c.Name == read.CodePage.Name
			items = append(items, kit.Item{Label: c.String(), Checked: checked, Do: func() { choose(c.Name) }})
		}
		return items
	})
	if read.Guessed {
		f.Hint("The file is not UTF-8, so this is a guess. If letters look wrong below, choose another.")
	}
}
