package notify

import (
	"crypto/tls"
	"crypto/x509"
	"encoding/pem"
	"errors"
	"fmt"
	"io"
	"net"
	"strings"
	"unicode"
)

// certificatesIn returns the certificates of some PEM. A file often holds a private key too, which must not be kept.
func certificatesIn(text string) (string, error) {
	var kept []byte
	for block, rest := pem.Decode([]byte(text)); block != nil; block, rest = pem.Decode(rest) {
		if _, err := x509.ParseCertificate(block.Bytes); err == nil {
			kept = append(kept, pem.EncodeToMemory(block)...)
		}
	}
	if text != "" && kept == nil {
		return "", errors.New("the certificate authority's file holds no certificate in PEM form")
	}
	return string(kept), nil
}

// explain puts the failure of a connection to a host in a user's words.
func explain(host string, err error) error {
	if bad, ok := errors.AsType[*tls.CertificateVerificationError](err); ok {
		return fmt.Errorf("the certificate of %s is not trusted: check the name, or give its authority (%s)",
			host, strings.TrimPrefix(bad.Err.Error(), "x509: "))
	}
	if _, ok := errors.AsType[tls.RecordHeaderError](err); ok {
		return fmt.Errorf("%s does not begin with TLS: check the scheme and the port", host)
	}
	if _, ok := errors.AsType[*net.DNSError](err); ok {
		return fmt.Errorf("%s cannot be found: check the name, and this computer's connection", host)
	}
	if slow, ok := errors.AsType[net.Error](err); ok && slow.Timeout() {
		return fmt.Errorf("%s does not answer in time: check the scheme and the port", host)
	}
	if failed, ok := errors.AsType[*net.OpError](err); ok {
		return fmt.Errorf("%s cannot be reached (%w)", host, failed.Err)
	}
	if errors.Is(err, io.EOF) {
		return fmt.Errorf("%s hung up", host)
	}
	return fmt.Errorf("%s: %w", host, err)
}

// presentable makes what a server may have had a hand in fit for a screen and a log.
func presentable(text, secret string) string {
	const shortest = 4 // blotting out less would garble the text, and give the secret away by that
	if len(secret) >= shortest {
		text = strings.ReplaceAll(text, secret, "…")
	}
	return fmt.Sprintf("%.400s", oneLine(text))
}

func oneLine(text string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsControl(r) {
			return ' '
		}
		return r
	}, text)
}
