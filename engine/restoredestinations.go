package engine

import (
	"fmt"

	"flipdeck/engine/backup"
	"flipdeck/engine/internal/notifying"
)

// PartNotifications is the part of a backup that says where alarms go.
const PartNotifications Part = "where alarms go"

// destinations leaves out any whose secret cannot be unsealed, since it would be of no use.
func (g *gather) destinations(e *Engine) {
	for _, d := range e.config.destinations {
		secret, err := d.Unseal(e.keys.Vault)
		if err != nil {
			g.saved.Sealed++
			continue
		}
		whole := backup.Destination{Destination: d.Destination, Secret: secret}
		g.backup.Destinations = append(g.backup.Destinations, whole)
	}
}

// restoreDestinations sets a backup's destinations if the site has never had any. Otherwise it only takes the secrets
// that cannot be unsealed, for the same logins.
func (e *Engine) restoreDestinations(saved []backup.Destination, hadSome bool, into *Restored) error {
	restored := false
	for _, from := range saved {
		r := SetDestination{Destination: from.Destination, Secret: from.Secret}
		if hadSome {
			own, _ := notifying.Find(e.config.destinations, from.Kind)
			if _, err := own.Unseal(e.keys.Vault); err == nil || !own.SameLogin(from.Destination) {
				continue
			}
			r.Destination = own.Destination
		}
		if err := r.apply(e); err != nil {
			return fmt.Errorf("%s is not restored: %w", PartNotifications, err)
		}
		restored = true
	}
	if restored {
		into.Settings = append(into.Settings, PartNotifications)
	}
	return nil
}

// checkDestinationsOpen returns why some destination's secret cannot be unsealed.
func (e *Engine) checkDestinationsOpen() error {
	for _, d := range e.config.destinations {
		if _, err := d.Unseal(e.keys.Vault); err != nil {
			return err
		}
	}
	return nil
}
