// Package keyform holds the dialogs that back up, restore, rotate, enter and show keys.
package keyform

import (
	"context"
	"errors"
	"slices"
	"strconv"
	"time"

	"flipdeck/engine"
	"flipdeck/engine/backup"
	"flipdeck/engine/driver"
	"flipdeck/storage"
	"flipdeck/ui/internal/desk"
	"flipdeck/ui/internal/forms"
	"flipdeck/ui/internal/forms/fileform"
	"flipdeck/ui/internal/kit"
	"flipdeck/ui/internal/words"
)

// BackupFields are the controls for a new key backup.
type BackupFields struct {
	Passphrase, again *kit.Entry
	target            *fileform.Target
	desk              *desk.Desk
}

// NewBackupFields returns empty controls.
func NewBackupFields(d *desk.Desk) *BackupFields {
	return &BackupFields{
		Passphrase: kit.NewSecret("Passphrase", "At least "+strconv.Itoa(backup.ShortestPassphrase)+" characters"),
		again:      kit.NewSecret("Passphrase again", ""),
		target:     fileform.NewTarget(d.Window, d.Name+" keys "+time.Now().Format(time.DateOnly)+backup.Extension),
		desk:       d,
	}
}

// Place places the controls.
func (b *BackupFields) Place(f *kit.Form) {
	f.Columns(kit.In(b.Passphrase), kit.In(b.again))
	f.Hint("Nobody can open the backup without it, so keep it somewhere safe.")
	b.target.Place(f)
	f.Hint("Save it away from this computer, such as on a USB stick or a shared drive.")
}

// Start checks the controls, and hands start the work of backing up.
func (b *BackupFields) Start(start func(forms.Work)) error {
	passphrase := b.Passphrase.Text
	if err := backup.CheckPassphrase(passphrase); err != nil {
		return err
	}
	if passphrase != b.again.Text {
		return errors.New("the two passphrases differ")
	}
	return b.target.Confirm(func(path string) {
		start(func(context.Context, func(float64)) (string, error) {
			saved, err := engine.SaveBackup(b.desk.Engine(), path, passphrase)
			return words.BackedUp(saved, path), err
		})
	})
}

// BackUp opens the dialog that writes a key backup.
func BackUp(d *desk.Desk) {
	fields := NewBackupFields(d)
	job := &forms.Job{}
	dialog := &kit.Dialog{Title: "Back up keys", Width: 560, Busy: job.Running, Body: func(f *kit.Form) {
		if !job.Place(f) {
			f.Say("One file holds this site's networks, devices, profiles, keys, alarm rules and settings, " +
				"and restores them on any computer. It holds no history.")
			fields.Place(f)
		}
	}}
	start := func(w forms.Work) { job.Start(d, dialog, "Backing up", w) }
	dialog.Action("Back up", func() error { return fields.Start(start) })
	dialog.Show(fields.Passphrase)
}

// Restore opens the dialog that restores a key backup. It calls done, if that is set, after a restore.
func Restore(d *desk.Desk, done func()) {
	file := fileform.NewSource(d.Window, "Key backup", backup.Extension)
	passphrase := kit.NewSecret("Passphrase", "")
	job := &forms.Job{}
	dialog := &kit.Dialog{Title: "Restore a key backup", Width: 560, Busy: job.Running, Body: func(f *kit.Form) {
		if !job.Place(f) {
			f.Say("What the backup has and this site lacks is added: networks, devices, profiles, alarm rules " +
				"and settings. No key is lost. A site that has no networks yet also takes its name.")
			file.Place(f)
			f.Entry(passphrase)
		}
	}}
	var restored engine.Restored
	job.Then = func() {
		if len(restored.Keyed) > 0 {
			d.Notice.Detail = "A backup cannot know how much its keys were used afterwards, " +
				"so frame counts may repeat. New keys cure that."
			d.Notice.Buttons = []kit.Button{{Label: "Rotate them", Icon: "refresh", Do: func() {
				d.Notice = nil
				Rotate(d, func(device *engine.Device) bool { return slices.Contains(restored.Keyed, device.ID) })
			}}}
		}
		if done != nil {
			done()
		}
	}
	dialog.Action("Restore", func() error {
		path := file.Path()
		secret := passphrase.Text
		job.Start(d, dialog, "Restoring", func(ctx context.Context, _ func(float64)) (string, error) {
			b, err := backup.Read(path, secret)
			err = errors.Join(err, ctx.Err())
			if err != nil {
				return "", err
			}
			err = d.Engine().Do(engine.Restore{Backup: b, Into: &restored})
			return words.Restored(restored, b.Made), err
		})
		return nil
	})
	dialog.Show(file.Entry)
}

// Rotate asks, and then gives new keys to those of the chosen devices that can take one.
func Rotate(d *desk.Desk, chosen func(*engine.Device) bool) {
	var r, misfits engine.RotateKeys
	var why error
	name := ""
	unable := 0
	for _, device := range d.Keyed() {
		if !chosen(device) {
			continue
		}
		switch err := engine.CannotRotate(device.Device, device.Uses); {
		case err != nil:
			why = err
			unable++
		case device.Misfit != nil:
			why = device.Misfit
			unable++
			misfits.Devices = append(misfits.Devices, device.ID)
		default:
			r.Devices = append(r.Devices, device.ID)
			name = device.Title()
		}
	}
	if len(r.Devices) == 0 && len(misfits.Devices) > 0 {
		d.Send(misfits, nil)
		return
	}
	if len(r.Devices) == 0 {
		d.Report(why)
		return
	}
	if len(r.Devices) > 1 {
		name = words.Count(len(r.Devices), "device")
	}
	question := "The old key works until the device has confirmed the new one. " +
		"Earlier backups and device lists will be out of date."
	if why != nil {
		question += "\n\nLeft out: " + words.Count(unable, "device") + ". " + words.Explain(why)
	}
	handOut := kit.Button{Label: "Hand out", Emphasis: kit.Primary, Do: func() { d.Do(r, nil) }}
	kit.Confirm("Give "+name+" a new key?", question, handOut)
}

// EnterKey opens the dialog that records the key that a device has now.
func EnterKey(d *desk.Desk, device *engine.Device) {
	key := kit.NewSecret("Key", "32 hex digits or 16 characters")
	dialog := &kit.Dialog{Title: "Enter the key of " + device.Title(), Body: func(f *kit.Form) {
		f.Say("This tells Flipdeck the key that the device has now. Nothing is sent to the device.")
		f.Entry(key)
		f.Hint("The key that it replaces is kept, and is tried if the device does not answer under this one.")
	}}
	dialog.Action("Save key", func() error { return SaveWithKey(d, dialog, engine.Edit(device.Device), key.Text) })
	dialog.Show(key)
}

// SaveWithKey saves a device with a typed key. The site keeps the key that this replaces.
func SaveWithKey(d *desk.Desk, dialog *kit.Dialog, r engine.SaveDevice, text string) error {
	key, err := driver.ParseSecret(text)
	if err != nil {
		return err
	}
	r.Key = &key
	d.Submit(dialog, r, nil)
	return nil
}

// ShowKey opens a dialog that shows a device's key.
func ShowKey(d *desk.Desk, device storage.Device) {
	key := new(driver.Secret)
	d.Do(engine.RevealKey{Device: device.ID, Into: key}, func(err error) {
		d.Report(err)
		if err != nil {
			return
		}
		dialog := &kit.Dialog{Title: "The key of " + device.Title(), Cancel: "Close", Body: func(f *kit.Form) {
			row := f.Row(44)
			f.Round(row, 6, f.Canvas)
			f.Centred(key.Reveal(), row, kit.Mono(15), f.Text)
			f.Hint("Anyone who has it and can reach the line can read the device and send it commands.")
		}}
		copyKey := func() { kit.Copy(key.Reveal()) }
		dialog.Buttons = func() []kit.Button { return []kit.Button{{Label: "Copy", Do: copyKey}} }
		dialog.Show(nil)
	})
}
