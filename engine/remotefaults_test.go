package engine_test

import (
	"context"
	"errors"
	"slices"
	"strings"
	"testing"
	"time"

	"flipdeck/engine"
	"flipdeck/engine/notify"
	"flipdeck/protocol/flipflop"
	"flipdeck/storage"
)

func (p *plant) actions(count int) (actions []string) {
	for _, deed := range p.deeds(0, count) {
		_, action, _ := strings.Cut(deed, ": ")
		actions = append(actions, action)
	}
	return actions
}

func TestASweepWhoseClientDiesLeavesTheNetworkAsItWas(t *testing.T) {
	p, m := sharedPlant(t)
	r := p.connect()
	ended := make(chan error)
	go func() {
		_, err := engine.Sweep(t.Context(), r, p.network, func(storage.Network, float64) {})
		ended <- err
	}()
	soon(t, "the sweep", func() bool { return r.Latest().Networks[0].Searching() })
	m.silence(true)
	soon(t, "its first trial over", func() bool { return p.dials.Load() > 2 })
	check(r.Close())
	p.expect("that the client is told", <-ended != nil, true)
	soon(t, "the end of the search", func() bool { return !p.line().Searching() })
	p.expect("the network", p.line().Network, p.network)
	m.silence(false)
	m.measure(1)
	soon(t, "a reading at its own settings", func() bool { return len(m.view().Readings()) > 0 })
	p.expect("the deeds", p.actions(1), "[Search for devices]")
}

func TestACrashInASweepLeavesTheNetworkAsItWas(t *testing.T) {
	inVirtualTime(t, func(t *testing.T, p *plant) {
		p.start()
		first := p.Engine
		go func() { _, _ = engine.Sweep(t.Context(), first, p.network, func(storage.Network, float64) {}) }()
		time.Sleep(time.Second / 2)
		p.crash()
		p.expect("the network", p.line().Network, p.network)
	})
}

func TestASweepUndoesNobodysChangeAndBreaksOffNobodysSearch(t *testing.T) {
	inVirtualTime(t, func(t *testing.T, p *plant) {
		p.start()
		changed := p.network
		changed.Interval = time.Second
		must(engine.Sweep(t.Context(), p, p.network, func(storage.Network, float64) {
			if p.line().Search == nil {
				check(p.Do(engine.SaveNetwork{Network: changed}))
			}
		}))
		p.expect("the interval", p.line().Interval, time.Second)

		check(p.Do(engine.Discover{Network: p.network.ID}))
		_, err := engine.Sweep(t.Context(), p, changed, func(storage.Network, float64) {})
		p.expect("beside a search", []any{err, p.line().Searching()}, "[line1 is being searched already true]")
	})
}

func TestDeedsOnASiteWithNoNetworkAreNotLost(t *testing.T) {
	t.Parallel()
	p := newPlant(t, 1)
	p.open()
	check(p.Share())
	r := p.connect()
	check(errors.Join(r.Do(engine.RenameSite{Name: "Cellar"}), r.Do(hook()), r.Close()))
	p.restart()
	check(p.Share())
	r = p.connect()
	check(r.Do(engine.SaveNetwork{Network: p.network}))
	check(r.Do(engine.RemoveNetwork{ID: p.line().ID}))
	check(r.Do(engine.RemoveDestination{Kind: notify.Webhook}))
	p.expect("the deeds", p.actions(5), []string{
		"Rename site", "Set the webhook for alarms of priority low and up", "Save the network line1",
		"Remove the network", "Turn off the webhook",
	})
}

func TestARemoteWaitsForTheRunnersKeyringButItsCommandsDoNot(t *testing.T) {
	t.Parallel()
	p := newPlant(t, 1)
	meters, unlock := p.restartLocked(&lockingKeyring{})
	check(p.Share())
	r, m := p.connect(), meters[0]
	if err := r.DoInTurn(m.limitCommand("1"), func() {}); err == nil {
		t.Error("a command was taken while the keyring was locked")
	}
	quitter := p.connect()
	err := quitter.DoInTurn(engine.RevealKey{Device: m.view().ID, Into: new(flipflop.Key)}, quitter.StopWaiting)
	p.expect("one that quits meanwhile", errors.Is(err, context.Canceled), true)

	var key flipflop.Key
	check(r.DoInTurn(engine.RevealKey{Device: m.view().ID, Into: &key}, unlock))
	p.expect("the key, once it is unlocked", key == m.key(), true)
	check(r.Do(m.limitCommand("2")))
	soon(t, "only the later command", func() bool { return slices.Equal(m.received(), []string{"2.0"}) })
}
