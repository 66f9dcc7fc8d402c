package line

import (
	"cmp"
	"net/url"
	"slices"
	"strings"
)

// stockNumbers are serial numbers that many adapters leave their factories with.
var stockNumbers = []string{"", "0", "0000", "0001", "00000000", "0123456789", "0123456789ABCDEF", "A50285BI"}

// identity is what is remembered of the port that a line was given.
type identity struct {
	model   string // "VID:PID"
	number  string // its serial number
	socket  string // "" if only the model and number were recorded
	channel string // "" for an adapter with one port
	twin    bool   // another adapter has been seen that looks the same
	windows bool   // it is of a port on Windows; this is not recorded
}

// identityMark parts a PortInfo's Adapter from the rest of an identity, which is written like a URL's query.
const identityMark = " ?"

func parseIdentity(text string) identity {
	var more url.Values
	if i := strings.LastIndex(text, identityMark); i >= 0 {
		more, _ = url.ParseQuery(text[i+len(identityMark):])
		if more.Has("socket") {
			text = text[:i]
		}
	}
	vendor, rest, _ := strings.Cut(text, ":")
	product, number, _ := strings.Cut(rest, ":")
	return identity{
		model:   vendor + ":" + product,
		number:  number,
		socket:  more.Get("socket"),
		channel: more.Get("channel"),
		twin:    more.Has("twin"),
	}
}

func (id identity) String() string {
	more := url.Values{"socket": {id.socket}}
	if id.channel != "" {
		more.Set("channel", id.channel)
	}
	if id.twin {
		more.Set("twin", "yes")
	}
	return id.model + ":" + id.number + identityMark + more.Encode()
}

func isOnWindows(port string) bool { return strings.HasPrefix(port, "COM") }

// identityNamed is parseIdentity for the adapter of a port. Where an FTDI adapter has no number, or shares one,
// Windows makes one up, such as 5&2F1B&0&3, of which the library gives the first digit.
func identityNamed(port, text string) identity {
	id := parseIdentity(text)
	id.windows = isOnWindows(port)
	if id.windows && strings.HasPrefix(id.model, ftdi) && len(id.number) == 1 {
		id.number = ""
	}
	return id
}

func (s Settings) identity() identity { return identityNamed(s.Endpoint, s.Adapter) }

// identityOf returns all that a port shows by itself. Where the system tells of no socket, its name stands for one.
func identityOf(p PortInfo) identity {
	id := identityNamed(p.Name, p.Adapter)
	id.socket = cmp.Or(p.Socket, p.Name)
	id.channel = p.Channel
	return id
}

// identify returns what to remember of a port, given those beside it.
func identify(p PortInfo, ports []PortInfo) identity {
	id := identityOf(p)
	alone := true
	for _, other := range ports {
		switch o := identityOf(other); {
		case !p.isUSB() || other.Name == p.Name:
		case !id.looksLike(o):
			if id.windows && id.mayHideNumberOf(o) {
				id.twin = true
			}
		case o.socket == id.socket:
			alone = false
		default:
			id.twin = true
		}
	}
	if alone {
		id.channel = ""
	}
	return id
}

func (id identity) hasOwnNumber() bool { return !id.twin && !slices.Contains(stockNumbers, id.number) }

// looksLike reports whether two could be one adapter, wherever they are plugged in.
func (id identity) looksLike(o identity) bool {
	if id.model == o.model && id.number == o.number {
		return true
	}
	neitherIsOwn := !id.hasOwnNumber() && !o.hasOwnNumber()
	seenWithTwin := (id.twin || o.twin) && (id.windows || o.windows)
	return id.mayHideNumberOf(o) && (neitherIsOwn || seenWithTwin)
}

// mayHideNumberOf reports whether two could share a number, which Windows shows only for the one that came first.
func (id identity) mayHideNumberOf(o identity) bool {
	return id.model == o.model && (id.number == "" || o.number == "")
}

// couldBe is looksLike for one port of an adapter.
func (id identity) couldBe(o identity) bool {
	channelsAgree := id.channel == o.channel || id.channel == "" || o.channel == ""
	return id.looksLike(o) && channelsAgree
}

// isAt reports whether a port is in the very place that was recorded.
func (id identity) isAt(p PortInfo) bool {
	o := identityOf(p)
	return id.couldBe(o) && id.socket == o.socket
}

// Placed reports whether the settings record where their adapter was plugged in.
func (s Settings) Placed() bool { return s.identity().socket != "" }

// Beside returns the settings with what the other lines tell of their adapter. One on the same port tells nothing.
func (s Settings) Beside(others []Settings) Settings {
	id := s.identity()
	var twins []string
	s.Rivalled = false
	for _, other := range others {
		bothHaveAdapters := s.Adapter != "" && other.Adapter != ""
		switch {
		case !bothHaveAdapters || s.SharesPortWith(other):
		case id.couldBe(other.identity()):
			twins = append(twins, other.identity().String())
		case !id.looksLike(other.identity()) && numberedTogether(s.Endpoint, other.Endpoint):
			s.Rivalled = true
		}
	}
	s.Twins = strings.Join(twins, "\n")
	return s
}

// IsSameLineAs reports whether settings from two times, between which the adapter may have been moved or its port
// renamed, are for one line.
func (s Settings) IsSameLineAs(other Settings) bool {
	sameName := s.Endpoint == other.Endpoint
	a, b := s.identity(), other.identity()
	unique := a.hasOwnNumber() && b.hasOwnNumber()
	switch {
	case s.Adapter == "" || other.Adapter == "":
		return sameName
	case !a.couldBe(b):
		return false
	case s.Placed() && other.Placed():
		return unique || a.socket == b.socket
	case s.Placed() || other.Placed():
		samePortOfOne := unique && a.channel == b.channel
		return sameName || samePortOfOne
	}
	return sameName
}

// SharesPortWith reports whether two lines are known to be on one port. Names change hands, so adapters count first.
func (s Settings) SharesPortWith(other Settings) bool {
	sameName := s.Endpoint == other.Endpoint
	if s.Adapter == "" || other.Adapter == "" {
		return sameName
	}
	a, b := s.identity(), other.identity()
	unique := a.hasOwnNumber() && b.hasOwnNumber()
	switch {
	case !a.couldBe(b):
		return false
	case s.Placed() && other.Placed():
		return a.socket == b.socket
	case s.Placed() || other.Placed():
		samePortOfOne := unique && a.channel == b.channel
		return sameName && samePortOfOne
	}
	return sameName
}

// Learned returns the settings' Adapter, brought up to date with that of the port on which they have been opened.
func (s Settings) Learned(opened Facts) string {
	if opened.Adapter == "" {
		return s.Adapter
	}
	before, now := s.identity(), parseIdentity(opened.Adapter)
	now.twin = now.twin || before.twin
	now.channel = cmp.Or(now.channel, before.channel)
	return now.String()
}
