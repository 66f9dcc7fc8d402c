package kit

import (
	"slices"

	"fyne.io/fyne/v2"
)

// Drop puts the path of a dropped file in a field of the dialog on top, and reports whether one takes it.
// Of several that do, it is the one with the keyboard, or else the first that is empty.
func Drop(path string) bool {
	refuses := func(e *Entry) bool { return e.Takes == nil || !e.Takes(path) }
	takers := slices.DeleteFunc(entriesIn(Canvas().Overlays().Top()), refuses)
	if len(takers) == 0 {
		return false
	}
	i := slices.IndexFunc(takers, (*Entry).Focused)
	if i < 0 {
		i = slices.IndexFunc(takers, func(e *Entry) bool { return e.Text == "" })
	}
	takers[max(i, 0)].SetText(path)
	return true
}

func entriesIn(o fyne.CanvasObject) (entries []*Entry) {
	switch o := o.(type) {
	case *Entry:
		return []*Entry{o}
	case surfaced:
		for _, inner := range o.surface().objects {
			entries = append(entries, entriesIn(inner)...)
		}
	}
	return entries
}
