package forms

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"flipdeck/storage"
	"flipdeck/ui/internal/kit"
)

// loadTexts reads the texts that the profile has had.
func (e *profileEditor) loadTexts() {
	d, name := e.desk, e.original.Name
	d.Go(func(ctx context.Context) func() {
		all, err := d.History.ProfileTexts(ctx)
		own := slices.DeleteFunc(all, func(t storage.ProfileText) bool { return !strings.EqualFold(t.Name, name) })
		return func() {
			e.texts = own
			d.Report(err)
		}
	})
}

// placeTexts places the file field, and beside it the menu that brings back an earlier text.
func (e *profileEditor) placeTexts(f *kit.Form, file *Source) {
	const width, gap = 200, 12
	side := f.Form(kit.At(f.CutRight(width).X, f.Y, width, 0))
	f.CutRight(gap)
	file.Place(f)
	f.W += width + gap
	shown := "Edited"
	if at := e.textShown(); at >= 0 {
		shown = fmt.Sprintf("Text %d of %d", at+1, len(e.texts))
	}
	side.Dropdown("Earlier texts", side.Labelled("Earlier texts"), shown, e.textsMenu)
}

// textShown returns which is the last of the texts that the editor holds, or -1.
func (e *profileEditor) textShown() int {
	for i, t := range slices.Backward(e.texts) {
		if sameLines(t.Source, e.text.Text) {
			return i
		}
	}
	return -1
}

// isEarlierText reports whether the editor holds a text that the profile has had, and has no longer.
func (e *profileEditor) isEarlierText() bool {
	return e.textShown() >= 0 && !sameLines(e.original.Source, e.text.Text)
}

func (e *profileEditor) textsMenu() (items []kit.Item) {
	shown := e.textShown()
	for i, t := range slices.Backward(e.texts) {
		var detail []string
		if !t.Saved.IsZero() {
			detail = append(detail, t.Saved.Local().Format("2 Jan 2006 15:04"))
		}
		detail = append(detail, difference(t.Source, e.original.Source))
		items = append(items, kit.Item{
			Label:   fmt.Sprint("Text ", i+1),
			Detail:  strings.Join(detail, " · "),
			Checked: i == shown,
			Do:      func() { e.bringBack(t.Source) },
		})
	}
	return items
}

// bringBack puts a text in the editor, after asking if that would lose what has been typed.
func (e *profileEditor) bringBack(source string) {
	replace := func() { e.text.SetText(source) }
	if e.textShown() >= 0 {
		replace()
		return
	}
	kit.Confirm("Discard your changes?", "They have not been saved.",
		kit.Button{Label: "Discard", Emphasis: kit.Danger, Do: replace})
}

func linesOf(text string) []string {
	return strings.Split(strings.ReplaceAll(text, "\r\n", "\n"), "\n")
}

func sameLines(a, b string) bool { return slices.Equal(linesOf(a), linesOf(b)) }

// difference tells a text apart from the one that is in use, by the first line in which they differ.
func difference(text, inUse string) string {
	if sameLines(text, inUse) {
		return "as in use"
	}
	current := linesOf(inUse)
	for i, line := range linesOf(text) {
		var other []string
		if i < len(current) {
			other = strings.Fields(current[i])
		}
		if own := strings.Fields(line); len(own) > 0 && !slices.Equal(own, other) {
			return fmt.Sprintf("line %d: %s", i+1, fromTheChange(own, other))
		}
	}
	return "with less, or other spacing"
}

// fromTheChange returns a line from just before its first word that another lacks, since a menu cuts off its end.
func fromTheChange(line, other []string) string {
	const lead = 2 // a key and its equals sign
	same := 0
	for same < min(len(line), len(other)) && line[same] == other[same] {
		same++
	}
	if same <= lead {
		return strings.Join(line, " ")
	}
	return "… " + strings.Join(line[same-lead:], " ")
}
