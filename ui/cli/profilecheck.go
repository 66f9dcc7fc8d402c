package cli

import (
	"errors"
	"fmt"
	"os"
	"slices"

	"github.com/spf13/cobra"

	"flipdeck/engine"
	"flipdeck/engine/profile"
	"flipdeck/storage"
	"flipdeck/ui/internal/fitting"
	"flipdeck/ui/internal/protocols"
	"flipdeck/ui/internal/protocols/plain"
	"flipdeck/ui/internal/words"
)

const (
	// checkedEvents is how many of a device's latest events a check counts.
	checkedEvents = 10_000
	stopsTold     = 3
)

func (a *app) profileCheck() *cobra.Command {
	var network string
	var address int
	var page codePage
	var c *cobra.Command
	const short = "Say how many stored events a profile explains, and fail if it does not fit"
	c = leaf("check NAME|FILE", short, cobra.ExactArgs(1), func(args []string) error {
		return a.follow(func(f *engine.Follower) error {
			p, err := a.profileOrFile(f.Latest(), args[0], page)
			if err != nil {
				return err
			}
			n, err := f.Latest().Network(network)
			if err != nil {
				return err
			}
			devices := devicesToCheck(n, p)
			if c.Flags().Changed("address") {
				d, err := n.At(address)
				if err != nil {
					return err
				}
				devices = []engine.Device{*d}
			}
			return a.checkProfile(f.History(), p, n.Network, devices)
		})
	})
	c.Flags().StringVar(&network, "network", "", "the `NAME` of the network")
	c.Flags().IntVar(&address, "address", 0, "only this device (default: those with the profile, or else all)")
	page.addTo(c)
	return required(c, "network")
}

// profileOrFile returns the site's profile of a name, or else the one in a file.
func (a *app) profileOrFile(s *engine.Snapshot, name string, page codePage) (*profile.Profile, error) {
	p, err := profileNamed(s, name)
	if err == nil {
		return p, nil
	}
	if _, missing := os.Stat(name); missing != nil {
		return nil, fmt.Errorf("%w, and there is no such file", err)
	}
	return a.loadProfile(name, page)
}

// devicesToCheck returns those of a network's devices that have a profile of this name, or else all.
func devicesToCheck(n *engine.Network, p *profile.Profile) []engine.Device {
	users := slices.DeleteFunc(slices.Clone(n.Devices), func(d engine.Device) bool { return !d.Profiles.Has(p.Name) })
	if len(users) == 0 {
		return n.Devices
	}
	return users
}

func (a *app) checkProfile(history *storage.Reader, p *profile.Profile, n storage.Network, all []engine.Device) error {
	if p.Protocol != n.Protocol {
		return fmt.Errorf("the profile %s is for %s, and %s speaks %s",
			p.Name, engine.ProtocolNamed(p.Protocol).Title, n.Name, engine.ProtocolOf(n).Title)
	}
	if check := protocols.Named(p.Protocol).Check; check != nil {
		return check(lent{a}, plain.Check{Profile: p, Network: n, Devices: all, History: history})
	}
	var total fitting.Match
	for _, d := range all {
		fit, err := a.checkDevice(history, p, n, &d)
		if err != nil {
			return err
		}
		total.Add(fit)
		if wrong := d.WrongTickOf(n, p); wrong != nil {
			total.WrongTick = wrong
			fmt.Fprintf(a.Stdout, "  its tick is %v, and the profile says %v\n", wrong.Measured, p.Tick)
		}
	}
	switch {
	case total.Misfits > 0:
		return fmt.Errorf("the profile %s does not fit %s", p.Name, words.Count(total.Misfits, "device"))
	case total.Events > 0 && total.Explained == 0:
		return fmt.Errorf("the profile %s describes no events", p.Name)
	case total.WrongTick != nil:
		return fmt.Errorf("the profile %s would date events wrongly: write tick = %q",
			p.Name, fitting.SpellTick(total.WrongTick.Measured))
	case total.Events == 0:
		a.say("There are no stored events to check the profile against. Run the site for a while first.")
	default:
		a.say("The profile %s fits. It explains %s of %s.", p.Name, words.Number(int64(total.Explained)),
			words.Count(total.Events, "event"))
	}
	return nil
}

// checkDevice prints how a profile fits a device's stored events.
func (a *app) checkDevice(
	history *storage.Reader, p *profile.Profile, n storage.Network, d *engine.Device,
) (profile.Fit, error) {
	events, err := engine.LatestEvents(a.ctx, history, d.ID, checkedEvents)
	if err != nil {
		return profile.Fit{}, err
	}
	fit := p.Fit(fitting.SamplesOn(engine.PortFor(n, p), events))
	fmt.Fprintf(a.Stdout, "%s/%d %s: ", n.Name, d.Address, d.Title())
	busiest := fitting.BusiestPort(events)
	sendsElsewhere := len(events) > 0 && busiest != engine.PortFor(n, p)
	switch {
	case fit.Events == 0 && sendsElsewhere:
		fit.Poor = len(d.Uses) < 2 || !d.Profiles.Has(p.Name) // one of several ports may just be quiet
		fmt.Fprintf(a.Stdout, "no events from port %d; it has some from port %d\n", p.Port, busiest)
	case fit.Events == 0:
		fmt.Fprintln(a.Stdout, "no events")
	case fit.Poor, fit.Explained == 0:
		fmt.Fprintf(a.Stdout, "does not fit; explains %d of %s\n", fit.Explained, words.Count(fit.Events, "event"))
	default:
		fmt.Fprintf(a.Stdout, "fits; explains %d of %s\n", fit.Explained, words.Count(fit.Events, "event"))
	}
	for _, stop := range fit.Stops[:min(len(fit.Stops), stopsTold)] {
		fmt.Fprintf(a.Stdout, "  %s: %v\n", words.Count(stop.Events, "event"), stop.Stop)
	}
	return fit, nil
}

const forceUsage = "send it although the profile does not fit the device's events"

// forcing passes requests on, with the user's word that a poor fit is not to stop them if that has been given.
type forcing struct {
	engine.Doer
	force bool
}

func (f forcing) Do(r engine.Request) error {
	if f.force {
		r = engine.DespiteFit{Request: r}
	}
	err := f.Doer.Do(r)
	if _, isMisfit := errors.AsType[*engine.Misfit](err); isMisfit {
		return fmt.Errorf("%w: correct the profile, or add --force", err)
	}
	return err
}
