package forward

import (
	"context"
	"errors"
	"fmt"
	"strings"
)

var online, offline = []byte(`{"status":"online"}`), []byte(`{"status":"offline"}`)

// terms are what a link does without, for its broker's sake.
type terms struct {
	old         bool // MQTT 3.1.1, and not 5
	unretained  bool
	unconfirmed bool // QoS 0
	noWill      bool
	noStatus    bool
}

func (t terms) qos() byte {
	if t.unconfirmed {
		return 0
	}
	return 1
}

// lower returns the terms to try after a fault. They are the same if none could help.
func (t terms) lower(fault error, loggedIn bool) terms {
	no, refused := errors.AsType[refusal](fault)
	_, hungUp := errors.AsType[hangUp](fault)
	hungUp = hungUp || errors.Is(fault, errLost)
	misread := no.reason == wrongVersion || no.reason == malformed || no.reason == protocolError
	mayBeOld := !t.old && !loggedIn
	switch {
	case no.reason == noRetain:
		t.unretained = true
	case no.reason == noQoS:
		t.unconfirmed = true
	case refused && no.reason.blamesMessage(): // the will is a message too
		t.noWill = true
		t.noStatus = loggedIn
	case (misread || hungUp) && mayBeOld:
		t.old = true
	case hungUp && !t.unretained:
		t.unretained = true
	case hungUp && !t.noWill:
		t.noWill = true
		t.unretained = true
	case hungUp && loggedIn:
		t.noStatus = true
	}
	return t
}

// connect opens a link on the best terms that the broker takes, and tells it that the site is online.
func (s Settings) connect(ctx context.Context, dialer Dialer) (*link, error) {
	if dialer == nil {
		dialer = dial
	}
	l, guessed, err := s.bargain(ctx, dialer)
	if err == nil && guessed { // the broker may only have been starting
		l.close()
		l, _, err = s.bargain(ctx, dialer)
	}
	if err != nil && ctx.Err() != nil {
		return nil, ctx.Err()
	}
	return l, s.explainLogin(err)
}

// bargain lowers the terms until the broker takes them. It reports whether it has done so for a fault that may pass.
func (s Settings) bargain(ctx context.Context, dialer Dialer) (_ *link, guessed bool, _ error) {
	t := terms{noWill: s.Site == "", noStatus: s.Site == ""}
	for {
		l, err := s.logIn(ctx, dialer, t)
		loggedIn := err == nil
		if loggedIn {
			err = l.announce(s.Site, online)
			if err == nil {
				return l, guessed, nil
			}
			l.drop()
		}
		lower := t.lower(err, loggedIn)
		if lower == t || ctx.Err() != nil {
			return nil, false, err
		}
		no, _ := errors.AsType[refusal](err)
		told := no.reason == noRetain || no.reason == noQoS
		t = lower
		guessed = guessed || !told
	}
}

// announce publishes the site's status. A broker that refuses that may still take the events.
func (l *link) announce(site string, status []byte) error {
	if l.noStatus {
		return nil
	}
	l.send(StatusTopic(site), status, !l.unretained)
	no, err := l.outcome()
	if no != nil {
		l.statusRefusal = *no
	}
	l.window = 1 // the first event goes alone, so that a broker that hangs up shows which it minds
	return err
}

// limits tells what the broker cannot do, and what follows from that.
func (l *link) limits() string {
	var all []string
	if l.old {
		all = append(all, "It speaks MQTT 3.1.1, and so cannot say when it drops a message.")
	}
	if l.unconfirmed {
		all = append(all, "It has no QoS 1, so events go at QoS 0: Flipdeck knows that they reach it, "+
			"but not that it takes them.")
	}
	if l.largest > 0 {
		all = append(all, fmt.Sprintf("It takes messages of up to %d bytes.", l.largest))
	}
	if l.noStatus || l.statusRefusal != nil {
		return strings.Join(append(all, "It refuses the site's status."), " ")
	}
	if l.unretained {
		all = append(all, "It keeps no retained messages, so only those who are listening get the site's status.")
	}
	if l.noWill {
		all = append(all, "It takes no last will, so the status stays online after a crash.")
	}
	return strings.Join(all, " ")
}

// Try makes the connection that a forwarder makes, with its client id, will and status, and ends it as one does.
// It returns what the broker cannot do, as State's Limits. A nil Dialer uses TCP.
func (s Settings) Try(ctx context.Context, dialer Dialer) (limits string, err error) {
	l, err := s.connect(ctx, dialer)
	if err != nil {
		return "", err
	}
	defer l.close()
	if err := l.announce(s.Site, offline); err != nil {
		return "", err
	}
	if l.noStatus && s.Site != "" {
		l.statusRefusal = refusal{reason: hangsUp}
	}
	switch {
	case l.statusRefusal != nil:
		return "", fmt.Errorf("the broker accepted the login, but refuses messages on %s: %w",
			StatusTopic(s.Site), l.statusRefusal)
	case l.isCramped():
		return "", fmt.Errorf("the broker takes messages of only %d bytes, which is too little for most events",
			l.largest)
	}
	return l.limits(), nil
}
