package engine

import (
	"cmp"
	"context"
	"crypto/rand"
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"errors"
	"fmt"
	"net"
	"os"
	"path/filepath"
	"time"

	"flipdeck/engine/forward"
	"flipdeck/storage"
	"flipdeck/storage/record"
	"flipdeck/storage/vault"
)

// broker is the site's broker as it is stored. Its URL is "" while forwarding is off.
type broker struct {
	forward.Broker
	Sealed    []byte // the password
	SealedKey []byte `json:",omitempty"` // that of the client certificate
	ClientID  string // random, and only a part of what the broker is told
}

// Forwarding is the site's broker, without its password and its key, and how forwarding stands.
type Forwarding struct {
	forward.Broker
	HasPassword bool
	forward.State
}

// Forward sets the broker to which running the site publishes. With no URL it stops that.
type Forward struct {
	forward.Broker
	KeepPassword bool // use the stored one
	OnlyNew      bool // pass over the events that are stored already
	KeepKey      bool // use the stored key for the Certificate
}

// resolve returns the broker with its secrets.
func (r Forward) resolve(e *Engine) (forward.Broker, error) {
	b := r.Broker
	var passwordErr, keyErr error
	if r.KeepPassword {
		b.Password, passwordErr = e.brokerPassword()
	}
	if r.KeepKey {
		b.Key, keyErr = e.brokerKey()
	}
	return b.Tidy(), cmp.Or(keyErr, b.Check(), passwordErr)
}

func (e *Engine) brokerPassword() (string, error) {
	return e.openBrokerSecret("the broker's password", e.config.broker.Sealed)
}

func (e *Engine) brokerKey() (string, error) {
	return e.openBrokerSecret("the client certificate's key", e.config.broker.SealedKey)
}

// unsealedBroker returns the site's broker, with those of its secrets that can be unsealed.
func (e *Engine) unsealedBroker() (forward.Broker, error) {
	b := e.config.broker.Broker
	var passwordErr, keyErr error
	b.Password, passwordErr = e.brokerPassword()
	b.Key, keyErr = e.brokerKey()
	return b, cmp.Or(passwordErr, keyErr)
}

func (e *Engine) openBrokerSecret(what string, sealed []byte) (string, error) {
	if len(sealed) == 0 {
		return "", nil
	}
	secret, err := e.vault.OpenSecret(vault.Sealed(sealed))
	if err != nil {
		return "", fmt.Errorf("%s cannot be unsealed, since %w", what, err)
	}
	return string(secret), nil
}

func (e *Engine) sealBrokerSecret(secret string) ([]byte, error) {
	if secret == "" {
		return nil, nil
	}
	sealed, err := e.vault.SealSecret([]byte(secret))
	return []byte(sealed), err
}

func (r Forward) apply(e *Engine) (err error) {
	stored := broker{ClientID: e.clientSeed()}
	if r.URL != "" {
		if stored.Broker, err = r.resolve(e); err != nil {
			return err
		}
	}
	if stored.Sealed, err = e.sealBrokerSecret(stored.Password); err != nil {
		return err
	}
	if stored.SealedKey, err = e.sealBrokerSecret(stored.Key); err != nil {
		return err
	}
	text, _ := json.Marshal(stored) // text can always be marshalled
	e.stopForwarding()
	defer e.reconcileForwarding()
	return e.change(func(c storage.Change) error {
		return errors.Join(c.Set(storage.Broker, string(text)), c.SetForwarding(r.URL != "", r.OnlyNew))
	})
}

// brokerTest is a test that is under way. Forwarding waits meanwhile, since the two have one client id and one status.
type brokerTest struct {
	settings forward.Settings
	dial     forward.Dialer
}

type beginBrokerTest struct {
	Forward
	into *brokerTest
}

func (r beginBrokerTest) apply(e *Engine) error {
	b, err := r.resolve(e)
	if err != nil {
		return err
	}
	*r.into = brokerTest{e.forwardSettings(b), e.options.DialBroker}
	e.brokerTests++
	e.stopForwarding()
	return nil
}

type endBrokerTest struct{}

func (endBrokerTest) apply(e *Engine) error {
	e.brokerTests--
	e.reconcileForwarding()
	return nil
}

// TryBroker makes the connection that forwarding would make, and ends it, on the caller's goroutine.
// It returns what the broker cannot do, as forward.State's Limits.
func TryBroker(ctx context.Context, e Doer, r Forward) (limits string, err error) {
	var test brokerTest
	if err := e.Do(beginBrokerTest{r, &test}); err != nil {
		return "", err
	}
	limits, err = test.settings.Try(ctx, test.dial)
	return limits, cmp.Or(err, e.Do(endBrokerTest{}))
}

// TestBroker is TryBroker without the limits.
func TestBroker(ctx context.Context, e Doer, r Forward) error {
	_, err := TryBroker(ctx, e, r)
	return err
}

func (e *Engine) stopForwarding() {
	if e.forwarder != nil {
		e.forwarder.Stop()
	}
	e.forwarder, e.forwardFault = nil, nil
}

func (e *Engine) forwardSettings(b forward.Broker) forward.Settings {
	return forward.Settings{Broker: b, ClientID: e.clientID(), Site: e.config.name}
}

// reconcileForwarding starts or restarts the forwarder until it matches the configuration.
// A command that does one thing forwards nothing.
func (e *Engine) reconcileForwarding() {
	if e.config.broker.URL == "" || e.options.Scope != (Scope{}) || e.brokerTests > 0 {
		return
	}
	b, err := e.unsealedBroker()
	s := e.forwardSettings(b)
	if e.forwarder != nil && e.forwarder.Settings == s && (err == nil) == (e.forwardFault == nil) {
		e.forwardFault = err
		return
	}
	e.stopForwarding()
	if e.forwardFault = e.site.Flush(); e.forwardFault != nil {
		return
	}
	log := func(events ...record.Event) { e.site.Add(e.wall.dated(events...)...) }
	options := forward.Options{Dial: e.options.DialBroker, Log: log}
	if e.forwardFault = err; err != nil { // without its secrets it cannot log in, but still counts the backlog
		options.Dial = func(context.Context, forward.Broker) (net.Conn, error) { return nil, err }
	}
	e.forwarder = forward.StartWith(e.site, s, options)
}

// restoreBroker sets a backup's broker if the site has never had one. If it has the same login, with secrets that
// cannot be unsealed, it takes those. It reports whether it has done either.
func (e *Engine) restoreBroker(saved forward.Broker, hadOne bool) (bool, error) {
	if !hadOne {
		return true, Forward{Broker: saved}.apply(e)
	}
	b := e.config.broker.Broker
	var passwordErr, keyErr error
	b.Password, passwordErr = e.brokerPassword()
	b.Key, keyErr = e.brokerKey()
	hasPassword := saved.Password != "" && saved.URL == b.URL && saved.User == b.User
	hasKey := saved.Key != "" && saved.Certificate == b.Certificate
	nothingLost := passwordErr == nil && keyErr == nil
	if nothingLost || passwordErr != nil && !hasPassword || keyErr != nil && !hasKey {
		return false, nil
	}
	if passwordErr != nil {
		b.Password = saved.Password
	}
	if keyErr != nil {
		b.Key = saved.Key
	}
	return true, Forward{Broker: b}.apply(e)
}

// Endangered reports whether some retention would delete, within a day or a tenth of its size, events that have not been forwarded.
func (s *Snapshot) Endangered(r Retention) bool {
	f := s.Forwarding
	behind := f.Backlog > 0 && (!f.Connected || s.Taken.Sub(f.Oldest) > time.Hour)
	return behind && (r.Days > 0 && f.Oldest.Before(s.Taken.AddDate(0, 0, 1-r.Days).Add(-time.Hour)) || r.MB > 0 && s.Size > int64(r.MB)*9e5)
}

// clientSeed is the random part of the client id. A test before the first broker is set has the one that will be kept.
func (e *Engine) clientSeed() string {
	if e.newSeed == "" {
		e.newSeed = "flipdeck-" + rand.Text()[:12]
	}
	return cmp.Or(e.config.broker.ClientID, e.newSeed)
}

// clientID tells a site from any copy of it, on this computer or another: a broker throws one of two with the same id
// off.
func (e *Engine) clientID() string {
	host, _ := os.Hostname() // without one, the path must do
	path, _ := filepath.Abs(e.site.Path())
	sum := sha256.Sum256([]byte(e.clientSeed() + "\n" + host + "\n" + path))
	return "flipdeck-" + hex.EncodeToString(sum[:7])
}
