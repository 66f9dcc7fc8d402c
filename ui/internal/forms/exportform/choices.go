package exportform

import (
	"slices"
	"time"

	"fyne.io/fyne/v2"

	"flipdeck/engine/export"
	"flipdeck/ui/internal/forms/fileform"
	"flipdeck/ui/internal/kit"
)

func recall(name, otherwise string) string {
	return fyne.CurrentApp().Preferences().StringWithFallback("export."+name, otherwise)
}

func remember(name, text string) { fyne.CurrentApp().Preferences().SetString("export."+name, text) }

// remembered is a choice among words that each stand for a value. The next dialog starts from the last choice.
type remembered[T any] struct {
	label  string
	of     string // tells it from another with the same label
	words  []string
	values []T
	then   func() // if set, is called after each choice
}

func (r remembered[T]) index() int { return max(0, slices.Index(r.words, recall(r.label+r.of, ""))) }

func (r remembered[T]) value() T { return r.values[r.index()] }

func (r remembered[T]) place(f *kit.Form) {
	f.Select(r.label, f.Labelled(r.label), r.words[r.index()], r.words, func(word string) {
		remember(r.label+r.of, word)
		if r.then != nil {
			r.then()
		}
	})
}

func exportFormat() remembered[export.Format] {
	if earlier := recall("Format", ""); earlier == "Excel" || earlier == "Excel, with decimal commas" {
		remember("Format", "CSV for "+earlier) // as the first release called them
	}
	return remembered[export.Format]{
		label:  "Format",
		words:  []string{"Standard CSV", "Excel workbook", "CSV for Excel", "CSV for Excel, with decimal commas"},
		values: []export.Format{export.CSV, export.Workbook, export.Excel, export.ExcelEU},
	}
}

// formatOf returns what places the choice of a format, which the file's name follows.
func formatOf(target *fileform.Target) func(*kit.Form) {
	format := exportFormat()
	format.then = func() { target.SetExtension(format.value().Extension()) }
	return format.place
}

func exportZone() remembered[*time.Location] {
	return remembered[*time.Location]{
		label:  "Times",
		words:  []string{"Local time", "UTC"},
		values: []*time.Location{time.Local, time.UTC},
	}
}
