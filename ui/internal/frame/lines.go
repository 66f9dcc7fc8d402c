package frame

import (
	"errors"

	"flipdeck/engine"
	"flipdeck/engine/line"
	"flipdeck/ui/internal/forms/networkform"
	"flipdeck/ui/internal/kit"
)

// lineCures returns the buttons for a line that is down. Where its port is in doubt, they are the answers.
func (f *Frame) lineCures(n engine.Network, retry kit.Button) (buttons []kit.Button) {
	const mostAnswers = 2
	d := f.desk
	choose := kit.Button{Label: "Choose another port", Do: func() { networkform.EditNetwork(d, n.Network) }}
	doubt, ok := errors.AsType[*line.Doubt](n.Fault)
	if !ok || len(doubt.Ports) > mostAnswers {
		return []kit.Button{retry, choose}
	}
	for _, port := range doubt.Ports {
		answer := engine.SaveNetwork{Network: n.Network}
		answer.Endpoint = port
		answer.Adapter = ""
		buttons = append(buttons, kit.Button{Label: "Use " + port, Do: func() { d.Do(answer, nil) }})
	}
	return append(buttons, choose)
}

// telnetBanners names the first line whose gateway is in telnet mode and has a device that does not answer well.
func (f *Frame) telnetBanners() []kit.Banner {
	for _, n := range f.desk.Networks {
		for _, d := range n.Devices {
			answersBadly := d.Health == engine.Offline || d.Quality.Poor()
			if n.InTelnetMode() && answersBadly {
				title := "The gateway of " + n.Name + " is in telnet mode, which alters some of the bytes."
				return []kit.Banner{{Tone: kit.Caution, Title: title, Detail: n.Caveat.Advice}}
			}
		}
	}
	return nil
}
