package forward

import (
	"cmp"
	"context"
	"crypto/rand"
	"crypto/tls"
	"errors"
	"fmt"
	"math"
	"net"
	"net/url"
	"os"
	"strings"
	"unicode"
	"unicode/utf8"
)

// Broker says where a broker is, and how to log in.
type Broker struct {
	URL      string // mqtt://host[:port], or mqtts:// for TLS
	User     string
	Password string `json:"-"`
	// Authority is the PEM of the certificates to trust in place of the system's, or "".
	Authority string
	// FixedID is the client id that the broker wants, or "" for one of Flipdeck's making.
	FixedID string `json:",omitempty"`
	// Certificate is the PEM of the client's certificate and its chain, or "". Key is the PEM of its private key.
	Certificate string `json:",omitempty"`
	Key         string `json:"-"`
}

// address returns the broker's host and port, and its TLS settings or nil.
func (b Broker) address() (string, *tls.Config, error) {
	u, err := url.Parse(b.URL)
	switch {
	case err == nil && u.User != nil: // not repeated, since it may hold a password
		return "", nil, errors.New("the broker's address must not hold a user name or password: give them separately")
	case err != nil || !isBrokerURL(u):
		return "", nil, errors.New("write the broker's address as mqtt://host:1883, or as mqtts://host:8883 for TLS")
	case u.Scheme == "mqtts":
		config, err := b.tlsConfig(u.Hostname())
		return net.JoinHostPort(u.Hostname(), cmp.Or(u.Port(), "8883")), config, err
	case b.Authority != "":
		return "", nil, errors.New("a certificate authority is for TLS: begin the address with mqtts://")
	case b.Certificate != "" || b.Key != "":
		return "", nil, errors.New("a client certificate is for TLS: begin the address with mqtts://")
	}
	return net.JoinHostPort(u.Hostname(), cmp.Or(u.Port(), "1883")), nil, nil
}

func isBrokerURL(u *url.URL) bool {
	isMQTT := u.Scheme == "mqtt" || u.Scheme == "mqtts"
	return isMQTT && u.Hostname() != "" && len(u.Path) <= 1
}

// Check returns what is wrong with the settings, without trying them.
func (b Broker) Check() error {
	b.URL = strings.TrimSpace(b.URL)
	_, _, err := b.address()
	if len(b.Password) > math.MaxUint16 {
		err = errors.New("the password is longer than MQTT allows")
	}
	return cmp.Or(err, checkText("the user name", b.User), checkText("the client id", b.FixedID))
}

// checkText refuses what a broker would hang up on without saying why.
func checkText(what, text string) error {
	if len(text) > math.MaxUint16 {
		return fmt.Errorf("%s is longer than MQTT allows", what)
	}
	if !utf8.ValidString(text) || strings.ContainsFunc(text, unicode.IsControl) {
		return fmt.Errorf("%s holds a character that MQTT does not allow, such as a tab or a line break", what)
	}
	return nil
}

// Test logs in to the broker, and out again. Settings.Try does all that a site's forwarder does.
func (b Broker) Test(ctx context.Context) error {
	_, err := Settings{Broker: b, ClientID: "flipdeck-" + rand.Text()[:14]}.Try(ctx, nil)
	return err
}

// Dialer opens a connection to a broker.
type Dialer func(context.Context, Broker) (net.Conn, error)

func dial(ctx context.Context, b Broker) (net.Conn, error) {
	address, config, err := b.address()
	if err != nil {
		return nil, err
	}
	conn, err := (&net.Dialer{}).DialContext(ctx, "tcp", address)
	if lookup, ok := errors.AsType[*net.DNSError](err); ok {
		return nil, fmt.Errorf("the broker cannot be reached, since the name %s cannot be looked up: "+
			"check its spelling, and this computer's network", lookup.Name)
	}
	if err != nil {
		return nil, fmt.Errorf("the broker cannot be reached (%w): check its address and port, and that it is running",
			cause(err))
	}
	if config == nil {
		return conn, nil
	}
	return secure(ctx, conn, config)
}

// cause strips an error of its socket's addresses, which differ at each try and tell the user nothing.
func cause(err error) error {
	if call, ok := errors.AsType[*os.SyscallError](err); ok {
		return call.Err
	}
	if op, ok := errors.AsType[*net.OpError](err); ok {
		return op.Err
	}
	return err
}
