package forward

import (
	"cmp"
	"fmt"
	"strings"
	"unicode"

	"github.com/eclipse/paho.golang/packets"
)

// reason is one of MQTT 5's reason codes, which mean the same in every kind of packet.
type reason byte

const (
	firstRefusal  reason = packets.ConnackUnspecifiedError
	wrongVersion  reason = packets.ConnackUnsupportedProtocolVersion
	badClientID   reason = packets.ConnackInvalidClientID
	badLogin      reason = packets.ConnackBadUsernameOrPassword
	notAuthorised reason = packets.ConnackNotAuthorized
	unavailable   reason = packets.ConnackServerUnavailable
	badTopic      reason = packets.ConnackTopicNameInvalid
	tooLarge      reason = packets.ConnackPacketTooLarge
	badPayload    reason = packets.ConnackPayloadFormatInvalid
	noRetain      reason = packets.ConnackRetainNotSupported
	noQoS         reason = packets.ConnackQoSNotSupported
	malformed     reason = packets.ConnackMalformedPacket
	protocolError reason = packets.ConnackProtocolError
	// hangsUp is not MQTT's. It stands for the only way in which a broker of MQTT 3.1.1 can refuse a message.
	hangsUp reason = 0xff
)

var meanings = map[reason]string{
	firstRefusal:  "it does not say why",
	wrongVersion:  "it speaks neither MQTT 5 nor MQTT 3.1.1",
	badClientID:   "it does not accept the client id, so give the one that it wants",
	badLogin:      "the user name or the password is wrong",
	notAuthorised: "the user must be allowed to publish to flipdeck/#",
	unavailable:   "it is not available just now",
	badTopic:      "it does not accept the topic's name",
	tooLarge:      "its limit on the size of a message is too low",
	badPayload:    "it does not accept the message's content",
	noRetain:      "it keeps no retained messages",
	noQoS:         "it does not offer QoS 1",
	malformed:     "it could not read what it was sent",
	protocolError: "it takes what it was sent for a breach of MQTT",
	hangsUp:       "it hangs up on them, as brokers do over a topic that is forbidden or a message that is too large",

	packets.ConnackImplementationSpecificError: "a rule of its own forbids it, so see its log",
	packets.ConnackServerBusy:                  "it is too busy",
	packets.ConnackBanned:                      "it has banned this client",
	packets.ConnackBadAuthenticationMethod:     "it wants a way of logging in that Flipdeck does not have",
	packets.ConnackQuotaExceeded:               "a quota has been used up",
	packets.ConnackUseAnotherServer:            "it says to use another server for now",
	packets.ConnackServerMoved:                 "it has moved to another address",
	packets.ConnackConnectionRateExceeded:      "it has had too many connections in too short a time",
	packets.DisconnectServerShuttingDown:       "it is shutting down",
	packets.DisconnectKeepAliveTimeout:         "it heard nothing for too long",
	packets.DisconnectSessionTakenOver:         "another client has connected with the same client id",
	packets.DisconnectMessageRateTooHigh:       "messages came faster than it allows",
	packets.DisconnectAdministrativeAction:     "its administrator has ended the connection",
	packets.DisconnectMaximumConnectTime:       "it limits how long a connection may last",
}

// oldReason returns the reason for one of the codes with which MQTT 3.1.1 answers a login.
func oldReason(code byte) reason {
	known := []reason{0, wrongVersion, badClientID, unavailable, badLogin, notAuthorised}
	if int(code) < len(known) {
		return known[code]
	}
	return max(reason(code), firstRefusal)
}

// refusal is a broker's no.
type refusal struct {
	reason reason
	said   string // its own words, if any
}

func newRefusal(code byte, p *packets.Properties) refusal {
	printable := func(r rune) rune {
		if unicode.IsPrint(r) {
			return r
		}
		return ' '
	}
	said := strings.TrimSpace(strings.Map(printable, p.ReasonString+" "+p.ServerReference))
	return refusal{reason: reason(code), said: fmt.Sprintf("%.200s", said)}
}

func (r refusal) Error() string {
	return cmp.Or(meanings[r.reason], fmt.Sprintf("it gives the code %02X", byte(r.reason))) + r.quote()
}

func (r refusal) quote() string {
	if r.said == "" {
		return ""
	}
	return " (it says “" + r.said + "”)"
}

// blamesMessage reports whether a broker that ends a connection for this reason does so over what was published.
func (r reason) blamesMessage() bool {
	return r == notAuthorised || r == badTopic || r == tooLarge || r == badPayload
}
