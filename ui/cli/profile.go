package cli

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"flipdeck/engine"
	"flipdeck/engine/profile"
	"flipdeck/ui/internal/fitting"
	"flipdeck/ui/internal/protocols"
	"flipdeck/ui/internal/words"
)

func profileNamed(s *engine.Snapshot, name string) (*profile.Profile, error) {
	var names []string
	for _, p := range s.Profiles {
		if strings.EqualFold(p.Name, name) {
			return p, nil
		}
		names = append(names, p.Name)
	}
	has := cmp.Or(strings.Join(names, ", "), "none")
	return nil, fmt.Errorf("the site has no profile called %q: it has %s", name, has)
}

type listedProfile struct {
	Name     string `json:"name"`
	Protocol string `json:"protocol"`
	Port     *uint8 `json:"port,omitempty"`
	Tick     string `json:"tick,omitempty"`
	Events   int    `json:"events"`
	Commands int    `json:"commands"`
	Cells    int    `json:"cells"`
	Values   int    `json:"values"` // that are polled, whatever its protocol calls them
	Devices  int    `json:"devices"`
}

func listProfile(s *engine.Snapshot, p *profile.Profile) listedProfile {
	listed := listedProfile{
		Name:     p.Name,
		Protocol: p.Protocol,
		Events:   len(p.Events) + len(p.Ephemeral),
		Commands: len(p.Commands),
		Cells:    len(p.Cells),
		Values:   len(p.Points),
	}
	protocol := engine.ProtocolNamed(p.Protocol)
	if protocol.Ports {
		listed.Port = &p.Port
	}
	if protocol.Ticks {
		listed.Tick = fitting.SpellTick(p.Tick)
	}
	for _, n := range s.Networks {
		for _, d := range n.Devices {
			if slices.Contains(d.Uses, p) {
				listed.Devices++
			}
		}
	}
	return listed
}

func (a *app) profileList() *cobra.Command {
	var asJSON bool
	c := leaf("list", "List the profiles", cobra.NoArgs, func([]string) error {
		return a.follow(func(f *engine.Follower) error {
			s := f.Latest()
			all := []listedProfile{}
			for _, p := range s.Profiles {
				all = append(all, listProfile(s, p))
			}
			if asJSON {
				return a.printJSON(all)
			}
			table := a.table()
			fmt.Fprintln(table, "NAME\tPROTOCOL\tHOLDS\tDEVICES")
			for i, p := range s.Profiles {
				fmt.Fprintf(table, "%s\t%s\t%s\t%d\n", p.Name, p.Protocol, words.Profile(p), all[i].Devices)
			}
			return table.Flush()
		})
	})
	c.Flags().BoolVar(&asJSON, "json", false, "write JSON")
	return c
}

func (a *app) profileShow() *cobra.Command {
	var back uint
	c := leaf("show NAME", "Print a profile's text", cobra.ExactArgs(1), func(args []string) error {
		return a.follow(func(f *engine.Follower) error {
			p, err := profileNamed(f.Latest(), args[0])
			if err != nil {
				return err
			}
			text := p.Source
			if back > 0 {
				text, err = a.earlierText(f, p, back)
			}
			if err == nil {
				_, err = fmt.Fprintln(a.Stdout, strings.TrimSuffix(text, "\n"))
			}
			return err
		})
	})
	c.Flags().UintVar(&back, "earlier", 0, "the text that it had `N` changes ago")
	return c
}

func (a *app) earlierText(f *engine.Follower, p *profile.Profile, back uint) (string, error) {
	all, err := f.History().ProfileTexts(a.ctx)
	if err != nil {
		return "", err
	}
	var texts []string
	for _, t := range slices.Backward(all) {
		if strings.EqualFold(t.Name, p.Name) {
			texts = append(texts, t.Source)
		}
	}
	if back >= uint(len(texts)) {
		return "", fmt.Errorf("the profile %s has %s", p.Name, words.Count(max(len(texts)-1, 0), "earlier text"))
	}
	return texts[back], nil
}

func (a *app) profileGuess() *cobra.Command {
	var network, name string
	var addresses []int
	var port int
	var c *cobra.Command
	c = leaf("guess", "Print a profile worked out from a device's stored events", cobra.NoArgs, func([]string) error {
		return a.follow(func(f *engine.Follower) error {
			subject, err := subjectAt(f.Latest(), network, addresses)
			if err != nil {
				return err
			}
			if c.Flags().Changed("port") {
				subject.Port = &port
			}
			return a.printGuess(f, subject, cmp.Or(name, fitting.FreeName("guessed", f.Latest().Profiles)))
		})
	})
	c.Flags().StringVar(&network, "network", "", "the `NAME` of the network")
	c.Flags().IntSliceVar(&addresses, "address", nil, "the device's address; may be repeated for devices of one kind")
	c.Flags().IntVar(&port, "port", 0, "the "+engine.TitlesOf(hasPorts)+" port (default: the one with most events)")
	c.Flags().StringVar(&name, "name", "", "the profile's `NAME`")
	return required(c, "network", "address")
}

func subjectAt(s *engine.Snapshot, network string, addresses []int) (subject fitting.Subject, _ error) {
	n, err := s.Network(network)
	if err != nil {
		return subject, err
	}
	subject.Network = n.Network
	for _, address := range addresses {
		d, err := n.At(address)
		if err != nil {
			return subject, err
		}
		subject.Devices = append(subject.Devices, d)
	}
	return subject, nil
}

func (a *app) printGuess(f *engine.Follower, subject fitting.Subject, name string) error {
	guessed, err := subject.Guess(a.ctx, f.History())
	if errors.Is(err, fitting.ErrNoEvents) {
		return fmt.Errorf("%w from there: run the site for a while first", err)
	}
	if instead := protocols.Named(subject.Network.Protocol).InsteadOfGuess; err != nil && instead != "" {
		return fmt.Errorf("%w. %s", err, instead)
	}
	if err != nil {
		return err
	}
	guessed.Name = name
	guessed.Remark("Worked out from stored events. They cannot show names, signs, scales, units or commands.")
	if engine.ProtocolOf(subject.Network).Ticks && guessed.Tick == "" {
		const doubt = "The tick is not measured yet, and counts as 1s. Run the site for a minute, and guess again."
		guessed.Remark(doubt)
		a.say(doubt)
	}
	if _, err := profile.Parse("the guess", guessed.Text()); err != nil {
		return err
	}
	_, err = fmt.Fprint(a.Stdout, guessed.Text())
	return err
}
