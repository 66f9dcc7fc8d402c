// Package notify sends alarms to people: it says what a destination and a message are, words them, and makes one
// delivery by e-mail or to a webhook. When to send is the engine's matter.
package notify

import (
	"cmp"
	"context"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"strings"
	"time"

	"flipdeck/storage"
)

// Kind is a way of reaching people. A site has at most one destination of each.
type Kind string

// The kinds.
const (
	Email   Kind = "email"
	Webhook Kind = "webhook"
)

// Kinds returns them all.
func Kinds() []Kind { return []Kind{Email, Webhook} }

// Title returns the kind as it is written at the start of a sentence.
func (k Kind) Title() string {
	if k == Email {
		return "E-mail"
	}
	return "Webhook"
}

// Gathers reports whether one delivery can hold many alarms, and a picture.
func (k Kind) Gathers() bool { return k == Email }

// DailyLayout is how the time of the daily message is written.
const DailyLayout = "15:04"

// Destination is where alarms go, and which. It holds no secret: that is a webhook's address, or the password for a
// mail server, and is always passed beside it.
type Destination struct {
	Kind     Kind
	Priority storage.Priority // the lowest that is sent
	Repeat   time.Duration    // of urgent alarms that nobody has acknowledged; 0 for never
	Daily    string           // the local time of the message that says how the site stands, or ""
	// Server is smtp://host:port or smtps://host:port. Of a webhook, it is the scheme and the host of its address.
	Server    string
	Authority string // certificates in PEM to trust, in place of the system's

	To   string // addresses, with commas between
	From string // if "", the user if that is an address, or else the first of To
	User string
}

// New returns a destination with the usual settings, that leads nowhere yet.
func New(kind Kind) Destination {
	return Destination{Kind: kind, Priority: storage.Low, Repeat: 15 * time.Minute}
}

// Where returns who gets the messages, as far as that may be shown.
func (d Destination) Where() string {
	if d.Kind == Email {
		return d.To
	}
	return d.Server + "/…"
}

// SameLogin reports whether a secret that was given for one destination may be used for another.
func (d Destination) SameLogin(other Destination) bool {
	sameServer := strings.EqualFold(strings.TrimSpace(d.Server), strings.TrimSpace(other.Server))
	return d.Kind == other.Kind && sameServer && strings.TrimSpace(d.User) == strings.TrimSpace(other.User)
}

// Checked returns the destination as it is to be kept, or why it cannot be used with a secret.
func (d Destination) Checked(secret string) (Destination, error) {
	if d.Repeat != 0 && d.Repeat < time.Minute {
		return d, errors.New("an alarm can be repeated at most once a minute")
	}
	if d.Daily = strings.TrimSpace(d.Daily); d.Daily != "" {
		at, err := time.Parse(DailyLayout, d.Daily)
		if err != nil {
			return d, fmt.Errorf("%q is not a time of day: write it as 07:00", d.Daily)
		}
		d.Daily = at.Format(DailyLayout)
	}
	authority, err := certificatesIn(d.Authority)
	if err != nil {
		return d, err
	}
	d.Authority = authority
	switch d.Kind {
	case Email:
		return d.checkedEmail(secret)
	case Webhook:
		return d.checkedWebhook(secret)
	}
	return d, fmt.Errorf("%q is not a kind of destination", d.Kind)
}

// Send makes one delivery. It returns what went less than well with one that was made, or "".
// Neither that nor an error holds the secret.
func (d Destination) Send(ctx context.Context, secret string, p Parcel) (caveat string, err error) {
	if d.Kind == Email {
		caveat, err = d.mail(ctx, secret, p)
	} else {
		err = d.post(ctx, secret, p)
	}
	if err != nil {
		return "", cmp.Or(ctx.Err(), errors.New(presentable(err.Error(), secret)))
	}
	return presentable(caveat, secret), nil
}

func (d Destination) tlsConfig(host string) *tls.Config {
	config := &tls.Config{ServerName: host, MinVersion: tls.VersionTLS12}
	if d.Authority != "" {
		config.RootCAs = x509.NewCertPool()
		config.RootCAs.AppendCertsFromPEM([]byte(d.Authority)) // with none, nobody is trusted
	}
	return config
}
