package cli

import (
	"cmp"
	"errors"
	"fmt"
	"strings"
	"sync"
	"time"

	"github.com/spf13/cobra"

	"flipdeck/engine"
	"flipdeck/engine/driver"
	"flipdeck/engine/textfile"
	"flipdeck/storage"
	"flipdeck/ui/internal/words"
)

func (a *app) discover() *cobra.Command {
	var scope engine.Scope
	var profiles, keyFile string
	var force bool
	const summary = "Find, verify and key the new devices on a network, and add them"
	c := leaf("discover", summary, cobra.NoArgs, func([]string) error {
		return a.poll(scope, func(e engine.Site) error {
			n, err := e.Latest().Network(scope.Network)
			if err != nil {
				return err
			}
			if keyFile != "" {
				if !engine.HasKeys(n.Network) {
					return usagef("%s has no keys, so leave out --key-file", n.Name)
				}
				if err := setDiscoveryKey(e, n.ID, keyFile); err != nil {
					return err
				}
			}
			s, err := a.search(e, n, storage.ProfileNames(profiles))
			if err != nil {
				return err
			}
			if len(s.Found()) == 0 && len(n.Devices) == 0 {
				saw, try := cmp.Or(e.Latest().NetworkWithID(n.ID), n).Diagnose(s)
				return fmt.Errorf("no device was found. %s. %s", saw, try)
			}
			if !engine.HasKeys(n.Network) {
				return nil
			}
			err = a.finishDevices(e, n.ID, storage.ProfileNames(profiles), force)
			if s.Crowded {
				crowded := errors.New("some devices could not be given an address: " +
					"the line has more than 255, or is too noisy")
				err = errors.Join(err, crowded)
			}
			return err
		})
	})
	c.Long = c.Short + ".\nOn " + engine.TitlesOf(hasKeys) +
		", every device on the line that the site does not list picks a new address, " +
		"even one that has worked for years.\nOn " + engine.TitlesOf(hasTrials) +
		", it also finds the settings of a network that has no devices yet."
	c.Flags().StringVar(&scope.Network, "network", "", "the `NAME` of the network")
	c.Flags().StringVar(&profiles, "profile", "",
		"the profile of the new devices; without one they cannot be handed keys")
	c.Flags().StringVar(&keyFile, "key-file", "", "read a pre-shared discovery key from this `FILE`, and keep it")
	c.Flags().BoolVar(&force, "force", false, "hand out keys although the profile does not fit the devices' events")
	return required(c, "network")
}

func setDiscoveryKey(e engine.Site, network int64, file string) error {
	text, err := textfile.Read(file)
	if err != nil {
		return err
	}
	key, err := driver.ParseSecret(strings.TrimSuffix(text, "\n"))
	if err != nil {
		return fmt.Errorf("%s: %w", file, err)
	}
	return e.Do(engine.SetDiscoveryKey{Network: network, Key: key})
}

// search runs a search, and prints the new addresses, even if it is cut short.
func (a *app) search(e engine.Site, n *engine.Network, profiles storage.ProfileNames) (*driver.Search, error) {
	began := time.Now()
	s, err := a.searchOrSweep(e, n, profiles)
	if s == nil || err != nil && len(s.Found()) == 0 {
		return nil, err
	}
	for _, address := range s.Found() {
		f := s.Addresses[address]
		var standing string
		switch f.Standing {
		case driver.Verified:
			standing = "verified"
		case driver.Unverified:
			standing = "unverified"
		}
		fmt.Fprintln(a.Stdout, strings.TrimSpace(fmt.Sprintf("%d\t%s\t%s", address, standing, f.Version)))
	}
	a.say("Found %s in %s, %s.",
		words.Count(len(s.Found()), "new device"), words.Count(s.Round, "round"), words.Length(time.Since(began)))
	if unverified := len(s.With(driver.Unverified)); unverified > 0 {
		a.say("Unverified: %d. They have keys of their own that this site does not know: "+
			"enter them, or restore a backup.", unverified)
	}
	return s, err
}

// searchOrSweep tells of each round and each setting that is tried, and on a scan of each device as it answers.
func (a *app) searchOrSweep(e engine.Site, n *engine.Network, p storage.ProfileNames) (*driver.Search, error) {
	var telling sync.Mutex
	say := func(format string, args ...any) {
		telling.Lock()
		defer telling.Unlock()
		a.say(format, args...)
	}
	sweeps := engine.SweepsFirst(n)
	round := 0
	if sweeps {
		round = 1 // each trial has one
	}
	told := map[int]bool{}
	stop := follow(e, n.Name, func(now *engine.Network) {
		if !now.Searching() {
			return
		}
		if now.Search.Round > round {
			round = now.Search.Round
			say("Round %d: %s so far", round, words.Count(len(now.Search.Found()), "new device"))
		}
		for _, address := range now.Search.Found() {
			if now.Search.Scan && !told[address] {
				told[address] = true
				say("Address %d answers", address)
			}
		}
	})
	defer stop()
	if !sweeps {
		return engine.Search(a.ctx, e, engine.Discover{Network: n.ID, Profiles: p})
	}
	var tried string
	s, err := engine.SweepFor(a.ctx, e, n.Network, p, func(trial storage.Network, _ float64) {
		tried = words.Trial(trial, n.Network)
		say("Trying %s", tried)
	})
	if s != nil && s.Heard == driver.Claims {
		say("The devices answer at %s, which %s keeps.", tried, n.Name)
	}
	return s, err
}

// finishDevices gives a profile and a key to each device that is still without, whether this search found it or an
// interrupted one.
func (a *app) finishDevices(e engine.Site, network int64, profiles storage.ProfileNames, force bool) error {
	unfinished := func() (devices []engine.Device) {
		n := e.Latest().NetworkWithID(network)
		if n == nil { // another user has removed it
			return nil
		}
		for _, d := range n.Devices {
			canBeReached := !d.Unverified && !d.Paused
			if engine.KeyStateOf(d.Device) != engine.OwnKey && canBeReached {
				devices = append(devices, d)
			}
		}
		return devices
	}
	var edits engine.SaveDevices
	for _, d := range unfinished() {
		if d.Profiles == "" {
			d.Profiles = profiles
			edits = append(edits, engine.Edit(d.Device))
		}
	}
	if err := e.Do(edits); err != nil {
		return err
	}
	var able []engine.Device
	var why error
	for _, d := range unfinished() {
		if err := engine.CannotRotate(d.Device, d.Uses); err != nil {
			why = err
		} else {
			able = append(able, d)
		}
	}
	if why != nil {
		a.say("Still under the discovery key: %s. %s",
			words.Count(len(unfinished())-len(able), "device"), words.Explain(why))
	}
	return a.handOutKeys(e, able, force)
}
