package cli

import (
	"cmp"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"flipdeck/engine"
	"flipdeck/engine/driver"
	"flipdeck/engine/profile"
	"flipdeck/ui/internal/words"
)

func (a *app) run() *cobra.Command {
	var length time.Duration
	var follow bool
	c := leaf("run", "Poll every network and log, until interrupted", cobra.NoArgs, func([]string) error {
		if length < 0 {
			return usagef("--for cannot be negative")
		}
		var timeUp <-chan time.Time
		if length > 0 {
			timeUp = time.After(length)
		}
		var printer *eventPrinter
		if follow {
			printer = a.newEventPrinter()
		}
		err := a.poll(engine.Scope{}, func(e engine.Site) error {
			if err := a.share(e); err != nil {
				return err
			}
			if len(e.Latest().Networks) == 0 {
				return errors.New("the site has no networks: add one with “flipdeck network add”")
			}
			return a.keepLogging(e, printer, timeUp)
		})
		if err == nil && follow {
			return a.read(printer.catchUp)
		}
		return err
	})
	c.Flags().BoolVar(&follow, "follow", false, "print each event as it is logged")
	c.Flags().DurationVar(&length, "for", 0, "stop after this long, such as 30s or 8h")
	c.Flags().BoolVar(&a.maySleep, "allow-sleep", false, "let the computer sleep when it is idle")
	return c
}

// keepLogging tells what happens to a running site until the time is up or it is interrupted, and then closes it.
func (a *app) keepLogging(e engine.Site, printer *eventPrinter, timeUp <-chan time.Time) error {
	defer func() {
		if e.Close() == nil { // the caller closes it too, and tells of any error
			a.news.TellAlarms(e.Latest())
			a.say("Logged %s.", words.Count(e.Latest().Added, "event"))
		}
	}()
	for {
		select {
		case s := <-e.Snapshots():
			a.news.Tell(s)
			if err := printer.catchUp(e.History()); err != nil {
				return err
			}
		case <-timeUp:
			return e.Latest().KeyFault
		case <-a.ctx.Done():
			return nil
		}
	}
}

func (a *app) send() *cobra.Command {
	var scope engine.Scope
	var force bool
	const summary = "Send one command to a device"
	c := leaf("send COMMAND [field=value…]", summary, cobra.MinimumNArgs(1), func(args []string) error {
		given := profile.Arguments{}
		for _, pair := range args[1:] {
			name, value, ok := strings.Cut(pair, "=")
			if _, twice := given[name]; !ok || twice {
				return usagef("%q is not of the form field=value, or gives a field twice", pair)
			}
			given[name] = value
		}
		return a.poll(scope, func(e engine.Site) error {
			n, err := e.Latest().Network(scope.Network)
			if err != nil {
				return err
			}
			d, err := n.At(scope.Address)
			if err != nil {
				return err
			}
			return a.deliver(forcing{e, force}, d, engine.Send{Device: d.ID, Command: args[0], Arguments: given})
		})
	})
	c.Flags().StringVar(&scope.Network, "network", "", "the `NAME` of the network")
	c.Flags().IntVar(&scope.Address, "address", 0, "the device's address")
	c.Flags().BoolVar(&force, "force", false, forceUsage)
	return required(c, "network", "address")
}

// misfitOf returns why a device's profile does not fit, by the events that have come just now.
func misfitOf(e engine.Doer, d *engine.Device) string {
	_ = e.Do(engine.Watch{Device: d.ID}) // any request brings the snapshot up to date
	if _, now := e.Latest().Find(d.ID); now != nil && now.Misfit != nil {
		return now.Misfit.Reason()
	}
	return "The profile does not fit"
}

func (a *app) deliver(e engine.Doer, d *engine.Device, command engine.Send) error {
	outcomes := make(chan driver.Outcome, 1)
	command.Outcome = outcomes
	if err := e.Do(command); err != nil {
		return err
	}
	var o driver.Outcome
	select {
	case o = <-outcomes:
	case <-a.ctx.Done():
		_ = e.Do(engine.CancelCommands{Device: d.ID}) // if that fails, the command still comes to its end
		o = <-outcomes
	}
	n, _ := e.Latest().Find(d.ID)
	switch name := command.Command; {
	case o.Fate.Arrived():
		preposition := "by"
		if o.Fate == driver.Delivered {
			preposition = "to"
		}
		a.say("%s was %s %s %s.", name, o.Fate, preposition, d.Title())
		if o.Answer != "" {
			fmt.Fprintln(a.Stdout, o.Answer)
		}
		return nil
	case o.Answer == engine.NotSentForMisfit:
		return fmt.Errorf("%s was not sent. %s: correct the profile, or add --force", name, misfitOf(e, d))
	case o.Fate == driver.Refused:
		return fmt.Errorf("%s was refused: %s", name, o.Answer)
	case o == engine.Unheard():
		return fmt.Errorf("%s: %w", name, engine.ErrUnknownFate)
	case o.Fate == driver.InDoubt:
		return fmt.Errorf("%s was sent, but %s: check whether it took effect before sending it again",
			name, cmp.Or(o.Answer, d.Title()+" did not answer"))
	case o.Fate == driver.Cancelled:
		return fmt.Errorf("%s was cancelled, and not sent", name)
	case n == nil:
		return fmt.Errorf("%s was not sent: %s has been removed", name, d.Title())
	case n.Fault != nil:
		return fmt.Errorf("%s was not sent: %w", name, n.Fault)
	case n.OtherDialect() != 0:
		return fmt.Errorf("%s was not sent: %s", name, n.DialectAdvice().Finding)
	}
	return fmt.Errorf("%s was not sent: %s did not answer, or did not catch up, within %v",
		command.Command, d.Title(), driver.CommandLife)
}
