package networkform

import (
	"flipdeck/engine/driver"
	"flipdeck/storage"
	"flipdeck/ui/internal/kit"
	"flipdeck/ui/internal/words"
)

// placeOptions places a choice for each of a protocol's own settings, with what it is for.
func placeOptions(form *kit.Form, options []driver.Option, n *storage.Network) {
	for _, o := range options {
		shown := o.Of(*n) // a value that is none of its choices stays in sight
		for _, c := range o.Choices {
			if c.Value == o.Of(*n) {
				shown = c.Label
			}
		}
		form.Dropdown(o.Label, form.Labelled(o.Label), shown, func() []kit.Item { return choicesOf(o, n) })
		if o.About != "" {
			form.Hint(words.Sentence(o.About))
		}
	}
}

func choicesOf(o driver.Option, n *storage.Network) (items []kit.Item) {
	for _, c := range o.Choices {
		choose := func() { n.Options = n.Options.With(o.Name, c.Value) }
		items = append(items, kit.Item{Label: c.Label, Checked: c.Value == o.Of(*n), Do: choose})
	}
	return items
}
