package shake

import (
	"encoding/hex"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"
)

const (
	// orderLife is 10 s, and the time that a frame takes on the wire.
	orderLife = 10*time.Second + 20*time.Millisecond
	secret    = "open-sesame"
)

// noOrderIsObeyedTwice allows a repeat after the device has restarted, which AABP cannot prevent.
func noOrderIsObeyedTwice(m *model) error {
	type occasion struct{ order, boot int }
	seen := map[occasion]bool{}
	for _, o := range m.obeyed {
		if seen[occasion{o.order, o.boot}] {
			return fmt.Errorf("command %d was carried out twice", o.order)
		}
		seen[occasion{o.order, o.boot}] = true
	}
	return nil
}

func noOrderIsObeyedLate(m *model) error {
	for _, o := range m.obeyed {
		given := m.orders[o.order]
		if delay := o.at.Sub(given.given); delay > orderLife {
			return fmt.Errorf("command %d was carried out after %v", o.order, delay)
		}
		if given.unsent {
			return fmt.Errorf("command %d was carried out, though Flipdeck said that it was not", o.order)
		}
	}
	return nil
}

func noSecretGetsOut(m *model) error {
	inHex := hex.EncodeToString([]byte(secret))
	tells := func(text string) bool { return strings.Contains(text, secret) || strings.Contains(text, inHex) }
	for _, e := range m.ledger.events {
		if tells(e.text()) {
			return fmt.Errorf("%v holds a password", e)
		}
	}
	if slices.ContainsFunc(m.payloads, tells) {
		return errors.New("the broker was sent a password")
	}
	if slices.ContainsFunc(m.exports, func(x exported) bool { return tells(x.text) }) {
		return errors.New("an export holds a password")
	}
	return nil
}
