package frame

import (
	"fmt"

	"flipdeck/engine"
	"flipdeck/ui/internal/kit"
)

// dialectBanners returns a banner for each network that is set to the wrong dialect, with a button that sets it right.
func (f *Frame) dialectBanners() (all []kit.Banner) {
	for _, n := range f.desk.Networks {
		mended := n.Network
		mended.Dialect = n.OtherDialect()
		if mended.Dialect == 0 {
			continue
		}
		advice := n.DialectAdvice()
		mend := kit.Button{
			Label: fmt.Sprint("Use ", mended.Dialect),
			Do:    func() { f.desk.Do(engine.SaveNetwork{Network: mended}, nil) },
		}
		all = append(all, kit.Banner{
			Tone:    kit.Caution,
			Title:   advice.Finding + ".",
			Detail:  advice.Try,
			Buttons: []kit.Button{mend},
		})
	}
	return all
}
