package notify

import (
	"cmp"
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"net"
	netmail "net/mail"
	"net/textproto"
	"net/url"
	"strconv"
	"strings"
	"time"

	"github.com/wneessen/go-mail"
	"github.com/wneessen/go-mail/smtp"
)

// mailServer is a destination's Server, taken apart.
type mailServer struct {
	host     string
	port     int
	tlsFirst bool // as against STARTTLS
}

// parseMailServer does not quote the address in its errors, since a password may have been written in it.
func parseMailServer(address string) (s mailServer, err error) {
	malformed := errors.New("write the mail server as smtp://host:587, or as smtps://host:465 if it begins with TLS")
	u, err := url.Parse(address)
	if err != nil {
		return s, malformed
	}
	usualPort := "587"
	s.host, s.tlsFirst = u.Hostname(), u.Scheme == "smtps"
	if s.tlsFirst {
		usualPort = "465"
	}
	port, err := strconv.ParseUint(cmp.Or(u.Port(), usualPort), 10, 16)
	s.port = int(port)
	hasMore := strings.Trim(u.Path, "/")+u.RawQuery+u.Fragment != ""
	switch {
	case u.User != nil:
		return s, errors.New("give the user name and the password by themselves, and not in the mail server's address")
	case u.Scheme != "smtp" && !s.tlsFirst, s.host == "", hasMore, err != nil, port == 0:
		return s, malformed
	}
	return s, nil
}

func (s mailServer) isThisComputer() bool {
	return s.host == "localhost" || s.host == "127.0.0.1" || s.host == "::1"
}

func (d Destination) checkedEmail(password string) (Destination, error) {
	d.Server, d.User = strings.TrimSpace(d.Server), strings.TrimSpace(d.User)
	d.To, d.From = strings.Trim(d.To, " ,;"), strings.TrimSpace(d.From)
	if _, _, err := d.addresses(); err != nil {
		return d, err
	}
	if _, err := parseMailServer(d.Server); err != nil {
		return d, err
	}
	if (d.User == "") != (password == "") {
		return d, errors.New("give both a user name and a password for the mail server, or neither")
	}
	return d, nil
}

func (d Destination) addresses() (from *netmail.Address, to []*netmail.Address, err error) {
	to, err = netmail.ParseAddressList(strings.ReplaceAll(d.To, ";", ",")) // as Outlook writes a list
	switch {
	case d.To == "":
		return nil, nil, errors.New("give an e-mail address to send to")
	case err != nil || len(to) == 0:
		return nil, nil, fmt.Errorf("%q is not an e-mail address, or several with commas between", d.To)
	}
	from, err = netmail.ParseAddress(cmp.Or(d.From, d.User))
	switch {
	case err != nil && d.From != "":
		return nil, nil, fmt.Errorf("the sender %q is not an e-mail address", d.From)
	case err != nil:
		from = &netmail.Address{Address: to[0].Address}
	}
	from.Name = cmp.Or(from.Name, "Flipdeck")
	return from, to, nil
}

// session is one connection to a mail server.
type session struct {
	client *mail.Client
	line   *smtp.Client
	from   *netmail.Address
}

func (d Destination) mail(ctx context.Context, password string, p Parcel) (caveat string, err error) {
	server, serverErr := parseMailServer(d.Server)
	from, to, addressErr := d.addresses()
	if err := cmp.Or(serverErr, addressErr); err != nil {
		return "", err
	}
	ctx, hangUp := context.WithCancel(ctx)
	defer hangUp()
	s := session{from: from}
	s.client, err = mail.NewClient(server.host, d.mailOptions(ctx, server, password, len(p.Attachment))...)
	if err != nil {
		return "", err
	}
	s.line, err = s.client.DialToSMTPClientWithContext(ctx)
	if err != nil {
		return "", explainGreeting(server.host, err)
	}
	defer func() { _ = s.client.CloseWithSMTPClient(s.line) }() // what it has taken stays taken
	caveat, err = s.sendToAny(to, p)
	if err != nil {
		return "", fmt.Errorf("%s did not take the message (%s)", server.host, withoutMessageID(err))
	}
	return caveat, nil
}

func (d Destination) mailOptions(ctx context.Context, server mailServer, password string, size int) []mail.Option {
	const slowestLink = 20_000 // bytes a second
	config := d.tlsConfig(server.host)
	dial := func(dialling context.Context, network, _ string) (net.Conn, error) {
		address := net.JoinHostPort(server.host, strconv.Itoa(server.port)) // the library leaves out IPv6's brackets
		conn, err := (&net.Dialer{}).DialContext(dialling, network, address)
		if err != nil {
			return nil, err
		}
		context.AfterFunc(ctx, func() { _ = conn.Close() }) // the library heeds a context only while it dials
		if server.tlsFirst {
			return tls.Client(conn, config), nil
		}
		return conn, nil
	}
	policy := mail.TLSOpportunistic
	switch {
	case server.tlsFirst:
		policy = mail.NoTLS // which is only about STARTTLS
	case d.User != "" && !server.isThisComputer():
		policy = mail.TLSMandatory
	}
	options := []mail.Option{
		mail.WithPort(server.port),
		mail.WithTLSPolicy(policy),
		mail.WithTLSConfig(config),
		mail.WithDialContextFunc(dial),
		mail.WithTimeout(patience + time.Duration(size/slowestLink)*time.Second),
	}
	if d.User == "" {
		return options
	}
	login := mail.WithOpportunisticSMTPAuth(mail.SMTPAuthPlain, mail.SMTPAuthLogin)
	return append(options, login, mail.WithUsername(d.User), mail.WithPassword(password))
}

func explainGreeting(host string, err error) error {
	reply, replied := errors.AsType[*textproto.Error](err)
	switch text := err.Error(); {
	case strings.Contains(text, "does not support STARTTLS"):
		return fmt.Errorf("%s offers no TLS, so the password has not been sent to it", host)
	case strings.Contains(text, "does not support SMTP AUTH"):
		return fmt.Errorf("%s offers no login: leave out the user name and the password, or check the port", host)
	case replied && strings.Contains(text, "AUTH failed"):
		return fmt.Errorf("%s refuses the login: check the user name and the password (%d %s)",
			host, reply.Code, reply.Msg)
	}
	return explain(host, err)
}

// withoutMessageID leaves out the part of the library's words that differs each time.
func withoutMessageID(err error) string {
	text, _, _ := strings.Cut(err.Error(), ", affected message ID")
	return text
}

// sendToAny does not let one address that is refused keep the message from the others.
func (s session) sendToAny(to []*netmail.Address, p Parcel) (caveat string, err error) {
	caveat, err = s.send(to, p)
	failure, _ := errors.AsType[*mail.SendError](err)
	if failure == nil || failure.Reason != mail.ErrSMTPRcptTo || len(to) == 1 {
		return caveat, err
	}
	var refused []string
	for _, one := range to {
		if _, err := s.send([]*netmail.Address{one}, p); err != nil {
			refused = append(refused, one.Address)
		}
	}
	switch len(refused) {
	case 0:
		return "", nil
	case len(to):
		return "", err
	}
	return "the mail server refused " + strings.Join(refused, ", ") + ", so only the others got the message", nil
}

// send does not let a file that is refused keep back its message, and all those behind it.
func (s session) send(to []*netmail.Address, p Parcel) (caveat string, err error) {
	err = s.hand(to, p, "")
	failure, _ := errors.AsType[*mail.SendError](err)
	refusesContent := failure != nil && failure.Reason == mail.ErrSMTPDataClose && failure.ErrorCode()/100 == 5
	if !refusesContent || len(p.Chart)+len(p.Attachment) == 0 {
		return "", err
	}
	file := cmp.Or(p.Messages[0].FileName, "the chart")
	p.Chart, p.Attachment = nil, nil
	err = s.hand(to, p, "The mail server refused "+file+", so it has been left out.")
	return "the mail server refused " + file + ", so its message went without it", err
}

func (s session) hand(to []*netmail.Address, p Parcel, remark string) error {
	message, err := compose(s.from, to, p, remark)
	if err != nil {
		return err
	}
	err = s.client.SendWithSMTPClient(s.line, message)
	if message.IsDelivered() {
		return nil
	}
	return err
}
