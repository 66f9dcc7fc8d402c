package modbus

import (
	"fmt"
	"slices"

	"flipdeck/engine"
	modbusdriver "flipdeck/engine/driver/modbus"
	"flipdeck/engine/profile"
	"flipdeck/storage/record"
	"flipdeck/ui/internal/protocols/modbus/explore"
	"flipdeck/ui/internal/protocols/plain"
	"flipdeck/ui/internal/words"
)

// checkedReadings is how many of a device's latest readings a check looks at.
const checkedReadings = 100

// checkReadings says which of a profile's values the stored readings have, and fails if a float is mostly absurd.
func checkReadings(sh plain.Shell, c plain.Check) error {
	misfits := 0
	for _, d := range c.Devices {
		events, err := engine.LatestEvents(sh.Context(), c.History, d.ID, checkedReadings)
		if err != nil {
			return err
		}
		events = slices.DeleteFunc(events, func(e record.Event) bool { return e.Kind != record.Reading })
		fmt.Fprintf(sh.Results(), "%s/%d %s: %s\n",
			c.Network.Name, d.Address, d.Title(), words.Count(len(events), "reading"))
		if len(events) > 0 && tellDoubts(sh, c.Profile, events) {
			misfits++
		}
	}
	if misfits > 0 {
		return fmt.Errorf("the profile %s does not fit %s", c.Profile.Name, words.Count(misfits, "device"))
	}
	sh.Say("The profile is valid. Readings can show only that a float is absurd: any bytes are an integer.")
	return nil
}

// tellDoubts prints the values that some readings lack or make absurd, and reports whether any is absurd.
func tellDoubts(sh plain.Shell, p *profile.Profile, readings []record.Event) (isMisfit bool) {
	if len(p.Points) == 0 {
		return false
	}
	read, absurd := make([]int, len(p.Points)), make([]int, len(p.Points))
	for _, e := range readings {
		for i, b := range p.Layout.Cut(e.Raw) {
			if b == nil {
				continue
			}
			read[i]++
			if explore.IsAbsurd(&p.Points[i], p.Points[i].Decode(b)) {
				absurd[i]++
			}
		}
	}
	for i, r := range modbusdriver.RegistersOf(p) {
		switch point := &p.Points[i]; {
		case !point.Readable:
		case read[i] == 0:
			fmt.Fprintf(sh.Results(), "  %s (%s) is in none: it was refused, or not asked for\n",
				point.Name, r.Number())
		case 2*absurd[i] > read[i]:
			isMisfit = true
			fmt.Fprintf(sh.Results(), "  %s (%s) is absurd in %d: check its order and its place\n",
				point.Name, r.Number(), absurd[i])
		}
	}
	return isMisfit
}
