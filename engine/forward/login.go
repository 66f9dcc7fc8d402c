package forward

import (
	"bufio"
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"net"
	"os"
	"time"

	"github.com/eclipse/paho.golang/packets"
	oldpackets "github.com/eclipse/paho.mqtt.golang/packets"
)

var (
	errNoAnswer = errors.New("something listens at the broker's address, but does not answer the login: check the port")
	errWantsTLS = errors.New("the broker uses TLS on that port: the address must say mqtts://")
	errNotMQTT  = errors.New("what answers at that address is not an MQTT broker: check the port. " +
		"Flipdeck does not use WebSockets")
)

// logIn opens a link on some terms. It ends when the context does.
func (s Settings) logIn(ctx context.Context, dialer Dialer, t terms) (*link, error) {
	dialling, cancel := context.WithTimeout(ctx, 2*patience) // certificates take a while on a slow link
	defer cancel()
	conn, err := dialer(dialling, s.Broker)
	if err != nil {
		return nil, err
	}
	unwatch := cutWith(ctx, conn)
	in := bufio.NewReader(conn)
	answer, err := s.greet(conn, in, t)
	if err != nil {
		unwatch()
		cut(conn)
		return nil, err
	}
	l := &link{
		terms:      t,
		conn:       conn,
		unwatch:    unwatch,
		closed:     make(chan struct{}),
		lastAnswer: time.Now(),
		incoming:   make(chan *packets.ControlPacket, widestWindow),
		window:     1,
		widest:     widestWindow,
		quietFor:   keepAlive,
	}
	l.out = bufio.NewWriterSize(l, writeSize)
	l.follow(answer)
	go l.listen(in)
	return l, nil
}

// greet sends the login, and returns what the broker says that it can do.
func (s Settings) greet(conn net.Conn, in *bufio.Reader, t terms) (*packets.Properties, error) {
	greeting, err := s.greeting(t)
	if err != nil {
		return nil, err
	}
	_ = conn.SetDeadline(time.Now().Add(patience))
	defer func() { _ = conn.SetDeadline(time.Time{}) }()
	_, _ = conn.Write(greeting) // if that fails so does reading, which may have the cause
	const loginAnswer, tlsAlert, oldLength = packets.CONNACK << 4, 0x15, 2
	head, err := in.Peek(4)
	switch {
	case err != nil:
		return nil, unanswered(conn, err)
	case head[0] == tlsAlert:
		return nil, errWantsTLS
	case head[0] != loginAnswer:
		return nil, errNotMQTT
	case head[1] == oldLength && !t.old: // whatever it says, it has misread the login, and would misread the messages
		return nil, refusal{reason: wrongVersion}
	case head[1] == oldLength && head[3] != 0:
		return nil, refusal{reason: oldReason(head[3])}
	case head[1] == oldLength:
		_, err = in.Discard(len(head))
		return &packets.Properties{}, err
	}
	p, err := packets.ReadPacket(in)
	if err != nil {
		return nil, errNotMQTT
	}
	answer := p.Content.(*packets.Connack)
	if answer.ReasonCode != packets.ConnackSuccess {
		return nil, newRefusal(byte(oldReason(answer.ReasonCode)), answer.Properties)
	}
	return answer.Properties, nil
}

// unanswered explains a login that got no answer. TLS 1.3 tells only now that it has refused a client's certificate.
func unanswered(conn net.Conn, err error) error {
	s, isTLS := conn.(*secured)
	switch {
	case errors.Is(err, os.ErrDeadlineExceeded):
		return errNoAnswer
	case isTLS && s.asked && isAlert(err):
		return s.rejection(err)
	case isTLS && s.asked:
		return hangUp{"the broker hung up without answering the login: it asks for a client certificate, " +
			"so check that, and the client id"}
	case isTLS:
		return hangUp{"the broker hung up without answering the login: check the client id, and see the broker's log"}
	}
	return hangUp{"the broker hung up without answering the login: " +
		"the address must say mqtts:// if it uses TLS on that port, and otherwise its log may say why"}
}

// hangUp is a connection that a broker has ended before it was of any use, with no reason.
type hangUp struct{ advice string }

func (h hangUp) Error() string { return h.advice }

func (s Settings) greeting(t terms) ([]byte, error) {
	var b bytes.Buffer
	id := cmp.Or(s.FixedID, s.ClientID)
	seconds := uint16(keepAlive.Seconds())
	will := !t.noWill
	qos := t.qos()
	retain := !t.unretained
	if !will {
		qos = 0
		retain = false
	}
	if t.old {
		p := oldpackets.ConnectPacket{
			FixedHeader:      oldpackets.FixedHeader{MessageType: oldpackets.Connect},
			ProtocolName:     "MQTT",
			ProtocolVersion:  4,
			ClientIdentifier: id,
			CleanSession:     true,
			Keepalive:        seconds,
			WillFlag:         will,
			WillTopic:        StatusTopic(s.Site),
			WillMessage:      offline,
			WillQos:          qos,
			WillRetain:       retain,
			UsernameFlag:     s.User != "" || s.Password != "", // it allows no password by itself
			Username:         s.User,
			PasswordFlag:     s.Password != "",
			Password:         []byte(s.Password),
		}
		err := p.Write(&b)
		return b.Bytes(), err
	}
	p := packets.Connect{
		ProtocolName:    "MQTT",
		ProtocolVersion: 5,
		ClientID:        id,
		CleanStart:      true,
		KeepAlive:       seconds,
		WillFlag:        will,
		WillTopic:       StatusTopic(s.Site),
		WillMessage:     offline,
		WillQOS:         qos,
		WillRetain:      retain,
		UsernameFlag:    s.User != "",
		Username:        s.User,
		PasswordFlag:    s.Password != "",
		Password:        []byte(s.Password),
	}
	_, err := p.WriteTo(&b)
	return b.Bytes(), err
}

// follow keeps the link within what its broker says that it can do.
func (l *link) follow(p *packets.Properties) {
	if l.old {
		l.widest = oldWindow
	}
	if p.RetainAvailable != nil && *p.RetainAvailable == 0 {
		l.unretained = true
	}
	if p.MaximumQOS != nil && *p.MaximumQOS == 0 {
		l.unconfirmed = true
	}
	if p.ReceiveMaximum != nil && !l.unconfirmed {
		l.widest = min(l.widest, max(int(*p.ReceiveMaximum), 1))
	}
	if p.MaximumPacketSize != nil {
		l.largest = int(min(*p.MaximumPacketSize, 1<<30))
	}
	if p.ServerKeepAlive != nil && *p.ServerKeepAlive > 0 {
		l.quietFor = min(l.quietFor, time.Duration(*p.ServerKeepAlive)*time.Second)
	}
}

// explainLogin puts a refused login in a user's words.
func (s Settings) explainLogin(err error) error {
	no, ok := errors.AsType[refusal](err)
	anonymous := s.User == "" && s.Password == ""
	switch {
	case !ok:
		return err
	case no.reason != badLogin && no.reason != notAuthorised:
		return fmt.Errorf("the broker refused the connection: %w", no)
	case anonymous && s.Certificate == "":
		return fmt.Errorf("the broker wants a user name and a password%s", no.quote())
	case anonymous:
		return fmt.Errorf("the broker does not let this certificate or client id in, or wants a user name too%s",
			no.quote())
	case no.reason == notAuthorised && s.FixedID != "":
		return fmt.Errorf("the broker refused the user name or the password, or the client id%s", no.quote())
	}
	return fmt.Errorf("the broker refused the user name or the password%s", no.quote())
}
