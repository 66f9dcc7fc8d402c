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
	"os"
	"path/filepath"
	"strings"
	"time"

	"flipdeck/engine/forward"
	"flipdeck/storage"
	"flipdeck/storage/vault"
)

// broker is the site's broker as it is stored. Its URL is "" while forwarding is off.
type broker struct {
	forward.Broker
	Sealed   []byte // the password
	ClientID string
}

// Forwarding is the site's broker, without its password, and how forwarding stands.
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
}

// resolve returns the broker with its password.
func (r Forward) resolve(e *Engine) (b forward.Broker, err error) {
	if b, b.URL = r.Broker, strings.TrimSpace(r.URL); r.KeepPassword {
		b.Password, err = e.brokerPassword()
	}
	return b, cmp.Or(b.Check(), err)
}

func (e *Engine) brokerPassword() (string, error) {
	if len(e.config.broker.Sealed) == 0 {
		return "", nil
	}
	password, err := e.vault.OpenSecret(vault.Sealed(e.config.broker.Sealed))
	if err != nil {
		return "", fmt.Errorf("the broker's password cannot be unsealed, since %w", err)
	}
	return string(password), nil
}

func (r Forward) apply(e *Engine) (err error) {
	stored := broker{ClientID: cmp.Or(e.config.broker.ClientID, "flipdeck-"+rand.Text()[:12])}
	if r.URL != "" {
		if stored.Broker, err = r.resolve(e); err != nil {
			return err
		}
	}
	if stored.Password != "" {
		sealed, err := e.vault.SealSecret([]byte(stored.Password))
		if err != nil {
			return err
		}
		stored.Sealed = []byte(sealed)
	}
	text, _ := json.Marshal(stored) // text can always be marshalled
	e.stopForwarding()
	defer e.reconcileForwarding()
	return e.change(func(c storage.Change) error {
		return errors.Join(c.Set(storage.Broker, string(text)), c.SetForwarding(r.URL != "", r.OnlyNew))
	})
}

type resolveBroker struct {
	Forward
	into *forward.Broker
}

func (r resolveBroker) apply(e *Engine) (err error) {
	*r.into, err = r.resolve(e)
	return err
}

// TestBroker logs in to a broker, and out again, on the caller's goroutine.
func TestBroker(ctx context.Context, e Doer, r Forward) error {
	var b forward.Broker
	if err := e.Do(resolveBroker{r, &b}); err != nil {
		return err
	}
	return b.Test(ctx)
}

func (e *Engine) stopForwarding() {
	if e.forwarder != nil {
		e.forwarder.Stop()
	}
	e.forwarder, e.forwardFault = nil, nil
}

// reconcileForwarding starts or restarts the forwarder until it matches the configuration. A command that does one thing forwards nothing.
func (e *Engine) reconcileForwarding() {
	s := forward.Settings{Broker: e.config.broker.Broker, ClientID: e.clientID(), Site: e.config.name}
	if s.URL == "" || e.options.Scope != (Scope{}) {
		return
	}
	var err error
	if s.Password, err = e.brokerPassword(); e.forwarder != nil && e.forwarder.Settings == s {
		return
	}
	e.stopForwarding()
	if e.forwardFault = cmp.Or(err, e.site.Flush()); e.forwardFault == nil {
		e.forwarder = forward.StartOver(e.options.DialBroker, e.site, s)
	}
}

// Endangered reports whether some retention would delete, within a day or a tenth of its size, events that have not been forwarded.
func (s *Snapshot) Endangered(r Retention) bool {
	f := s.Forwarding
	behind := f.Backlog > 0 && (!f.Connected || s.Taken.Sub(f.Oldest) > time.Hour)
	return behind && (r.Days > 0 && f.Oldest.Before(s.Taken.AddDate(0, 0, 1-r.Days).Add(-time.Hour)) || r.MB > 0 && s.Size > int64(r.MB)*9e5)
}

// clientID tells a site from any copy of it, on this computer or another: a broker throws one of two with the same id
// off.
func (e *Engine) clientID() string {
	host, _ := os.Hostname() // without one, the path must do
	path, _ := filepath.Abs(e.site.Path())
	sum := sha256.Sum256([]byte(e.config.broker.ClientID + "\n" + host + "\n" + path))
	return "flipdeck-" + hex.EncodeToString(sum[:7])
}
