package engine

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"flipdeck/engine/internal/notifying"
	"flipdeck/engine/notify"
	"flipdeck/storage"
)

// Notifications is where the site's alarms go, and how that stands.
type Notifications struct {
	Destinations []Destination
	Muted        bool // the site is a saved copy, and sends nothing until Unmute
	Tested       []notifying.Tested
}

// Destination is a destination, without its secret, and how sending to it stands.
type Destination struct {
	notify.Destination
	HasSecret bool
	Status    notify.Status
}

// Find returns the destination of a kind.
func (n Notifications) Find(kind notify.Kind) (Destination, bool) {
	return find(n.Destinations, func(d Destination) bool { return d.Kind == kind })
}

// Troubled reports whether alarms may be failing to reach somebody.
func (n Notifications) Troubled() bool {
	return n.Muted || slices.ContainsFunc(n.Destinations, func(d Destination) bool { return d.Status.Trouble() != "" })
}

func (c config) notifications() Notifications {
	n := Notifications{Muted: c.muted}
	for _, d := range c.destinations {
		n.Destinations = append(n.Destinations, Destination{Destination: d.Destination, HasSecret: len(d.Sealed) > 0})
	}
	return n
}

func (n Notifications) statuses() map[notify.Kind]notify.Status {
	all := map[notify.Kind]notify.Status{}
	for _, d := range n.Destinations {
		all[d.Kind] = d.Status
	}
	return all
}

func (n *Notifications) takeStatuses(of func(notify.Kind) notify.Status) {
	for i, d := range n.Destinations {
		n.Destinations[i].Status = of(d.Kind)
	}
}

// SetDestination sets the site's destination of one kind. Messages that wait for the one before go to the new one.
type SetDestination struct {
	notify.Destination
	Secret     string // a webhook's address, or the mail server's password
	KeepSecret bool   // use the stored one
}

// resolve returns the destination as it is to be kept, and its secret.
func (r SetDestination) resolve(e *Engine) (to notify.Destination, secret string, err error) {
	secret = r.Secret
	if r.KeepSecret {
		stored, _ := notifying.Find(e.config.destinations, r.Kind)
		if !stored.SameLogin(r.Destination) { // or anyone could have it sent to a server of their own
			return to, "", errors.New("give the password again, since it was for another server or user")
		}
		secret, err = stored.Unseal(e.keys.Vault)
		if err != nil {
			return to, "", err
		}
	}
	to, err = r.Checked(secret)
	return to, secret, err
}

// title names the destination in words that hold no secret.
func (r SetDestination) title() string {
	if r.Kind == notify.Email {
		return "e-mail to " + r.To
	}
	return "webhook"
}

func (r SetDestination) hasSecret() bool { return r.Secret != "" || r.KeepSecret }

func (r SetDestination) apply(e *Engine) error {
	to, secret, err := r.resolve(e)
	if err != nil {
		return err
	}
	stored := notifying.Stored{Destination: to}
	if secret != "" {
		sealed, err := e.keys.Vault.SealSecret([]byte(secret))
		if err != nil {
			return err
		}
		stored.Sealed = []byte(sealed)
	}
	all := append(e.config.destinationsBut(r.Kind), stored)
	e.notifying.Halt(r.Kind) // so that it is tried again at once, even if nothing has changed
	defer e.reconcileNotifying()
	return e.change(func(c storage.Change) error { return storeDestinations(c, all) })
}

// RemoveDestination stops sending to the destination of a kind, and drops what waits for it.
type RemoveDestination struct{ Kind notify.Kind }

func (r RemoveDestination) apply(e *Engine) error {
	if _, isSet := notifying.Find(e.config.destinations, r.Kind); !isSet {
		return nil
	}
	others := e.config.destinationsBut(r.Kind)
	plan := e.config.notifyingPlan()
	plan.Destinations = others
	// Under the annunciator's lock, so that all that has been written for it is in the queue that is emptied.
	e.alarms.Between(func() { e.notifying.Configure(plan) })
	e.notifying.Halt(r.Kind)
	err := e.change(func(c storage.Change) error {
		return errors.Join(storeDestinations(c, others), c.EmptyQueue(string(r.Kind)))
	})
	if err != nil {
		e.notifying.Configure(e.config.notifyingPlan())
		e.reconcileNotifying()
		return err
	}
	e.notifying.Forget(r.Kind)
	return nil
}

// Unmute has a saved copy of a site send its alarms, as when it has taken the place of its original.
type Unmute struct{}

func (Unmute) apply(e *Engine) error {
	return e.change(func(c storage.Change) error { return c.Set(storage.Muted, "") })
}

func (c config) destinationsBut(kind notify.Kind) []notifying.Stored {
	return slices.DeleteFunc(slices.Clone(c.destinations), func(d notifying.Stored) bool { return d.Kind == kind })
}

func storeDestinations(c storage.Change, all []notifying.Stored) error {
	if len(all) == 0 {
		return errors.Join(c.Set(storage.Destinations, "[]"), c.Set(storage.Muted, ""))
	}
	slices.SortFunc(all, func(a, b notifying.Stored) int { return strings.Compare(string(a.Kind), string(b.Kind)) })
	text, _ := json.Marshal(all) // text and numbers can always be marshalled
	return c.Set(storage.Destinations, string(text))
}

// BeginTestMessage begins to send a test message, and changes nothing. Its outcome comes in a snapshot, under its ID.
type BeginTestMessage struct {
	To SetDestination
	ID string
}

func (r BeginTestMessage) apply(e *Engine) error {
	to, secret, err := r.To.resolve(e)
	if err == nil {
		e.notifying.Test(r.ID, to, secret)
	}
	return err
}

// SendTestMessage sends a message that says that it is a test, and waits until it has been taken or refused.
func SendTestMessage(ctx context.Context, e Doer, to SetDestination) error {
	const longest = 3 * time.Minute // far more than a delivery is given
	id := notify.NewID()
	if err := e.Do(BeginTestMessage{to, id}); err != nil {
		return err
	}
	for began := time.Now(); time.Since(began) < longest; {
		s := e.Latest()
		outcome, isOver := find(s.Notifications.Tested, func(t notifying.Tested) bool { return t.ID == id })
		switch {
		case isOver && outcome.Fault != "":
			return errors.New(outcome.Fault)
		case isOver:
			return nil
		case s.Away != nil:
			return ErrUnknownFate
		}
		select {
		case <-ctx.Done():
			return ctx.Err()
		case <-time.After(snapshotEvery):
		}
	}
	return errors.New("the test did not come to an end: the site may have been closed")
}

func (e *Engine) newNotifying() *notifying.Service {
	return notifying.New(e.site, e.wall, notifying.Host{
		Open:    func() []storage.Alarm { return e.alarms.State().Open },
		Summary: func() string { return e.Latest().summary() },
		Chart:   e.options.Chart,
		Send:    e.options.Deliver,
	})
}

func (c config) notifyingPlan() notifying.Plan {
	return notifying.Plan{
		Destinations: c.destinations,
		Muted:        c.muted,
		Site:         c.name,
		Networks:     c.networks,
		Devices:      c.devices,
	}
}

// reconcileNotifying has sending match the configuration. A command that does one thing only adds to the queue.
func (e *Engine) reconcileNotifying() {
	if e.options.Scope == (Scope{}) {
		e.notifying.Follow(e.keys.Vault)
	}
}

// summary says how the site stands, for the daily message. It says "still logging" only if that is so.
func (s *Snapshot) summary() string {
	var answering, devices int
	for _, n := range s.Networks {
		for _, d := range n.Devices {
			devices++
			if d.Health.Answers() {
				answering++
			}
		}
	}
	verdict := "still logging"
	switch {
	case s.StoreFault != nil:
		verdict = "NOT logging, since " + s.StoreFault.Error()
	case answering == 0:
		verdict = "running, but NOT logging"
	}
	text := fmt.Sprintf("%s. Devices that answer: %d of %d. Open alarms: %d.",
		verdict, answering, devices, len(s.Alarms))
	if len(s.Shelved) > 0 {
		text += fmt.Sprintf(" Shelved: %d.", len(s.Shelved))
	}
	if len(s.Broken) > 0 {
		text += fmt.Sprintf(" Rules that can match nothing: %d.", len(s.Broken))
	}
	for _, d := range s.Notifications.Destinations {
		if d.Status.Failing && d.Status.Waiting > 0 {
			text += fmt.Sprintf(" %s is failing, with %d waiting.", d.Kind.Title(), d.Status.Waiting)
		}
	}
	return text
}
