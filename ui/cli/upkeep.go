package cli

import (
	"encoding/json"
	"fmt"
	"strconv"

	"github.com/spf13/cobra"

	"flipdeck/engine"
	"flipdeck/storage"
	"flipdeck/ui/internal/words"
)

func (a *app) retention() *cobra.Command {
	var given engine.Retention
	var off, trustClock, asJSON bool
	var c *cobra.Command
	const summary = "Set when old events are deleted; with no flag, show that"
	c = leaf("retention", summary, cobra.NoArgs, func([]string) error {
		days, mb := c.Flags().Changed("days"), c.Flags().Changed("mb")
		hasLimit := days || mb
		changes := off || hasLimit || trustClock
		switch err := given.Check(); {
		case err != nil:
			return usage{err}
		case off && hasLimit:
			return usagef("give either --off or a limit")
		case !changes:
			return a.read(func(r *storage.Reader) error { return a.showRetention(r, asJSON) })
		}
		return a.withEngine(true, engine.Scope{Nothing: true}, func(e engine.Site) error {
			r := e.Latest().Retention
			if days || off {
				r.Days = given.Days
			}
			if mb || off {
				r.MB = given.MB
			}
			return a.setRetention(e, r, trustClock)
		})
	})
	f := c.Flags()
	f.IntVar(&given.Days, "days", 0, "delete events `N` days after they arrived; 0 is never")
	f.IntVar(&given.MB, "mb", 0, "delete the oldest events while the site is larger than `N` MB; 0 is never")
	f.BoolVar(&off, "off", false, "keep everything")
	f.BoolVar(&trustClock, "trust-clock", false, "the computer's clock is right, though it has jumped forward")
	f.BoolVar(&asJSON, "json", false, "show it as JSON")
	return c
}

func (a *app) setRetention(e engine.Site, r engine.Retention, trustClock bool) error {
	if err := e.Do(r); err != nil {
		return err
	}
	if trustClock {
		if err := e.Do(engine.TrustClock{}); err != nil {
			return err
		}
	}
	a.say("%s", words.Retention(r.Days, r.MB))
	if r != (engine.Retention{}) && !e.Latest().Elsewhere {
		a.say("Nothing is deleted until the site is run.")
	}
	if doubt := e.Latest().ClockDoubt; doubt > 0 && r.Days > 0 {
		a.say("%s If it is right, add --trust-clock.", words.ClockDoubt(doubt))
	}
	return nil
}

func (a *app) showRetention(r *storage.Reader, asJSON bool) error {
	settings, err := r.Settings(a.ctx)
	if err != nil {
		return err
	}
	days, _ := strconv.Atoi(settings[storage.KeepDays]) // 0 where it has never been set
	mb, _ := strconv.Atoi(settings[storage.KeepMB])
	if asJSON {
		return json.NewEncoder(a.Stdout).Encode(map[string]int{"days": days, "mb": mb})
	}
	_, err = fmt.Fprintln(a.Stdout, words.Retention(days, mb))
	return err
}

func (a *app) pack() *cobra.Command {
	var age string
	var undo bool
	const summary = "Pack old events, now and as the site runs; they leave the history view"
	c := leaf("pack", summary, cobra.NoArgs, func([]string) (err error) {
		r := engine.Packing{On: !undo}
		if undo != (age == "") {
			return usagef("give either --older-than, such as --older-than 7d, or --undo")
		}
		if r.On {
			r.OlderThan, err = words.ParseLength(age)
			if err != nil {
				return usage{err}
			}
		}
		return a.withEngine(true, engine.Scope{Nothing: true}, func(e engine.Site) error {
			return a.setPacking(e, r)
		})
	})
	c.Flags().StringVar(&age, "older-than", "", "pack the events that are older than this `AGE`, such as 7d")
	c.Flags().BoolVar(&undo, "undo", false, "unpack all events, and stop packing")
	return c
}

func (a *app) setPacking(e engine.Site, r engine.Packing) error {
	before := e.Latest().Size
	if err := e.Do(r); err != nil {
		return err
	}
	if r.On {
		a.say("%s “flipdeck pack --undo” brings them back.", words.PackedLeaveTheView)
	}
	if finished, err := a.awaitUpkeep(e); err != nil || !finished {
		return err
	}
	series, err := e.History().AllSeries(a.ctx)
	var packed int64
	for _, s := range series {
		packed += s.Packed()
	}
	a.say("Packed: %s of %s. The site takes %s, and took %s.",
		words.Number(packed), words.Count(e.Latest().Events, "event"),
		words.Bytes(e.Latest().Size), words.Bytes(before))
	return err
}

// awaitUpkeep waits until the stored events are in step with the configuration, and reports whether they are.
func (a *app) awaitUpkeep(e engine.Site) (finished bool, err error) {
	decoding := a.progress("Decoding stored events again")
	packing, unpacking := a.progress("Packing"), a.progress("Unpacking")
	s := e.Latest()
	for s.Decoding.Revision != s.Revision {
		switch {
		case s.Packer.Busy && s.Packing.On:
			packing(s.Packer.Done)
		case s.Packer.Busy:
			unpacking(s.Packer.Done)
		case s.Decoding.Total > 0:
			decoding(float64(s.Decoding.Done) / float64(s.Decoding.Total))
		}
		select {
		case s = <-e.Snapshots():
		case <-a.ctx.Done():
			a.say("The rest of the stored events are dealt with when the site is next run.")
			return false, nil
		}
	}
	return true, s.Decoding.Err
}

// upgrading returns a function that tells how far the upgrade of an older site has come, and ends it at an interrupt.
func (a *app) upgrading() func(done float64) error {
	progress := a.progress("Upgrading")
	told := false
	return func(done float64) error {
		if !told {
			a.say("Upgrading the site. Earlier versions of Flipdeck will not open it afterwards.")
		}
		told = true
		progress(done)
		return a.ctx.Err()
	}
}
