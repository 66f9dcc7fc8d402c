package engine

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"time"

	"flipdeck/engine/forward"
	"flipdeck/engine/internal/forwarding"
	"flipdeck/storage"
)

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
		b.Password, passwordErr = e.forwarding.Password(e.config.broker)
	}
	if r.KeepKey {
		b.Key, keyErr = e.forwarding.Key(e.config.broker)
	}
	return b.Tidy(), cmp.Or(keyErr, b.Check(), passwordErr)
}

func (r Forward) apply(e *Engine) (err error) {
	stored := forwarding.Stored{ClientID: e.forwarding.ClientSeed(e.config.broker)}
	if r.URL != "" {
		stored.Broker, err = r.resolve(e)
		if err != nil {
			return err
		}
	}
	if err := e.forwarding.Seal(&stored); err != nil {
		return err
	}
	text, _ := json.Marshal(stored) // text can always be marshalled
	e.forwarding.Stop()
	defer e.reconcileForwarding()
	return e.change(func(c storage.Change) error {
		return errors.Join(c.Set(storage.Broker, string(text)), c.SetForwarding(r.URL != "", r.OnlyNew))
	})
}

type beginBrokerTest struct {
	Forward
	into *forwarding.Test
}

func (r beginBrokerTest) apply(e *Engine) error {
	b, err := r.resolve(e)
	if err != nil {
		return err
	}
	*r.into = e.forwarding.BeginTest(e.config.broker, b, e.config.name)
	return nil
}

type endBrokerTest struct{}

func (endBrokerTest) apply(e *Engine) error {
	e.forwarding.EndTest()
	e.reconcileForwarding()
	return nil
}

// TryBroker makes the connection that forwarding would make, and ends it. The caller waits for that.
// It returns what the broker cannot do, as forward.State's Limits.
func TryBroker(ctx context.Context, e Doer, r Forward) (limits string, err error) {
	err = runErrand(ctx, e, tryBroker{r, &limits})
	return limits, err
}

type tryBroker struct {
	Broker Forward
	Into   *string
}

func (r tryBroker) run(ctx context.Context, e Doer) (err error) {
	var test forwarding.Test
	if err := e.Do(beginBrokerTest{r.Broker, &test}); err != nil {
		return err
	}
	*r.Into, err = test.Try(ctx)
	return cmp.Or(err, e.Do(endBrokerTest{}))
}

// TestBroker is TryBroker without the limits.
func TestBroker(ctx context.Context, e Doer, r Forward) error {
	_, err := TryBroker(ctx, e, r)
	return err
}

// reconcileForwarding starts or restarts the forwarder until it matches the configuration.
// A command that does one thing forwards nothing.
func (e *Engine) reconcileForwarding() {
	if e.options.Scope == (Scope{}) {
		e.forwarding.Follow(e.config.broker, e.config.name)
	}
}

// restoreBroker sets a backup's broker if the site has never had one. If it has the same login, with secrets that
// cannot be unsealed, it takes those. It reports whether it has done either.
func (e *Engine) restoreBroker(saved forward.Broker, hadOne bool) (bool, error) {
	if !hadOne {
		return true, Forward{Broker: saved}.apply(e)
	}
	mended, ok := e.forwarding.Mended(e.config.broker, saved)
	if !ok {
		return false, nil
	}
	return true, Forward{Broker: mended}.apply(e)
}

// Endangered reports whether some retention would delete, within a day or a tenth of its size, events that have not
// been forwarded.
func (s *Snapshot) Endangered(r Retention) bool {
	f := s.Forwarding
	behind := f.Backlog > 0 && (!f.Connected || s.Taken.Sub(f.Oldest) > time.Hour)
	nearlyTooOld := r.Days > 0 && f.Oldest.Before(s.Taken.AddDate(0, 0, 1-r.Days).Add(-time.Hour))
	nearlyTooLarge := r.MB > 0 && s.Size > int64(r.MB)*9e5
	return behind && (nearlyTooOld || nearlyTooLarge)
}
