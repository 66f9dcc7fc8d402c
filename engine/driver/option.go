package driver

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"flipdeck/storage"
)

// Option is a setting of a network that only its protocol has.
type Option struct {
	Name    string // of its flag, and in storage.Network.Options
	Label   string // in the window
	About   string
	Choices []Choice // the first is the default
}

// Choice is one value of an Option.
type Choice struct{ Value, Label string }

// Of returns the option's value on a network.
func (o Option) Of(n storage.Network) string {
	return cmp.Or(n.Options.Get(o.Name), o.Choices[0].Value)
}

// Values returns what the option can be set to.
func (o Option) Values() (values []string) {
	for _, c := range o.Choices {
		values = append(values, c.Value)
	}
	return values
}

// CheckOptions returns what is wrong with the options that a network has been given.
func (p Protocol) CheckOptions(given storage.NetworkOptions) error {
	for _, name := range given.Names() {
		i := slices.IndexFunc(p.Options, func(o Option) bool { return o.Name == name })
		if i < 0 {
			return fmt.Errorf("%s has no setting called %s", p.Title, name)
		}
		if values := p.Options[i].Values(); !slices.Contains(values, given.Get(name)) {
			return fmt.Errorf("%s cannot be %q: use %s", name, given.Get(name), strings.Join(values, " or "))
		}
	}
	return nil
}
