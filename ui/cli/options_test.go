package cli

import (
	"strings"
	"testing"

	"github.com/spf13/pflag"

	"flipdeck/engine/driver"
	"flipdeck/storage"
)

func TestAProtocolsOptionsBecomeFlagsAndAreListed(t *testing.T) {
	p := driver.Protocol{Title: "Meter", Options: []driver.Option{
		{Name: "framing", About: "how frames end", Choices: []driver.Choice{{Value: "gap"}, {Value: "length"}}},
		{Name: "writes", About: "how it is written", Choices: []driver.Choice{{Value: "one"}, {Value: "many"}}},
	}}
	var n storage.Network
	flags := pflag.NewFlagSet("network", pflag.ContinueOnError)
	addOptionFlags(flags, p, &n)
	if err := flags.Parse([]string{"--framing", "length"}); err != nil {
		t.Fatal(err)
	}
	if got := listOptions(p, n); got["framing"] != "length" || got["writes"] != "one" {
		t.Error("it lists", got)
	}
	if help := flags.FlagUsages(); !strings.Contains(help, "on Meter, how frames end: gap (the default) or length") {
		t.Error("its help is", help)
	}
}
