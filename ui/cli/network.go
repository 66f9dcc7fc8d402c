package cli

import (
	"errors"
	"fmt"
	"slices"
	"strconv"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"flipdeck/engine"
	"flipdeck/storage"
	"flipdeck/ui/internal/protocols"
	"flipdeck/ui/internal/words"
)

// networkFlags returns the flags that set a network. Their defaults are what it has now.
func networkFlags(r *engine.SaveNetwork) *pflag.FlagSet {
	f := pflag.NewFlagSet("network", pflag.ContinueOnError)
	f.StringVar(&r.Protocol, "protocol", r.Protocol, engine.ProtocolNames())
	f.StringVar(&r.Endpoint, "endpoint", r.Endpoint,
		"a serial port, tcp://host:port or udp://host:port; it need not exist yet")
	f.IntVar(&r.Baud, "baud", r.Baud, "the baud rate")
	f.IntVar(&r.Dialect, "dialect", r.Dialect, "the "+engine.TitlesOf(hasDialects)+" dialect: "+dialects())
	f.DurationVar(&r.Interval, "interval", r.Interval, "between polls of a device that is caught up; 0 is flat out")
	f.IntVar(&r.FrameSize, "frame-size", r.FrameSize, "pad frames to this many bytes")
	f.StringVar(&r.Profile, "profile", r.Profile, "the profile of a network that is one device")
	f.StringVar(&r.Parity, "parity", r.Parity, "none, even or odd")
	f.IntVar(&r.StopBits, "stop-bits", r.StopBits, "1 or 2")
	f.DurationVar(&r.Timeout, "timeout", r.Timeout, "how long a reply may take to begin; 0 is from the baud rate")
	f.DurationVar(&r.Turnaround, "turnaround", r.Turnaround, "a delay between each reply and the next request")
	f.BoolVar(&r.RTS, "rts", r.RTS, "raise RTS while sending")
	for _, p := range engine.Protocols() {
		addOptionFlags(f, p, &r.Network)
		if addOwn := protocols.Named(p.Name).NetworkFlags; addOwn != nil {
			addOwn(f, &r.Network)
		}
	}
	return f
}

func (a *app) networkAdd() *cobra.Command {
	r := engine.SaveNetwork{Network: engine.DefaultNetwork()}
	c := leaf("add NAME", "Add a network", cobra.ExactArgs(1), func(args []string) error {
		r.Name = args[0]
		if err := engine.CheckNetwork(r.Network); err != nil {
			return usage{err}
		}
		return a.edit(func(e engine.Site) error {
			if err := e.Do(r); err != nil {
				return err
			}
			a.say("Added the network %s.", r.Name)
			a.hintAtScheme(r.Network)
			return nil
		})
	})
	c.Flags().AddFlagSet(networkFlags(&r))
	return required(c, "endpoint")
}

func (a *app) hintAtScheme(n storage.Network) {
	if fault := engine.SchemeFault(n); fault != nil {
		a.say("%v Change it with “flipdeck network set %q --endpoint …”.", fault, n.Name)
	}
}

// networkChange is what the flags of "network set" ask for.
type networkChange struct {
	settings      *pflag.FlagSet
	name          string
	pause, resume bool
}

func (c *networkChange) given() (flags []*pflag.Flag) {
	c.settings.VisitAll(func(f *pflag.Flag) {
		if f.Changed {
			flags = append(flags, f)
		}
	})
	return flags
}

func (c *networkChange) check() error {
	changesNothing := !c.pause && !c.resume && c.name == "" && len(c.given()) == 0
	switch {
	case c.pause && c.resume:
		return usagef("give either --pause or --resume")
	case changesNothing:
		return usagef("say what to change, such as --baud 9600 or --pause")
	}
	return nil
}

// of returns the request that makes the change to a network, and leaves the rest of it as it is.
func (c *networkChange) of(n storage.Network) (engine.SaveNetwork, error) {
	r := engine.SaveNetwork{Network: n}
	if protocol := c.settings.Lookup("protocol"); protocol.Changed && protocol.Value.String() != n.Protocol {
		r.Options = "" // which were the old protocol's
	}
	settings := networkFlags(&r)
	var errs []error
	for _, f := range c.given() {
		errs = append(errs, settings.Set(f.Name, f.Value.String()))
	}
	if c.settings.Changed("endpoint") {
		r.Adapter = "" // whichever adapter has that name now
	}
	if c.name != "" {
		r.Name = c.name
	}
	if c.pause || c.resume {
		r.Paused = c.pause
	}
	return r, errors.Join(append(errs, engine.CheckNetwork(r.Network))...)
}

func (a *app) networkSet() *cobra.Command {
	change := networkChange{settings: networkFlags(&engine.SaveNetwork{})}
	c := leaf("set NAME", "Change, pause or resume a network", cobra.ExactArgs(1), func(args []string) error {
		if err := change.check(); err != nil {
			return err
		}
		return a.editExisting(func(e engine.Site) error {
			n, err := e.Latest().Network(args[0])
			if err != nil {
				return err
			}
			r, err := change.of(n.Network)
			if err != nil {
				return usage{err}
			}
			if err := e.Do(r); err != nil {
				return err
			}
			a.say("Saved the network %s. It is %s.", r.Name, networkState(r.Paused))
			a.hintAtScheme(r.Network)
			return nil
		})
	})
	f := c.Flags()
	f.AddFlagSet(change.settings)
	f.StringVar(&change.name, "name", "", "rename it")
	f.BoolVar(&change.pause, "pause", false, "stop polling it")
	f.BoolVar(&change.resume, "resume", false, "poll it again")
	return c
}

func networkState(paused bool) string {
	if paused {
		return "paused"
	}
	return "active"
}

func (a *app) networkRemove() *cobra.Command {
	const short = "Remove a network and its devices, and keep their history and keys"
	return leaf("remove NAME", short, cobra.ExactArgs(1), func(args []string) error {
		return a.poll(engine.Scope{Nothing: true}, func(e engine.Site) error {
			n, err := e.Latest().Network(args[0])
			if err != nil {
				return err
			}
			if err := e.Do(engine.RemoveNetwork{ID: n.ID}); err != nil {
				return err
			}
			a.say("Removed the network %s, with %s. History and keys are kept.",
				n.Name, words.Count(len(n.Devices), "device"))
			return nil
		})
	})
}

// listedNetwork is a network in "network list". Its lengths of time are spelled as the flags take them.
type listedNetwork struct {
	Name       string `json:"name"`
	Protocol   string `json:"protocol"`
	Endpoint   string `json:"endpoint"`
	Baud       int    `json:"baud"`
	Parity     string `json:"parity"`
	StopBits   int    `json:"stop_bits"`
	RTS        bool   `json:"rts"`
	Dialect    int    `json:"dialect"`
	FrameSize  int    `json:"frame_size"`
	Interval   string `json:"interval"`
	Timeout    string `json:"timeout"`
	Turnaround string `json:"turnaround"`
	OldWrites  bool   `json:"old_writes"`
	Paused     bool   `json:"paused"`
	Devices    int    `json:"devices"`

	Options map[string]string `json:"options,omitempty"` // its protocol's own settings

	flags   string // that would set those of them that have been set
	hasBaud bool
}

func listNetwork(n storage.Network, devices []storage.Device) listedNetwork {
	listed := listedNetwork{
		Name:       n.Name,
		Protocol:   n.Protocol,
		Endpoint:   n.Endpoint,
		Baud:       n.Baud,
		Parity:     n.Parity,
		StopBits:   n.StopBits,
		RTS:        n.RTS,
		Dialect:    n.Dialect,
		FrameSize:  n.FrameSize,
		OldWrites:  n.OldWrites,
		Paused:     n.Paused,
		Interval:   n.Interval.String(),
		Timeout:    n.Timeout.String(),
		Turnaround: n.Turnaround.String(),
		Options:    listOptions(engine.ProtocolOf(n), n),
		flags:      optionFlags(n),
		hasBaud:    engine.HasBaud(n),
	}
	for _, d := range devices {
		if d.Network == n.ID && !d.Removed {
			listed.Devices++
		}
	}
	return listed
}

func (a *app) networkList() *cobra.Command {
	var asJSON bool
	c := leaf("list", "List the networks", cobra.NoArgs, func([]string) error {
		return a.readAtOnce(func(r *storage.Reader) error {
			networks, err := r.Networks(a.ctx)
			if err != nil {
				return err
			}
			devices, err := r.Devices(a.ctx)
			if err != nil {
				return err
			}
			all := []listedNetwork{}
			for _, n := range networks {
				if !n.Removed {
					all = append(all, listNetwork(n, devices))
				}
			}
			if asJSON {
				return a.printJSON(all)
			}
			return a.printNetworks(all)
		})
	})
	c.Flags().BoolVar(&asJSON, "json", false, "write JSON")
	return c
}

func (a *app) printNetworks(all []listedNetwork) error {
	table := a.table()
	optionsHeading := ""
	if slices.ContainsFunc(all, func(n listedNetwork) bool { return n.flags != "" }) {
		optionsHeading = "\tOPTIONS"
	}
	fmt.Fprintln(table, "NAME\tPROTOCOL\tENDPOINT\tBAUD\tINTERVAL\tDEVICES\tSTATE"+optionsHeading)
	for _, n := range all {
		baud := "-"
		if n.hasBaud {
			baud = strconv.Itoa(n.Baud)
		}
		fmt.Fprintf(table, "%s\t%s\t%s\t%s\t%s\t%d\t%s",
			n.Name, n.Protocol, n.Endpoint, baud, n.Interval, n.Devices, networkState(n.Paused))
		if optionsHeading != "" {
			fmt.Fprintf(table, "\t%s", n.flags)
		}
		fmt.Fprintln(table)
	}
	return table.Flush()
}
