package networkform

import (
	"strings"

	"flipdeck/engine"
	"flipdeck/engine/driver"
	"flipdeck/engine/line"
	"flipdeck/ui/internal/kit"
)

// OfferScheme places a notice if a port's entry holds an address with no scheme, with a button for each that it may
// have. It reports whether it has.
func OfferScheme(f *kit.Form, port *kit.Entry, mayBeUDP bool) bool {
	typed := strings.TrimSpace(port.Text)
	if !line.LacksScheme(typed) {
		return false
	}
	offer := func(medium line.Medium) kit.Button {
		return kit.Button{Label: "Use " + string(medium) + "://", Do: func() {
			port.SetText(line.WithScheme(medium, typed))
		}}
	}
	notice := kit.Banner{
		Title: "That is a network address", Detail: "It needs tcp:// in front.", Buttons: []kit.Button{offer(line.TCP)},
	}
	if mayBeUDP {
		servers := engine.TitlesOf(func(p driver.Protocol) bool { return p.Datagrams })
		notice.Detail = "A " + servers + " server needs udp:// in front, and a gateway tcp://."
		notice.Buttons = []kit.Button{offer(line.UDP), offer(line.TCP)}
	}
	f.Notice(notice)
	return true
}
