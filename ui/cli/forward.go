package cli

import (
	"cmp"
	"strings"

	"github.com/spf13/cobra"

	"flipdeck/engine"
	"flipdeck/engine/forward"
	"flipdeck/engine/textfile"
)

func (a *app) forward() *cobra.Command {
	var r engine.Forward
	var off, test bool
	var files brokerFiles
	const help = "Set the MQTT broker to which running the site publishes"
	c := leaf("forward", help, cobra.NoArgs, func([]string) error {
		if off != (r.URL == "") {
			return usagef("give either --mqtt URL or --off")
		}
		if err := files.read(&r.Broker); err != nil {
			return err
		}
		if err := r.Check(); err != nil && !off {
			return usage{err}
		}
		return a.edit(func(e engine.Site) error { return a.setBroker(e, r, test && !off) })
	})
	f := c.Flags()
	f.StringVar(&r.URL, "mqtt", "", "the broker's `URL`: mqtt://host:1883, or mqtts://host:8883 for TLS")
	f.BoolVar(&off, "off", false, "stop forwarding")
	f.StringVar(&r.User, "user", "", "the user's `NAME` at the broker")
	f.StringVar(&r.FixedID, "client-id", "", "connect under this `ID`, for a broker that wants a certain one")
	f.StringVar(&files.password, "password-file", "", "read the user's password from this `FILE`, and keep it sealed")
	f.StringVar(&files.authority, "ca-file", "", "trust the certificates in this PEM `FILE`, in place of the system's")
	f.StringVar(&files.certificate, "cert-file", "", "log in with the client certificate in this PEM `FILE`")
	f.StringVar(&files.key, "key-file", "", "read that certificate's key from this PEM `FILE`, and keep it sealed")
	f.BoolVar(&r.OnlyNew, "only-new", false, "pass over the events that are stored already")
	f.BoolVar(&test, "test", false, "connect first as forwarding will, and change nothing if that fails")
	return c
}

func (a *app) setBroker(e engine.Site, r engine.Forward, test bool) error {
	if test {
		limits, err := engine.TryBroker(a.ctx, e, r)
		if err != nil {
			return err
		}
		if limits != "" {
			a.say("The broker accepted the connection. %s", limits)
		}
	}
	if err := e.Do(r); err != nil {
		return err
	}
	if r.URL == "" {
		a.say("Forwarding is off.")
	} else {
		a.say("Running the site now publishes its events to %s.", r.URL)
	}
	return nil
}

// brokerFiles are the paths of the files that hold some of a broker's settings. Any may be "".
type brokerFiles struct{ password, authority, certificate, key string }

func (f brokerFiles) read(b *forward.Broker) (err error) {
	if f.password != "" {
		b.Password, err = textfile.Read(f.password)
		b.Password = strings.TrimSuffix(b.Password, "\n")
	}
	return cmp.Or(err, b.ReadFiles(f.authority, f.certificate, f.key))
}
