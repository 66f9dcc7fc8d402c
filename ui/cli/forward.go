package cli

import (
	"strings"

	"github.com/spf13/cobra"

	"flipdeck/engine"
	"flipdeck/engine/textfile"
)

func (a *app) forward() *cobra.Command {
	var r engine.Forward
	var off, test bool
	var passwordFile, authorityFile string
	c := leaf("forward", "Set the MQTT broker to which running the site publishes", cobra.NoArgs, func([]string) (err error) {
		if off != (r.URL == "") {
			return usagef("give either --mqtt URL or --off")
		}
		for file, into := range map[*string]*string{&passwordFile: &r.Password, &authorityFile: &r.Authority} {
			if *file == "" {
				continue
			}
			if *into, err = textfile.Read(*file); err != nil {
				return err
			}
		}
		r.Password = strings.TrimSuffix(r.Password, "\n")
		if err := r.Check(); err != nil && !off {
			return usage{err}
		}
		if test && !off {
			if err := r.Test(a.ctx); err != nil {
				return err
			}
		}
		return a.edit(func(e *engine.Engine) error {
			if err := e.Do(r); err != nil {
				return err
			}
			a.say("%s", map[bool]string{true: "Forwarding is off.", false: "Running the site now publishes its events to " + r.URL + "."}[off])
			return nil
		})
	})
	f := c.Flags()
	f.StringVar(&r.URL, "mqtt", "", "the broker's `URL`: mqtt://host:1883, or mqtts://host:8883 for TLS")
	f.BoolVar(&off, "off", false, "stop forwarding")
	f.StringVar(&r.User, "user", "", "the user's `NAME` at the broker")
	f.StringVar(&passwordFile, "password-file", "", "read the user's password from this `FILE`, and keep it sealed")
	f.StringVar(&authorityFile, "ca-file", "", "trust the certificates in this PEM `FILE`, in place of the system's")
	f.BoolVar(&r.OnlyNew, "only-new", false, "pass over the events that are stored already")
	f.BoolVar(&test, "test", false, "log in first, and change nothing if that fails")
	return c
}
