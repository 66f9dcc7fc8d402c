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

func TestEveryListingIsShownEvenInsideAList(t *testing.T) {
	for _, page := range pages() {
		source, _ := docs.Files.ReadFile(page.file)
		fences := 0
		for line := range strings.Lines(string(source)) {
			if strings.HasPrefix(strings.TrimSpace(line), "```") {
				fences++
			}
		}
		blocks, _ := parse(page.file)
		listings := slices.DeleteFunc(blocks, func(b block) bool { return b.code == nil })
		if len(listings) != fences/2 {
			t.Errorf("%s shows %d of its %d listings", page.file, len(listings), fences/2)
		}
	}
}

func TestTheItemsOfAListKeepTheirNumbers(t *testing.T) {
	blocks, err := blocksIn([]byte("9. nine\n10. ten\n    - inner\n11.\n"))
	var bullets []string
	for _, b := range blocks {
		bullets = append(bullets, b.bullet)
	}
	if got := strings.Join(bullets, " "); err != nil || got != "9. 10. • 11." {
		t.Errorf("%q, %v", got, err)
	}
}
