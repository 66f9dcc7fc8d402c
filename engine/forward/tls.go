package forward

import (
	"cmp"
	"context"
	"crypto/tls"
	"crypto/x509"
	"encoding/pem"
	"errors"
	"fmt"
	"io/fs"
	"net"
	"strings"
	"time"

	"flipdeck/engine/textfile"
)

// ReadFiles sets Authority, Certificate and Key from PEM files. An empty path leaves its field as it is.
func (b *Broker) ReadFiles(authority, certificate, key string) error {
	return cmp.Or(readPEM(authority, &b.Authority), readPEM(certificate, &b.Certificate), readPEM(key, &b.Key))
}

func readPEM(path string, into *string) error {
	if path == "" {
		return nil
	}
	text, err := textfile.Read(path)
	if _, unreadable := errors.AsType[*fs.PathError](err); unreadable {
		return err
	}
	if !strings.Contains(text, "-----BEGIN ") {
		return fmt.Errorf("%s is not in PEM form, which is text with a line “-----BEGIN …”: "+
			"OpenSSL can convert a .pfx, .p12 or .der file", path)
	}
	*into = text
	return nil
}

// Tidy returns the settings as they are to be kept. One PEM file often holds both a certificate and its key,
// so this leaves a private key nowhere but in Key.
func (b Broker) Tidy() Broker {
	const certificate, key = "CERTIFICATE", "PRIVATE KEY"
	b.URL = strings.TrimSpace(b.URL)
	b.Key = blocks(cmp.Or(b.Key, b.Certificate), key)
	b.Certificate = blocks(b.Certificate, certificate)
	b.Authority = blocks(b.Authority, certificate)
	return b
}

// blocks returns those blocks of some PEM whose type ends in some words.
func blocks(text, kind string) string {
	var kept []byte
	for block, rest := pem.Decode([]byte(text)); block != nil; block, rest = pem.Decode(rest) {
		if strings.HasSuffix(block.Type, kind) {
			kept = append(kept, pem.EncodeToMemory(block)...)
		}
	}
	return string(kept)
}

func (b Broker) tlsConfig(host string) (*tls.Config, error) {
	config := &tls.Config{ServerName: host, MinVersion: tls.VersionTLS12}
	if b.Authority != "" {
		config.RootCAs = x509.NewCertPool()
		if !config.RootCAs.AppendCertsFromPEM([]byte(b.Authority)) {
			return nil, errors.New("the certificate authority's file holds no certificate in PEM form")
		}
	}
	if b.Certificate == "" && b.Key == "" {
		return config, nil
	}
	pair, err := b.keyPair()
	config.Certificates = []tls.Certificate{pair}
	return config, err
}

// keyPair reads the client's certificate. Its errors quote nothing of the key.
func (b Broker) keyPair() (pair tls.Certificate, err error) {
	tidy := b.Tidy()
	switch {
	case b.Certificate == "":
		return pair, errors.New("a key needs its client certificate too")
	case tidy.Certificate == "":
		return pair, errors.New("the client certificate's file holds no certificate in PEM form")
	case b.Key == "" && tidy.Key == "":
		return pair, errors.New("the client certificate needs its private key too")
	case tidy.Key == "":
		return pair, errors.New("the key's file holds no private key in PEM form")
	case strings.Contains(tidy.Key, "ENCRYPTED"):
		return pair, errors.New("the key has a passphrase: give a copy without one, as from " +
			"“openssl pkey -in KEY -out COPY”, and Flipdeck keeps it sealed")
	}
	pair, err = tls.X509KeyPair([]byte(tidy.Certificate), []byte(tidy.Key))
	if err != nil {
		return pair, fmt.Errorf("the key and the client certificate cannot be used together (%w)", err)
	}
	return pair, nil
}

// Holder says whose the client certificate is, and until when it holds. It is "" if there is none.
func (b Broker) Holder() string {
	block, _ := pem.Decode([]byte(b.Certificate))
	if block == nil {
		return ""
	}
	c, err := x509.ParseCertificate(block.Bytes)
	if err != nil {
		return ""
	}
	return cmp.Or(c.Subject.CommonName, "Unnamed") + ", until " + c.NotAfter.Format(time.DateOnly)
}

// secured is a connection over TLS.
type secured struct {
	*tls.Conn
	ours  tls.Certificate // empty if there is none
	asked bool            // whether the broker has asked for it
}

func secure(ctx context.Context, conn net.Conn, config *tls.Config) (net.Conn, error) {
	s := &secured{}
	if len(config.Certificates) > 0 {
		s.ours = config.Certificates[0]
	}
	// Left to itself, Go withholds a certificate whose signer the broker does not name, and that hides the cause.
	config.GetClientCertificate = func(*tls.CertificateRequestInfo) (*tls.Certificate, error) {
		s.asked = true
		return &s.ours, nil
	}
	s.Conn = tls.Client(conn, config)
	err := s.HandshakeContext(ctx)
	if err == nil {
		return s, nil
	}
	_ = conn.Close() // nothing has been sent
	if fault, ok := errors.AsType[*tls.CertificateVerificationError](err); ok {
		return nil, fmt.Errorf("the broker's certificate is not trusted: %w", distrust(fault.Err))
	}
	switch {
	case s.asked && ctx.Err() == nil:
		return nil, s.rejection(err)
	case isAlert(err):
		return nil, fmt.Errorf("the broker did not agree to TLS (%w): it must offer TLS 1.2 or later", cause(err))
	}
	return nil, fmt.Errorf("the broker did not agree to TLS (%w): if it does not use TLS on that port, "+
		"the address must say mqtt://", cause(err))
}

// isAlert reports whether the other end has ended TLS, and said why.
func isAlert(err error) bool {
	op, ok := errors.AsType[*net.OpError](err)
	return ok && op.Op == "remote error"
}

// rejection explains why a broker that has asked for a certificate has ended TLS.
func (s *secured) rejection(err error) error {
	leaf := s.ours.Leaf
	switch {
	case leaf == nil:
		return errors.New("the broker wants a client certificate: give one, with its key")
	case time.Now().After(leaf.NotAfter) || time.Now().Before(leaf.NotBefore):
		return fmt.Errorf("the broker refused the client certificate: %w", outOfDate(leaf))
	}
	return fmt.Errorf("the broker refused the client certificate (%w): "+
		"it must be signed by an authority that the broker trusts", cause(err))
}

func outOfDate(c *x509.Certificate) error {
	if time.Now().After(c.NotAfter) {
		return fmt.Errorf("it expired on %s, if this computer's clock is right", c.NotAfter.Format(time.DateOnly))
	}
	return fmt.Errorf("it holds only from %s, so check this computer's clock", c.NotBefore.Format(time.DateOnly))
}

// distrust explains why a broker's certificate does not verify, in words that stay the same at each try.
func distrust(err error) error {
	if invalid, ok := errors.AsType[x509.CertificateInvalidError](err); ok && invalid.Reason == x509.Expired {
		return outOfDate(invalid.Cert)
	}
	if _, ok := errors.AsType[x509.HostnameError](err); ok {
		return fmt.Errorf("the address must have a host name that the certificate lists (%w)", err)
	}
	return fmt.Errorf("give the file of the authority that signed it (%w)", err)
}
