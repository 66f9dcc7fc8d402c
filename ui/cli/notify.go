package cli

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"flipdeck/engine"
	"flipdeck/engine/notify"
	"flipdeck/engine/textfile"
	"flipdeck/storage"
	"flipdeck/ui/internal/words"
)

// notifyFlags are those of the notify command. One that is not given leaves its setting as it is.
type notifyFlags struct {
	set *pflag.FlagSet

	webhook, webhookFile                  string
	to, server, user, from, passwordFile  string
	priority, daily, authorityFile, which string
	repeat                                time.Duration
	test, off, unmute, asJSON             bool

	password, authority string // from their files
}

func (a *app) notify() *cobra.Command {
	var n notifyFlags
	c := leaf("notify", "Set where alarms go: by e-mail, or to a webhook", cobra.NoArgs, func([]string) error {
		if err := n.check(); err != nil {
			return usage{err}
		}
		if !n.changes() && !n.test {
			return a.follow(func(f *engine.Follower) error { return a.listDestinations(f, n.asJSON) })
		}
		if err := n.readFiles(); err != nil {
			return err
		}
		return a.edit(func(e engine.Site) error { return a.changeDestinations(e, &n) })
	})
	c.Long = "Set where alarms go: by e-mail, or to a webhook. With no flag, show that.\n" +
		"A setting that is not given stays as it is. One that names no destination is for both, unless --only says."
	f := c.Flags()
	n.set = f
	f.StringVar(&n.webhook, "webhook", "", "post each alarm to this `URL`, and keep it sealed")
	f.StringVar(&n.webhookFile, "webhook-file", "", "read that URL from a `FILE`, where other users cannot see it")
	f.StringVar(&n.to, "email", "", "mail alarms to these `ADDRESSES`, with commas between")
	f.StringVar(&n.server, "smtp", "", "the mail server's `URL`: smtp://host:587, or smtps://host:465")
	f.StringVar(&n.user, "user", "", "the user's `NAME` at the mail server")
	f.StringVar(&n.passwordFile, "password-file", "", "read the user's password from this `FILE`, and keep it sealed")
	f.StringVar(&n.from, "from", "", "the sender's `ADDRESS` (default: the user, or else the first of --email)")
	f.StringVar(&n.authorityFile, "ca-file", "", "trust the certificates in this PEM `FILE`, in place of the system's")
	f.StringVar(&n.priority, "priority", "", "the lowest `PRIORITY` that is sent: low (at first), high or urgent")
	f.DurationVar(&n.repeat, "repeat", 0, "repeat unacknowledged urgent alarms this often (at first 15m; 0 for never)")
	f.StringVar(&n.daily, "daily", "", "send “still logging” at this `TIME` each day, such as 07:00, or off")
	f.StringVar(&n.which, "only", "", "set, test or turn off only this `KIND`: email or webhook")
	f.BoolVar(&n.test, "test", false, "send a message that says it is a test, and change nothing if that fails")
	f.BoolVar(&n.off, "off", false, "stop sending, and drop the messages that wait")
	f.BoolVar(&n.unmute, "unmute", false, "have a saved copy of a site send alarms, which it otherwise does not")
	f.BoolVar(&n.asJSON, "json", false, "show the destinations as JSON")
	return c
}

func (n *notifyFlags) anyOf(names ...string) bool { return slices.ContainsFunc(names, n.set.Changed) }

// names reports whether a flag is given that only one kind of destination has.
func (n *notifyFlags) names(kind notify.Kind) bool {
	if kind == notify.Webhook {
		return n.anyOf("webhook", "webhook-file")
	}
	return n.anyOf("email", "smtp", "user", "password-file", "from")
}

func (n *notifyFlags) sets() bool {
	return slices.ContainsFunc(notify.Kinds(), n.names) || n.anyOf("priority", "repeat", "daily", "ca-file")
}

func (n *notifyFlags) changes() bool { return n.sets() || n.off || n.unmute }

func (n *notifyFlags) check() error {
	only := notify.Kind(n.which)
	namesAnother := func(kind notify.Kind) bool { return kind != only && n.names(kind) }
	switch {
	case only != "" && !slices.Contains(notify.Kinds(), only):
		return fmt.Errorf("--only is email or webhook, not %q", n.which)
	case only != "" && slices.ContainsFunc(notify.Kinds(), namesAnother):
		return fmt.Errorf("--only %s cannot go with the other destination's flags", only)
	case n.off && (n.sets() || n.test || n.unmute):
		return errors.New("--off goes only with --only")
	case n.webhook != "" && n.webhookFile != "":
		return errors.New("give either --webhook or --webhook-file")
	case n.set.Changed("priority"):
		return new(storage.Priority).UnmarshalText([]byte(n.priority))
	}
	return nil
}

func (n *notifyFlags) readFiles() error {
	read := func(path string, into *string) error {
		if path == "" {
			return nil
		}
		text, err := textfile.Read(path)
		*into = strings.TrimSuffix(text, "\n")
		if err == nil && *into == "" {
			return errors.New(path + " is empty")
		}
		return err
	}
	return cmp.Or(
		read(n.webhookFile, &n.webhook),
		read(n.passwordFile, &n.password),
		read(n.authorityFile, &n.authority),
	)
}

// kinds returns the destinations that the command is about.
func (n *notifyFlags) kinds(now engine.Notifications) []notify.Kind {
	namesSome := slices.ContainsFunc(notify.Kinds(), n.names)
	return slices.DeleteFunc(notify.Kinds(), func(kind notify.Kind) bool {
		if namesSome {
			return !n.names(kind)
		}
		_, isSet := now.Find(kind)
		return !isSet || n.which != "" && n.which != string(kind)
	})
}

// request returns a destination as it is, with the changes that the flags ask for.
func (n *notifyFlags) request(kind notify.Kind, now engine.Notifications) engine.SetDestination {
	r := engine.SetDestination{Destination: notify.New(kind)}
	old, isSet := now.Find(kind)
	if isSet {
		r.Destination = old.Destination
	}
	take := func(flag string, into *string, value string) {
		if n.set.Changed(flag) {
			*into = value
		}
	}
	take("ca-file", &r.Authority, n.authority)
	take("daily", &r.Daily, n.daily)
	if r.Daily == "off" {
		r.Daily = ""
	}
	_ = r.Priority.UnmarshalText([]byte(n.priority)) // it has been checked, or is not given
	if n.set.Changed("repeat") {
		r.Repeat = n.repeat
	}
	if kind == notify.Webhook {
		r.Secret, r.KeepSecret = n.webhook, !n.names(kind)
		return r
	}
	take("email", &r.To, n.to)
	take("smtp", &r.Server, n.server)
	take("user", &r.User, n.user)
	take("from", &r.From, n.from)
	r.Secret = n.password
	r.KeepSecret = old.HasSecret && r.Secret == "" && r.User != ""
	return r
}

func (a *app) changeDestinations(e engine.Doer, n *notifyFlags) error {
	now := e.Latest().Notifications
	kinds := n.kinds(now)
	switch {
	case n.off:
		return a.removeDestinations(e, kinds)
	case len(kinds) == 0:
		return errors.New("the site has no such destination: give --webhook URL, or --email ADDRESS --smtp URL")
	}
	var requests []engine.SetDestination
	for _, kind := range kinds {
		r := n.request(kind, now)
		if _, err := r.Checked(r.Secret); err != nil && !r.KeepSecret {
			return usage{err}
		}
		requests = append(requests, r)
	}
	if n.test {
		if err := a.testDestinations(e, requests); err != nil || !n.changes() {
			return err
		}
	}
	return a.storeDestinations(e, n, requests)
}

func (a *app) testDestinations(e engine.Doer, requests []engine.SetDestination) error {
	var failures []error
	for _, r := range requests {
		if err := engine.SendTestMessage(a.ctx, e, r); err != nil {
			failures = append(failures, fmt.Errorf("%s: %w", r.Kind.Title(), err))
		} else {
			a.say("%s: the test message was taken.", r.Kind.Title())
		}
	}
	return errors.Join(failures...)
}

func (a *app) storeDestinations(e engine.Doer, n *notifyFlags, requests []engine.SetDestination) error {
	if !n.sets() {
		requests = nil
	}
	for _, r := range requests {
		if err := e.Do(r); err != nil {
			return fmt.Errorf("%s: %w", r.Kind.Title(), err)
		}
	}
	if n.unmute {
		if err := e.Do(engine.Unmute{}); err != nil {
			return err
		}
	}
	now := e.Latest().Notifications
	for _, d := range now.Destinations {
		a.say("%s to %s: %s", d.Kind.Title(), d.Where(), words.Sent(d.Destination))
	}
	a.sayIfMuted(now)
	return nil
}

func (a *app) sayIfMuted(now engine.Notifications) {
	if now.Muted {
		a.say("%s “flipdeck notify --unmute” changes that.", words.Muted)
	}
}

func (a *app) removeDestinations(e engine.Doer, kinds []notify.Kind) error {
	for _, kind := range kinds {
		if err := e.Do(engine.RemoveDestination{Kind: kind}); err != nil {
			return err
		}
		a.say("%s is off, and any messages that waited for it have been dropped.", kind.Title())
	}
	if len(kinds) == 0 {
		a.say("There was nothing to turn off.")
	}
	return nil
}
