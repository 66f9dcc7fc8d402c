// Package scrapview is SCRAP in the window: a node's table, and the cells of a profile.
package scrapview

import (
	"flipdeck/engine/profile"
	"flipdeck/ui/internal/draft"
	"flipdeck/ui/internal/protocols/visual"
)

// Part returns what SCRAP brings to the window.
func Part() visual.Part {
	return visual.Part{
		Name:     profile.SCRAP,
		Pages:    []visual.Page{{Title: "SCRAP", File: "scrap.md"}},
		NewPanel: func(host visual.Host) visual.Panel { return &panel{Host: host} },
		Example:  "boiler",
		List: &visual.List{
			Key:   "cell",
			Title: "Cells",
			About: "The values in its table",
			Types: visual.ScalarTypes(),
			Begin: func(added *draft.Field, others []*draft.Field) { *indexOf(added) = indexAfter(others) },
			Place: placeCell,
			Bytes: cellBytes,
		},
	}
}
