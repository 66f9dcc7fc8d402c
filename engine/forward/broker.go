package forward

import (
	"bufio"
	"cmp"
	"context"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"net"
	"net/url"
	"os"
	"sync"
	"time"

	"github.com/eclipse/paho.golang/packets"
	"github.com/eclipse/paho.golang/paho"
	"github.com/eclipse/paho.golang/paho/session"
	"github.com/eclipse/paho.golang/paho/session/state"
)

const (
	patience  = 10 * time.Second
	keepAlive = 20 // seconds
)

// Broker says where a broker is, and how to log in.
type Broker struct {
	URL      string // mqtt://host[:port], or mqtts:// for TLS
	User     string
	Password string `json:"-"`
	// Authority is the PEM of the certificates to trust in place of the system's, or "".
	Authority string
}

// address returns the broker's host and port, and its TLS settings or nil.
func (b Broker) address() (string, *tls.Config, error) {
	u, err := url.Parse(b.URL)
	switch {
	case err == nil && u.User != nil: // not repeated, since it may hold a password
		return "", nil, errors.New("the broker's address must not hold a user name or password: give them separately")
	case err != nil || u.Hostname() == "" || u.Scheme != "mqtt" && u.Scheme != "mqtts" || len(u.Path) > 1:
		return "", nil, errors.New("write the broker's address as mqtt://host:1883, or as mqtts://host:8883 for TLS")
	case u.Scheme == "mqtt" && b.Authority != "":
		return "", nil, errors.New("a certificate authority is for TLS: begin the address with mqtts://")
	case u.Scheme == "mqtt":
		return net.JoinHostPort(u.Hostname(), cmp.Or(u.Port(), "1883")), nil, nil
	}
	config := &tls.Config{ServerName: u.Hostname(), MinVersion: tls.VersionTLS12}
	if b.Authority != "" {
		if config.RootCAs = x509.NewCertPool(); !config.RootCAs.AppendCertsFromPEM([]byte(b.Authority)) {
			return "", nil, errors.New("the certificate authority's file holds no certificate in PEM form")
		}
	}
	return net.JoinHostPort(u.Hostname(), cmp.Or(u.Port(), "8883")), config, nil
}

// Check returns what is wrong with the settings, without trying them.
func (b Broker) Check() error {
	_, _, err := b.address()
	return err
}

// Test logs in to the broker, and out again.
func (b Broker) Test(ctx context.Context) error {
	c, err := b.connect(ctx, nil, "", nil)
	if err == nil {
		c.close()
	}
	return err
}

// connection is a session with a broker.
type connection struct {
	client *paho.Client
	conn   net.Conn
	acks   *ackKeeper
}

// ackKeeper keeps the answer to each message, which paho drops for those that it is not made to wait for.
type ackKeeper struct {
	session.SessionManager
	pending []<-chan packets.ControlPacket
}

func (k *ackKeeper) AddToSession(ctx context.Context, p session.Packet) (<-chan packets.ControlPacket, error) {
	ack, err := k.SessionManager.AddToSession(ctx, p)
	if err == nil {
		k.pending = append(k.pending, ack)
	}
	return ack, err
}

// wholePackets makes each packet one write. paho writes a packet in pieces under this lock, and TLS would seal each piece apart.
type wholePackets struct {
	net.Conn
	mu     sync.Mutex
	buffer *bufio.Writer
}

func (w *wholePackets) Write(b []byte) (int, error) { return w.buffer.Write(b) }
func (w *wholePackets) Lock()                       { w.mu.Lock() }

func (w *wholePackets) Unlock() {
	defer w.mu.Unlock()
	if errors.Join(w.SetWriteDeadline(time.Now().Add(patience)), w.buffer.Flush()) != nil {
		_ = w.Close() // which the reader then reports
	}
}

// Dialer opens a connection to a broker.
type Dialer func(context.Context, Broker) (net.Conn, error)

func dial(ctx context.Context, b Broker) (conn net.Conn, err error) {
	address, config, err := b.address()
	if err != nil {
		return nil, err
	}
	if config == nil {
		conn, err = (&net.Dialer{}).DialContext(ctx, "tcp", address)
	} else {
		conn, err = (&tls.Dialer{Config: config}).DialContext(ctx, "tcp", address)
	}
	if op, ok := errors.AsType[*net.OpError](err); ok && op.Op == "dial" {
		return nil, fmt.Errorf("the broker cannot be reached (%w): check its address and port, and that it is running", cause(err))
	}
	if fault, ok := errors.AsType[*tls.CertificateVerificationError](err); ok {
		return nil, fmt.Errorf("the broker's certificate is not trusted (%w): check its host name, or give the file of the authority that signed it", fault.Err)
	} else if err != nil {
		return nil, fmt.Errorf("the broker did not agree to TLS (%w): if it does not use TLS on that port, the address must say mqtt://", cause(err))
	}
	return conn, nil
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

func (b Broker) connect(ctx context.Context, dialer Dialer, clientID string,
	will *paho.WillMessage) (*connection, error) {
	ctx, cancel := context.WithTimeout(ctx, patience)
	defer cancel()
	if dialer == nil {
		dialer = dial
	}
	conn, err := dialer(ctx, b)
	if err != nil {
		return nil, err
	}
	c := &connection{conn: conn, acks: &ackKeeper{SessionManager: state.NewInMemory()}}
	c.client = paho.NewClient(paho.ClientConfig{Conn: &wholePackets{Conn: conn, buffer: bufio.NewWriter(conn)}, Session: c.acks, PacketTimeout: patience})
	answer, err := c.client.Connect(ctx, &paho.Connect{
		ClientID: clientID, CleanStart: true, KeepAlive: keepAlive, WillMessage: will,
		Username: b.User, UsernameFlag: b.User != "", Password: []byte(b.Password), PasswordFlag: b.Password != "",
	})
	if err == nil {
		return c, nil
	}
	_ = errors.Join(conn.Close(), c.acks.Close()) // nothing was sent that matters
	if answer != nil && (answer.ReasonCode == packets.ConnackBadUsernameOrPassword || answer.ReasonCode == packets.ConnackNotAuthorized) {
		return nil, errors.New("the broker refused the user name or the password")
	}
	return nil, fmt.Errorf("the broker did not accept the connection (%w): it must speak MQTT 5, and the address must say mqtts:// if it uses TLS", cause(err))
}

// send sends a message without waiting for its answer.
func (c *connection) send(ctx context.Context, topic string, payload []byte, retain bool) error {
	_, err := c.client.PublishWithOptions(ctx, &paho.Publish{Topic: topic, QoS: 1, Payload: payload, Retain: retain}, paho.PublishOptions{Method: paho.PublishMethod_AsyncSend})
	if err != nil {
		return fmt.Errorf("the broker stopped taking messages (%w)", cause(err))
	}
	return nil
}

var errLost = errors.New("the connection to the broker was lost")

// confirm waits until the broker has accepted every message that has been sent.
func (c *connection) confirm(ctx context.Context) error {
	pending, timeout := c.acks.pending, time.After(patience)
	c.acks.pending = nil
	for _, answer := range pending {
		select {
		case p := <-answer:
			if ack, ok := p.Content.(*packets.Puback); !ok {
				return errLost
			} else if ack.ReasonCode >= packets.PubackUnspecifiedError {
				return fmt.Errorf("the broker refused a message (code %02X): the user must be allowed to publish to flipdeck/#", ack.ReasonCode)
			}
		case <-timeout:
			return errors.New("the broker has stopped answering")
		case <-c.client.Done():
			return errLost
		case <-ctx.Done():
			return ctx.Err()
		}
	}
	return nil
}

// close logs out, so that the will is not sent.
func (c *connection) close() {
	_ = errors.Join(c.client.Disconnect(&paho.Disconnect{}), c.acks.Close()) // it may have gone already
}

// drop ends the connection without logging out, so that the broker sends the will.
func (c *connection) drop() {
	_ = c.conn.Close()
	<-c.client.Done()
	_ = c.acks.Close()
}
