package editor

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"flipdeck/storage"
	"flipdeck/ui/internal/kit"
)

// loadTexts reads the texts that the profile has had.
func (e *editor) loadTexts() {
	d := e.desk
	name := e.original.Name
	d.Go(func(ctx context.Context) func() {
		all, err := d.History.ProfileTexts(ctx)
		own := slices.DeleteFunc(all, func(t storage.ProfileText) bool { return !strings.EqualFold(t.Name, name) })
		return func() {
			e.texts = own
			d.Report(err)
		}
	})
}

// placeTexts places the menu that brings back an earlier text, if there is one, at the right of a row.
func (e *editor) placeTexts(p *kit.Pen, row *kit.Box) {
	if len(e.texts) < 2 {
		return
	}
	shown := "Edited"
	if at := e.textShown(); at >= 0 {
		shown = fmt.Sprintf("Text %d of %d", at+1, len(e.texts))
	}
	row.CutRight(gap)
	p.Dropdown("Earlier texts", row.CutRight(140), shown, e.textsMenu)
}

// textShown returns which is the last of the texts that the editor holds, or -1.
func (e *editor) textShown() int {
	for i, t := range slices.Backward(e.texts) {
		if sameLines(t.Source, e.source) {
			return i
		}
	}
	return -1
}

// isEarlierText reports whether the editor holds a text that the profile has had, and has no longer.
func (e *editor) isEarlierText() bool {
	return e.original != nil && e.textShown() >= 0 && !sameLines(e.original.Source, e.source)
}

func (e *editor) textsMenu() (items []kit.Item) {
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
			Do:      func() { e.discarding(func() { e.load(t.Source) }) },
		})
	}
	return items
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
