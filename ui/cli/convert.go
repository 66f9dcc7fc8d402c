package cli

import (
	"cmp"
	"errors"
	"fmt"
	"strconv"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"flipdeck/engine"
	"flipdeck/engine/driver"
	"flipdeck/engine/profile"
	"flipdeck/ui/internal/draft"
	"flipdeck/ui/internal/draft/rust"
	"flipdeck/ui/internal/protocols"
	"flipdeck/ui/internal/protocols/plain"
)

func (a *app) profileConvert() *cobra.Command {
	var (
		settings draft.Profile
		choice   rust.Choice
		port     int
		c        *cobra.Command
		others   []plain.Converter
		theirs   = pflag.NewFlagSet("convert", pflag.ContinueOnError)
	)
	const short = "Print the profile of a firmware's Rust types, from files or folders"
	c = leaf("convert FILE…", short, cobra.MinimumNArgs(1), func(paths []string) error {
		for _, other := range others {
			if other.Takes(paths[0]) {
				return a.convertOther(c, other, paths, settings.Name)
			}
		}
		if stray := changedFlag(theirs); stray != "" {
			return usagef("--%s is not for Rust", stray)
		}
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
	names := namesOf(hasMessages)
	names[0] += " (the default)"
	flags.StringVar(&settings.Protocol, "protocol", "", "the `PROTOCOL`: "+strings.Join(names, " or "))
	flags.IntVar(&port, "port", 0, "the "+engine.TitlesOf(hasPorts)+" server `PORT`, 0-7")
	flags.StringVar(&settings.Tick, "tick", "", "the `LENGTH` of a tick, such as 1ms (default 1s)")
	for _, part := range protocols.All() {
		if part.Converter != nil {
			other := part.Converter(lent{a}, theirs)
			others = append(others, other)
			c.Long = cmp.Or(c.Long, short+".") + "\n" + other.About
		}
	}
	flags.AddFlagSet(theirs)
	return required(c, "name")
}

// changedFlag returns the name of one of some flags that has been given, or "".
func changedFlag(flags *pflag.FlagSet) (name string) {
	flags.VisitAll(func(f *pflag.Flag) {
		if f.Changed {
			name = f.Name
		}
	})
	return name
}

// convertOther prints the profile that a protocol makes of its own kind of file.
func (a *app) convertOther(c *cobra.Command, other plain.Converter, paths []string, name string) error {
	for _, flag := range []string{"event", "command", "ephemeral", "protocol", "port", "tick"} {
		if c.Flags().Changed(flag) {
			return usagef("--%s is only for Rust", flag)
		}
	}
	made, err := other.Convert(paths)
	if err != nil {
		return err
	}
	made.Name = name
	if _, err := profile.Parse("the profile of "+paths[0], made.Text()); err != nil {
		return err
	}
	_, err = fmt.Fprint(a.Stdout, made.Text())
	return err
}

func protocolOfDraft(p *draft.Profile) driver.Protocol {
	return engine.ProtocolNamed(cmp.Or(p.Protocol, engine.DefaultProtocol().Name))
}

// checkSettings finds what is wrong with the flags before any source is read.
func checkSettings(settings draft.Profile, choice rust.Choice) error {
	protocol := protocolOfDraft(&settings)
	strayPort := settings.Port != "" && !protocol.Ports
	strayTick := settings.Tick != "" && !protocol.Ticks
	strayEphemeral := choice.Ephemeral != "" && !protocol.Ephemeral
	switch {
	case !protocol.Messages:
		return usagef("--protocol is %s, not %q", strings.Join(namesOf(hasMessages), " or "), settings.Protocol)
	case strayPort, strayTick, strayEphemeral:
		return usagef("--port, --tick and --ephemeral are only for %s", strings.Join(namesOf(hasPorts), " or "))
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
	if protocolOfDraft(p).Ticks && usesDefaults {
		a.say("The types do not tell the port or the tick. Without --port and --tick they are 0 and 1s.")
	}
	_, err = fmt.Fprint(a.Stdout, p.Text())
	return err
}
