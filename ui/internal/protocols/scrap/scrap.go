// Package scrap is SCRAP in the commands.
package scrap

import (
	"fmt"
	"strings"

	scrapdriver "flipdeck/engine/driver/scrap"
	"flipdeck/engine/profile"
	"flipdeck/ui/internal/protocols/plain"
	"flipdeck/ui/internal/words"
)

// Part returns what SCRAP brings to them.
func Part() plain.Part {
	return plain.Part{
		Name:  profile.SCRAP,
		Check: checkVersions,
	}
}

// checkVersions fails if a node last gave a version that the profile is not for.
func checkVersions(sh plain.Shell, c plain.Check) error {
	p := c.Profile
	misfits := 0
	for _, d := range c.Devices {
		version, err := scrapdriver.LastVersion(sh.Context(), c.History, d.ID)
		if err != nil {
			return err
		}
		if p.Excludes(version) {
			misfits++
			fmt.Fprintf(sh.Results(), "%s/%d %s: does not fit; it last gave the version %s\n",
				c.Network.Name, d.Address, d.Title(), version)
		}
	}
	if misfits > 0 {
		return fmt.Errorf("the profile %s does not fit %s: it is for %s",
			p.Name, words.Count(misfits, "device"), strings.Join(p.Versions, " or "))
	}
	sh.Say("The profile is valid. Readings cannot show whether it fits, since any bytes are a value of a cell.")
	return nil
}
