package line

import (
	"fmt"
	"slices"
	"strings"
)

// Doubt is the Cause of a Fault that only the user can settle, by choosing the line's port again.
type Doubt struct {
	Ports []string // the names of those that it may be
}

func (d *Doubt) Error() string { return "the line may be on " + strings.Join(d.Ports, " or ") }

// Locate returns what a line's port is now called. It never settles for a different adapter, or guesses between twins:
// an adapter is known by its serial number if that is its own, and otherwise by its socket.
func Locate(s Settings, ports []PortInfo) (string, error) {
	if s.Adapter == "" {
		return s.Endpoint, nil
	}
	id := s.identity()
	id.twin = id.twin || s.Twins != ""
	alike := slices.DeleteFunc(slices.Clone(ports), func(p PortInfo) bool { return !id.couldBe(identityOf(p)) })
	inPlace := slices.DeleteFunc(slices.Clone(alike), func(p PortInfo) bool { return !id.isAt(p) })
	free := slices.DeleteFunc(slices.Clone(alike), s.isOfATwin)
	named, nameInUse := portNamed(ports, s.Endpoint)
	isNamed := slices.Contains(alike, named)
	switch {
	case len(inPlace) == 1:
		return inPlace[0].Name, nil
	case len(alike) == 1 && id.hasOwnNumber():
		return alike[0].Name, nil
	case !s.Placed() && isNamed && s.keepsItsName(named, alike, ports):
		return named.Name, nil
	case len(free) > 0:
		return "", whichAdapter(free, ports)
	case nameInUse && !isNamed:
		return "", &Fault{
			Word:    "Other adapter",
			Problem: s.Endpoint + " is now a different adapter",
			Advice:  "Plug the usual adapter in, or choose the port again to use this one.",
			Cause:   &Doubt{Ports: []string{named.Name}},
		}
	}
	problem := "the adapter that was at " + s.Endpoint + " is not plugged in"
	if !id.hasOwnNumber() {
		return "", &Fault{
			Word:    "Unplugged",
			Problem: problem,
			Advice:  "Plug it into the same USB socket and polling resumes by itself. In another, Flipdeck asks first.",
		}
	}
	return "", &Fault{Word: "Unplugged", Problem: problem, Advice: plugAdvice}
}

// isOfATwin reports whether a port is where another line has its adapter.
func (s Settings) isOfATwin(p PortInfo) bool {
	isThere := func(twin string) bool { return parseIdentity(twin).isAt(p) }
	return slices.ContainsFunc(s.twins(), isThere)
}

func (s Settings) twins() []string {
	return strings.FieldsFunc(s.Twins, func(r rune) bool { return r == '\n' })
}

func whichAdapter(candidates, ports []PortInfo) *Fault {
	doubt := &Doubt{}
	var choices []string
	for _, p := range candidates {
		doubt.Ports = append(doubt.Ports, p.Name)
		if place := p.Place(ports); place != "" {
			choices = append(choices, fmt.Sprintf("%s (%s)", p.Name, place))
		} else {
			choices = append(choices, p.Name)
		}
	}
	return &Fault{
		Word:    "Which adapter?",
		Problem: "its adapter cannot be told from others of the same model",
		Advice:  "It may be " + strings.Join(choices, " or ") + ". Follow the cable, and choose the port.",
		Cause:   doubt,
	}
}
