package words

import (
	"fmt"
	"strings"

	"flipdeck/engine"
	"flipdeck/engine/line"
	"flipdeck/storage"
)

// Trial names the settings that a sweep tries on a network, with those left out that it has no reason to name.
func Trial(trial, own storage.Network) string {
	p := engine.ProtocolOf(trial)
	var settings []string
	if engine.HasBaud(trial) {
		settings = append(settings, fmt.Sprint(trial.Baud, " baud"))
	}
	if trial.Parity != line.NoParity && engine.HasBaud(trial) {
		settings = append(settings, trial.Parity+" parity")
	} else if trial.Parity != own.Parity {
		settings = append(settings, "no parity")
	}
	if len(p.Dialects) > 0 {
		settings = append(settings, fmt.Sprint("dialect ", trial.Dialect))
	}
	for _, o := range p.Options {
		for _, c := range o.Choices {
			if c.Value == o.Of(trial) && c.Value != o.Of(own) {
				settings = append(settings, strings.ToLower(o.Label)+" “"+c.Label+"”")
			}
		}
	}
	if len(settings) == 0 {
		return "its own settings"
	}
	return strings.Join(settings, ", ")
}
