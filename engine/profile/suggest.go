package profile

import (
	"fmt"
	"strings"

	"github.com/agnivade/levenshtein"
)

// suggest proposes the known word that is nearest to a misspelt one, or else gives the fallback advice.
func suggest(word string, known []string, fallback string) string {
	best := ""
	least := 1 + len(word)/3
	for _, k := range known {
		if len(word) > maxName || k == word {
			return fallback
		}
		if d := levenshtein.ComputeDistance(strings.ToLower(word), strings.ToLower(k)); d < least {
			best, least = k, d
		}
	}
	if best == "" {
		return fallback
	}
	return fmt.Sprintf("Write %q, if that is what you mean", best)
}
