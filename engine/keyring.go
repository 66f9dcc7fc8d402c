package engine

import (
	"errors"
	"slices"
	"sync"
	"time"

	"flipdeck/engine/devicelist"
	"flipdeck/storage/vault"
)

// errKeyringFirst is the answer to a request that has not been done, and can be once the keyring has answered.
var errKeyringFirst = errors.New("the keyring has not answered yet, and may be asking for its password")

// Do hands a request to the engine, and waits for its answer. The window calls it from a goroutine.
// A snapshot that shows the result is out by the time that it returns.
// One that needs keys first waits, for up to vault.Patience, while the keyring asks for its password.
func (e *Engine) Do(r Request) error { return e.do(r, "", func() bool { return true }) }

// DoInTurn is Do for a caller whose other requests wait for this one. It calls giveWay once if it has to wait for the
// keyring. A command does not wait for that, since it would be sent late.
func (e *Engine) DoInTurn(r Request, giveWay func()) error {
	giveWay = sync.OnceFunc(giveWay)
	return e.do(r, "", func() bool {
		giveWay()
		return !isCommand(r)
	})
}

func isCommand(r Request) bool {
	_, is := plain(r).(Send)
	return is
}

func (e *Engine) do(r Request, by string, mayWait func() bool) error {
	r = e.identified(r)
	for {
		err := e.hand(r, by)
		if !errors.Is(err, errKeyringFirst) || !mayWait() {
			return err
		}
		select {
		case <-time.After(snapshotEvery):
		case <-e.waiting.Done():
			return e.waiting.Err()
		}
	}
}

// StopWaiting fails the requests that wait for the keyring, now and from now on, as is needed before quitting.
func (e *Engine) StopWaiting() { e.stopWaiting() }

// serve does a request, unless it would take keys for lost that the keyring may be about to give.
func (e *Engine) serve(r Request) error {
	e.watchKeyring()
	if !e.needsKeys(r) {
		return r.apply(e)
	}
	_ = e.askForMasters() // a site that cannot be read fails the request itself
	if e.keys.Vault.Waiting() {
		return errKeyringFirst
	}
	err := r.apply(e)
	putOff := e.keys.Vault.TakePutOff()
	if err != nil && putOff {
		return errKeyringFirst
	}
	return err
}

func (e *Engine) needsKeys(r Request) bool {
	switch r := r.(type) {
	case RotateKeys, RevealKey, KeepMasterInFile, SetDiscoveryKey, Restore, *gather:
		return true
	case DespiteFit:
		return e.needsKeys(r.Request)
	case SaveDevice:
		return r.Key != nil
	case SaveDevices:
		return slices.ContainsFunc(r, func(d SaveDevice) bool { return d.Key != nil })
	case ImportDevices:
		return slices.ContainsFunc(r.List.Rows, func(row devicelist.Row) bool { return row.Key != nil })
	case Discover:
		return e.hasKeysOn(r.Network)
	case SendImage:
		return e.hasKeysOn(r.Network) && len(e.config.locked) > 0
	case Send:
		return e.config.locked[r.Device] != nil
	case Forward:
		return r.hasSecrets()
	case SetDestination:
		return r.hasSecret()
	case BeginTestMessage:
		return r.To.KeepSecret
	case beginBrokerTest:
		return r.KeepPassword || r.KeepKey
	}
	return false
}

func (r Forward) hasSecrets() bool {
	hasPassword := r.Password != "" || r.KeepPassword
	return r.URL != "" && (hasPassword || r.Certificate != "")
}

func (e *Engine) hasKeysOn(network int64) bool {
	n, err := e.config.network(network)
	return err == nil && HasKeys(n)
}

// askForMasters has the vault look for the master key of everything that is sealed in the site.
func (e *Engine) askForMasters() error {
	var others []vault.Sealed
	for _, n := range e.config.networks {
		others = append(others, n.DiscoveryKey)
	}
	others = append(others, vault.Sealed(e.config.broker.Sealed), vault.Sealed(e.config.broker.SealedKey))
	for _, d := range e.config.destinations {
		others = append(others, vault.Sealed(d.Sealed))
	}
	return e.keys.AskForMasters(e.config.devices, others)
}

// watchKeyring starts whatever has been waiting for an answer of the keyring's that has now come.
func (e *Engine) watchKeyring() {
	if e.keys.Vault.Collect() {
		e.reconcile()
	}
}
