package cli

import (
	"fmt"
	"strings"

	"github.com/spf13/pflag"

	"flipdeck/engine/driver"
	"flipdeck/storage"
)

// optionFlag is the flag of a setting that only some protocol has. The engine checks its value.
type optionFlag struct {
	name    string
	network *storage.Network
}

func (o optionFlag) String() string { return o.network.Options.Get(o.name) }

func (o optionFlag) Type() string { return "string" }

func (o optionFlag) Set(value string) error {
	o.network.Options = o.network.Options.With(o.name, value)
	return nil
}

// addOptionFlags adds a flag for each of a protocol's options. Protocols share the flag of a name that they share.
func addOptionFlags(flags *pflag.FlagSet, p driver.Protocol, n *storage.Network) {
	for _, o := range p.Options {
		values := o.Values()
		values[0] += " (the default)"
		help := fmt.Sprintf("on %s, %s: %s", p.Title, strings.TrimSuffix(o.About, "."), strings.Join(values, " or "))
		if shared := flags.Lookup(o.Name); shared != nil && shared.Value == (optionFlag{o.Name, n}) {
			shared.Usage += "; " + help
			continue
		}
		flags.Var(optionFlag{o.Name, n}, o.Name, help)
	}
}

// listOptions returns the value of each of a protocol's options on a network.
func listOptions(p driver.Protocol, n storage.Network) map[string]string {
	if len(p.Options) == 0 {
		return nil
	}
	values := map[string]string{}
	for _, o := range p.Options {
		values[o.Name] = o.Of(n)
	}
	return values
}

// optionFlags returns the flags that would give a network the options that it has been given.
func optionFlags(n storage.Network) string {
	var flags []string
	for _, name := range n.Options.Names() {
		flags = append(flags, "--"+name+" "+n.Options.Get(name))
	}
	return strings.Join(flags, " ")
}
