// Package notifytest is a mail server on loopback, for tests.
package notifytest

import (
	"bytes"
	"crypto/tls"
	"encoding/base64"
	"io"
	"log"
	"mime"
	"mime/multipart"
	"net"
	"net/mail"
	"strings"
	"testing"

	"github.com/emersion/go-sasl"
	"github.com/emersion/go-smtp"
)

// Server is a mail server. It refuses any address that begins with "nobody".
type Server struct {
	TLS      *tls.Config // nil for none
	TLSFirst bool        // as against STARTTLS
	Password string      // "" if it wants no login
	Largest  int         // the size of a message in bytes, or 0 for any

	URL   string
	Taken chan Mail
}

// Mail is a message that has been taken.
type Mail struct {
	To      []string
	Header  mail.Header
	Subject string
	Parts   map[string]string // decoded, by their types
}

// Start serves until the test ends.
func (s *Server) Start(t testing.TB) *Server {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	s.URL, s.Taken = "smtp://"+listener.Addr().String(), make(chan Mail, 100)
	greet := func(*smtp.Conn) (smtp.Session, error) { return &session{Server: s}, nil }
	server := smtp.NewServer(smtp.BackendFunc(greet))
	server.TLSConfig, server.AllowInsecureAuth = s.TLS, s.TLS == nil
	server.ErrorLog = log.New(io.Discard, "", 0)
	if s.TLSFirst {
		s.URL, listener = "smtps://"+listener.Addr().String(), tls.NewListener(listener, s.TLS)
	}
	go func() { _ = server.Serve(listener) }() // it ends with an error when it is closed
	t.Cleanup(func() { _, _ = server.Close(), listener.Close() })
	return s
}

type session struct {
	*Server
	loggedIn bool
	to       []string
}

func (s *session) AuthMechanisms() []string { return []string{sasl.Plain} }

func (s *session) Auth(string) (sasl.Server, error) {
	return sasl.NewPlainServer(func(_, _, password string) error {
		s.loggedIn = password == s.Password
		if !s.loggedIn { // as tactless as a server can be
			return &smtp.SMTPError{Code: 535, Message: password + " is wrong"}
		}
		return nil
	}), nil
}

func (s *session) Mail(string, *smtp.MailOptions) error {
	if s.Password != "" && !s.loggedIn {
		return smtp.ErrAuthRequired
	}
	return nil
}

func (s *session) Rcpt(to string, _ *smtp.RcptOptions) error {
	if strings.HasPrefix(to, "nobody") {
		return &smtp.SMTPError{Code: 550, Message: "no such mailbox"}
	}
	s.to = append(s.to, to)
	return nil
}

func (s *session) Data(r io.Reader) error {
	data, err := io.ReadAll(r)
	if err != nil {
		return err
	}
	if s.Largest > 0 && len(data) > s.Largest {
		return smtp.ErrDataTooLarge
	}
	message, err := mail.ReadMessage(bytes.NewReader(data))
	if err != nil {
		return err
	}
	m := Mail{To: s.to, Header: message.Header, Parts: map[string]string{}}
	m.Subject, err = new(mime.WordDecoder).DecodeHeader(m.Header.Get("Subject"))
	if err == nil {
		err = m.read(m.Header, message.Body)
	}
	s.Taken <- m
	return err
}

func (m *Mail) read(header interface{ Get(string) string }, body io.Reader) error {
	kind, parameters, err := mime.ParseMediaType(header.Get("Content-Type"))
	if err != nil {
		return err
	}
	if parameters["boundary"] == "" {
		if header.Get("Content-Transfer-Encoding") == "base64" {
			body = base64.NewDecoder(base64.StdEncoding, body)
		}
		data, err := io.ReadAll(body)
		m.Parts[kind] = string(data)
		return err
	}
	parts := multipart.NewReader(body, parameters["boundary"])
	for part, end := parts.NextPart(); end == nil; part, end = parts.NextPart() {
		if err := m.read(part.Header, part); err != nil {
			return err
		}
	}
	return nil
}

func (s *session) Reset()        { s.to = nil }
func (s *session) Logout() error { return nil }
