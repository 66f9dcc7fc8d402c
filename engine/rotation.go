package engine

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"time"

	"flipdeck/engine/driver"
	"flipdeck/engine/internal/keys"
	"flipdeck/engine/profile"
	"flipdeck/storage"
)

// CannotRotate returns why a device with some profiles cannot be handed a key, or nil.
func CannotRotate(d storage.Device, profiles []*profile.Profile) error {
	setsKeys := func(p *profile.Profile) bool { return p.Commands.WithRole(profile.RoleSetKey) != nil }
	switch {
	case len(profiles) == 0:
		return fmt.Errorf("%s has no profile, so Flipdeck does not know how to hand it a key: give it one first",
			d.Title())
	case !slices.ContainsFunc(profiles, setsKeys):
		return fmt.Errorf("the profile %s has no command with role = \"set-key\", so Flipdeck cannot hand %s a key: "+
			"add the role if the firmware has such a command, or set the key by the maker's own means and enter it",
			d.Profiles, d.Title())
	}
	return nil
}

// RotateKeys gives devices new random keys of their own. Each is stored as pending before it is sent,
// and handed over when its device next answers. A device whose handover is pending already keeps that key, and is
// sent it again even if it has refused it. A profile that does not fit stops it with a Misfit.
type RotateKeys struct{ Devices []int64 }

func (r RotateKeys) apply(e *Engine) error { return r.applyWith(e, false) }

func (r RotateKeys) applyWith(e *Engine, despiteFit bool) error {
	for _, id := range r.Devices {
		if err := e.checkRotation(id, despiteFit); err != nil {
			return err
		}
	}
	pending, err := e.makePending(r.Devices)
	if err == nil {
		e.askForHandovers(pending, despiteFit)
	}
	return err
}

func (e *Engine) checkRotation(id int64, despiteFit bool) error {
	d, err := e.config.device(id)
	if err != nil {
		return err
	}
	if n, _ := e.config.network(d.Network); !HasKeys(n) {
		keyed := TitlesOf(func(p driver.Protocol) bool { return p.Keys })
		return fmt.Errorf("%s has no key: only %s on a serial line or a gateway has keys", d.Title(), keyed)
	}
	profiles := e.config.profilesOf(d)
	if err := cmp.Or(e.config.locked[id], CannotRotate(d, profiles)); err != nil || despiteFit {
		return err
	}
	return e.checkFit(d, keys.KeyingProfiles(profiles)...)
}

// makePending stores a new key for each of some devices, and returns the devices.
func (e *Engine) makePending(ids []int64) (devices []storage.Device, _ error) {
	err := e.change(func(c storage.Change) error {
		for _, id := range ids {
			d, err := e.config.device(id)
			if err == nil {
				err = e.keys.MakePending(c, &d, e.board.answers)
			}
			if err != nil {
				return err
			}
			devices = append(devices, d)
		}
		return nil
	})
	return devices, err
}

// confirmKeys makes pending keys current, for the devices that have answered under them.
// If that cannot be stored, both keys stay and it is tried again.
func (e *Engine) confirmKeys() {
	takers := e.handovers.Takers()
	if len(takers) == 0 {
		return
	}
	err := e.change(func(c storage.Change) error {
		for _, d := range e.config.devices {
			if !e.handovers.HasTaken(d) {
				continue
			}
			if err := e.keys.Confirm(c, d); err != nil {
				return err
			}
		}
		return nil
	})
	if err != nil {
		return
	}
	for _, id := range takers {
		if d, err := e.config.device(id); err == nil {
			e.board.log(keyStatus(d, "Replaced", ""))
		}
	}
	e.handovers.ForgetTakers()
}

// Rotation says when keys are replaced without being asked. The zero Rotation is never.
type Rotation struct {
	ByUse bool // at RotateAtUse
	Days  int
}

func (r Rotation) apply(e *Engine) error {
	if r.Days < 0 || r.Days > 3650 {
		return errors.New("keys can be rotated every 1 to 3650 days")
	}
	return e.change(func(c storage.Change) error {
		return errors.Join(
			c.Set(storage.RotateByUse, strconv.FormatBool(r.ByUse)),
			c.Set(storage.RotateDays, strconv.Itoa(r.Days)),
		)
	})
}

// Due reports whether a device's key is due to be replaced.
func (r Rotation) Due(d *Device, now time.Time) bool {
	age := now.Sub(d.Keyed.Time).Abs() // a key that a wrong clock dated years ahead must not wait for that day
	worn := r.ByUse && d.KeyUse >= RotateAtUse
	old := r.Days > 0 && age >= time.Duration(r.Days)*24*time.Hour
	return KeyStateOf(d.Device) == OwnKey && (worn || old)
}

func (e *Engine) rotateDue() {
	s := e.Latest()
	if s.Rotation == (Rotation{}) || e.options.Scope != (Scope{}) {
		return
	}
	var due []int64
	now := e.wall.Now()
	for _, n := range s.Networks {
		for _, d := range n.Devices {
			isDue := HasKeys(n.Network) && s.Rotation.Due(&d, now)
			if isDue && d.Health.Answers() && e.checkRotation(d.ID, false) == nil {
				due = append(due, d.ID)
			}
		}
	}
	if len(due) > 0 {
		_, _ = e.makePending(due) // they stay due, and a site that cannot be written says so
	}
}
