package news

import (
	"errors"
	"fmt"
	"strings"

	"flipdeck/engine"
	"flipdeck/engine/line"
	"flipdeck/ui/internal/words"
)

func (n *Reader) tellLine(network *engine.Network) {
	if network.Fault != nil {
		n.note(network.Name, network.Fault.Error()+howToAnswer(network), false)
	} else if network.State == line.Open {
		devices := words.Count(len(network.Devices), "device")
		n.note(network.Name, fmt.Sprintf("polling %s on %s", devices, network.Endpoint), false)
	}
	if c := network.Caveat; c.Problem != "" {
		n.note(network.Name+"'s port", c.Problem+". "+c.Advice, false)
	}
}

// howToAnswer returns the command that settles which port a line is on, if that is in doubt.
func howToAnswer(network *engine.Network) string {
	doubt, ok := errors.AsType[*line.Doubt](network.Fault)
	if !ok {
		return ""
	}
	name := network.Name
	port := "PORT"
	if strings.Contains(name, " ") {
		name = `"` + name + `"`
	}
	if len(doubt.Ports) == 1 {
		port = doubt.Ports[0]
	}
	command := fmt.Sprintf("flipdeck network set %s --endpoint %s", name, port)
	return " Without the window: stop Flipdeck, and run “" + command + "”."
}
