package help

import (
	"cmp"
	"io/fs"
	"os"
	"slices"
	"strings"
	"testing"

	"flipdeck/docs"
)

func TestEveryPageOpensAndEveryLinkLeadsSomewhere(t *testing.T) {
	names, _ := fs.Glob(docs.Files, "*.md")
	for _, page := range pages() {
		if !slices.Contains(names, page[1]) {
			t.Errorf("there is no page %s", page[1])
		}
	}
	for _, name := range names {
		blocks, err := parse(name)
		if err != nil || blocks[0].level != 1 {
			t.Fatal(name, err)
		}
		for _, b := range blocks {
			for _, w := range slices.Concat(append(slices.Concat(b.rows...), b.words)...) {
				page, anchor, _ := strings.Cut(w.link, "#")
				if _, err := os.Stat("../../../docs/" + page); w.link == "" || strings.HasPrefix(page, "https:") || err == nil && anchor == "" {
					continue
				}
				if target, _ := parse(cmp.Or(page, name)); anchor == "" || !slices.ContainsFunc(target, func(b block) bool { return b.anchor == anchor }) {
					t.Errorf("%s links to %s", name, w.link)
				}
			}
		}
	}
}
