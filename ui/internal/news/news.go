// Package news puts what happens to a running site into words, for the terminal and the log file.
package news

import (
	"cmp"
	"fmt"
	"strings"

	"flipdeck/engine"
	"flipdeck/ui/internal/protocols"
	"flipdeck/ui/internal/words"
)

// Reader tells each change in a site's state once.
type Reader struct {
	say     func(string)
	told    map[string]string
	notices int // how many changes to alarms it has told
}

// New returns a reader that has told nothing yet.
func New(say func(string)) *Reader { return &Reader{say: say, told: map[string]string{}} }

// note tells the state of a subject if it has changed. A subject that starts out well is no news.
func (n *Reader) note(subject, state string, well bool) {
	before := n.told[subject]
	startsWell := before == "" && well
	if state != before && !startsWell {
		n.say(subject + ": " + state)
	}
	n.told[subject] = state
}

func (n *Reader) fault(subject string, err error, well string) {
	if err != nil {
		n.note(subject, err.Error(), false)
	} else {
		n.note(subject, well, true)
	}
}

// Tell tells what is new in a snapshot.
func (n *Reader) Tell(s *engine.Snapshot) {
	if len(n.told) == 0 {
		n.tellStanding(s)
	}
	n.fault("Storing events", s.StoreFault, "resumed")
	for _, c := range protocols.Conditions(s) {
		n.fault(c.Subject, c.Fault, c.Well)
	}
	n.fault("Keys", s.KeyFault, "unsealed")
	n.fault("Upkeep", s.Decoding.Err, "working again")
	if s.ClockDoubt > 0 && s.Retention.Days > 0 {
		const advice = " If it is right, say so with “flipdeck retention --trust-clock”."
		n.note("Clock", words.ClockDoubt(s.ClockDoubt)+advice, false)
	}
	if s.Decoding.Left > 0 {
		left := words.Count(s.Decoding.Left, "event")
		n.note("Decoding again", "stopped, with "+left+" left; adding a profile takes it up", false)
	}
	n.tellReports(s.Reports)
	if s.Secrets > 0 {
		n.note("Secrets", words.StoredSecrets(s.Secrets)+" “flipdeck site forget-secrets” removes that.", false)
	}
	if f := s.Forwarding; f.Fault != "" || f.Connected {
		n.note("Forwarding", cmp.Or(f.Fault, "connected to "+f.URL), false)
	}
	if f := s.Forwarding; f.Limits != "" {
		n.note("Broker", f.Limits, false)
	}
	if f := s.Forwarding; f.PassedOver > 0 {
		n.note("Not forwarded", "some events are too large for the broker; the log names them", false)
	}
	if s.Endangered(s.Retention) {
		n.note("Retention", "events that have not been forwarded will soon be deleted", false)
	}
	n.tellDestinations(s.Notifications)
	n.tellRules(s)
	n.TellAlarms(s)
	for _, network := range s.Networks {
		n.tellLine(&network)
		n.tellDialect(&network)
		for _, d := range network.Devices {
			n.tellDevice(&network, &d)
		}
	}
}

func (n *Reader) tellDevice(network *engine.Network, d *engine.Device) {
	isNews := d.Health.Answers() && d.Health != engine.Alarm || d.Health == engine.Offline
	if !isNews {
		return
	}
	state := strings.ToLower(string(d.Health))
	gist := state + doubtOf(d) // a warning's figures move, and that is no news
	subject := fmt.Sprintf("%s/%d %s", network.Name, d.Address, d.Title())
	if n.told[subject] != gist {
		n.note(subject, strings.TrimSuffix(state+", "+d.Reason, ", "), d.Health == engine.Online)
		n.told[subject] = gist
	}
}

// doubtOf returns what tells one doubt about a device's profile from another.
func doubtOf(d *engine.Device) string {
	if d.Misfit != nil {
		return " " + d.Misfit.Profile.Name // where most events stop can change from one to the next
	}
	return d.ProfileDoubt()
}

func (n *Reader) tellDialect(network *engine.Network) {
	subject := "Dialect of " + network.Name
	other := network.OtherDialect()
	if other == 0 {
		delete(n.told, subject)
		return
	}
	const wrong = "it answers in %d, so nothing is logged and no command is sent; " +
		"change it with “flipdeck network set %q --dialect %[1]d”"
	n.note(subject, fmt.Sprintf(wrong, other, network.Name), false)
}
