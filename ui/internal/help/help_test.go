package help

import (
	"cmp"
	"flipdeck/docs"
	"io/fs"
	"os"
	"slices"
	"strings"
	"testing"
)

// leadsSomewhere reports whether a link on a page is to the web, to a file, or to a heading that is there.
func leadsSomewhere(from, link string) bool {
	file, anchor, _ := strings.Cut(link, "#")
	if strings.HasPrefix(file, "https:") {
		return true
	}
	if anchor == "" {
		_, err := os.Stat("../../../docs/" + file)
		return err == nil
	}
	target, _ := parse(cmp.Or(file, from))
	return slices.ContainsFunc(target, func(b block) bool { return b.anchor == anchor })
}

func TestEveryPageOpensAndEveryLinkLeadsSomewhere(t *testing.T) {
	names, _ := fs.Glob(docs.Files, "*.md")
	for _, page := range pages() {
		if !slices.Contains(names, page.file) {
			t.Errorf("there is no page %s", page.file)
		}
	}
	for _, name := range names {
		blocks, err := parse(name)
		if err != nil || blocks[0].level != 1 {
			t.Fatal(name, err)
		}
		for _, b := range blocks {
			cells := slices.Concat(b.rows...)
			for _, w := range slices.Concat(append(cells, b.words)...) {
				if w.link != "" && !leadsSomewhere(name, w.link) {
					t.Errorf("%s links to %s", name, w.link)
				}
			}
		}
	}
}
