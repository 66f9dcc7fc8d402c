package cli

import (
	"errors"
	"fmt"
	"strconv"

	"github.com/spf13/cobra"

	"flipdeck/engine/profile"
	"flipdeck/ui/internal/draft"
	"flipdeck/ui/internal/draft/rust"
)

func (a *app) profileConvert() *cobra.Command {
	var (
		settings draft.Profile
		choice   rust.Choice
		port     int
		c        *cobra.Command
	)
	const short = "Print the profile of a firmware's Rust types, from files or folders"
	c = leaf("convert FILE.rs…", short, cobra.MinimumNArgs(1), func(paths []string) error {
		if c.Flags().Changed("port") {
			settings.Port = strconv.Itoa(port)
		}
		if err := checkSettings(settings, choice); err != nil {
			return err
		}
		return a.convertRust(paths, settings, choice)
	})
	flags := c.Flags()
	flags.StringVar(&settings.Name, "name", "", "the profile's `NAME`")
	flags.StringVar(&choice.Event, "event", "", "the enum of the events: a `TYPE` such as Event or messages::Event")
	flags.StringVar(&choice.Command, "command", "", "the `TYPE` of the commands")
	flags.StringVar(&choice.Ephemeral, "ephemeral", "", "the `TYPE` of the ephemeral events")
	flags.StringVar(&settings.Protocol, "protocol", "", "the `PROTOCOL`: flipflop (the default) or aabp")
	flags.IntVar(&port, "port", 0, "the flip-flop server `PORT`, 0-7")
	flags.StringVar(&settings.Tick, "tick", "", "the `LENGTH` of a tick, such as 1ms (default 1s)")
	return required(c, "name")
}

// checkSettings finds what is wrong with the flags before any source is read.
func checkSettings(settings draft.Profile, choice rust.Choice) error {
	switch settings.Protocol {
	case "", profile.FlipFlop:
	case profile.AABP:
		hasFlipFlopFlags := settings.Port != "" || settings.Tick != "" || choice.Ephemeral != ""
		if hasFlipFlopFlags {
			return usagef("--port, --tick and --ephemeral are only for flipflop")
		}
	default:
		return usagef("--protocol is flipflop or aabp, not %q", settings.Protocol)
	}
	_, err := profile.Parse("", settings.Text())
	if fault, isFault := errors.AsType[*profile.Error](err); isFault {
		return usagef("%s. %s", fault.Problem, fault.Fix)
	}
	return err
}

func (a *app) convertRust(paths []string, settings draft.Profile, choice rust.Choice) error {
	source, err := rust.Read(a.ctx, paths...)
	if err != nil {
		return err
	}
	if choice.Event == "" {
		if likely := source.Suggest().Event; likely != "" {
			return usagef("say which enum the events are, such as --event %s", likely)
		}
		return usagef("say which enum the events are, with --event TYPE")
	}
	p, notes, err := source.Profile(choice)
	if err != nil {
		return err
	}
	p.Name = settings.Name
	p.Protocol = settings.Protocol
	p.Port = settings.Port
	p.Tick = settings.Tick
	for _, note := range notes {
		a.say("%s.", note)
	}
	usesDefaults := p.Port == "" || p.Tick == ""
	if p.Protocol != profile.AABP && usesDefaults {
		a.say("The types do not tell the port or the tick. Without --port and --tick they are 0 and 1s.")
	}
	_, err = fmt.Fprint(a.Stdout, p.Text())
	return err
}
