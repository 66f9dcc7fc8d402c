package line

import "slices"

var telnetCaveat = Caveat{
	Kind:    TelnetMode,
	Problem: "the gateway is in telnet mode, which alters some of the bytes",
	Advice:  "Set its port to raw TCP, which some makers call TCP server mode, with telnet and RFC 2217 off.",
}

// greetingSize is how many of a connection's first bytes tell whether it is telnet.
const greetingSize = 6

// isTelnetGreeting reports whether a connection's first bytes are all offers of options, as a telnet server makes them.
func isTelnetGreeting(first []byte) bool {
	const command, will, dont = 255, 251, 254
	// Binary, echo, suppress go-ahead, status, terminal type, window size, speed, flow control, line mode and RFC 2217.
	options := []byte{0, 1, 3, 5, 24, 31, 32, 33, 34, 44}
	isVerb := func(b byte) bool { return b >= will && b <= dont }
	for offer := range slices.Chunk(first, 3) {
		isOffer := len(offer) == 3 && offer[0] == command && isVerb(offer[1])
		if !isOffer || !slices.Contains(options, offer[2]) {
			return false
		}
	}
	return len(first) > 0
}
