package desk

import (
	"errors"
	"strings"

	"flipdeck/storage"
	"flipdeck/ui/internal/kit"
	"flipdeck/ui/internal/words"
)

// Explain returns an error as sentences. Of a damaged site it leaves out the advice, which is for a terminal.
func Explain(err error) string {
	if !errors.Is(err, storage.ErrDamaged) {
		return words.Explain(err)
	}
	return words.Explain(errors.New(strings.ReplaceAll(err.Error(), storage.ErrDamaged.Error(), "the site is damaged")))
}

// Cures returns the button that salvages the site if an error says that it is damaged, and otherwise none.
func (d *Desk) Cures(err error) []kit.Button {
	if !errors.Is(err, storage.ErrDamaged) {
		return nil
	}
	return []kit.Button{{Label: "Salvage…", Do: d.Salvage}}
}
