package shake

import (
	"encoding/json"
	"maps"
	"reflect"
	"time"

	"flipdeck/engine"
	"flipdeck/engine/backup"
	"flipdeck/protocol/flipflop"
)

func (w *world) rotate() {
	var r engine.RotateKeys
	for _, b := range those(w.boxes(isMeter), w.isListed) {
		if row := w.row(b); row.Profiles != "" && w.chance(0.6) {
			w.note("%v", b)
			r.Devices = append(r.Devices, row.ID)
		}
	}
	w.do(r)
}

func (w *world) setRotation() {
	r := engine.Rotation{Days: oneOf(w, 0, 1, 1, 7)}
	w.note("every %d days", r.Days)
	w.do(r)
}

func (w *world) enterWrongKey() {
	w.withListed(isMeter, func(b *box, row *engine.Device) {
		r := engine.Edit(row.Device)
		r.Key = oneOf(w, new(flipflop.NewKey()), b.label)
		w.note("%v; it is the one on its label: %v", b, r.Key == b.label)
		w.do(r)
	})
}

// keyBackup is a backup, and how the plant was when it was made.
type keyBackup struct {
	moment
	text []byte
	site *site // of which only the listed boxes count
}

// moment is where each box was, and the key that it had.
type moment struct {
	at     time.Time
	wiring string
	keys   map[*box]*flipflop.Key
}

func (w *world) moment() moment {
	m := moment{at: time.Now(), wiring: w.wiring(), keys: map[*box]*flipflop.Key{}}
	for _, b := range w.boxes(isMeter) {
		m.keys[b] = b.key()
	}
	return m
}

// resetKeys gives the boxes their old keys again, as the maker's tool can.
// An old backup or copy cannot hold newer ones.
func (m moment) resetKeys() {
	for b, key := range m.keys {
		b.setKey(key)
	}
}

func (w *world) backUp() {
	w.look()
	saved := keyBackup{moment: w.moment(), site: w.site.clone()}
	maps.DeleteFunc(saved.site.met, func(b *box, _ bool) bool { return !w.isListed(b) })
	write := w.backUpInMemory
	if w.chance(0.02) {
		write = w.backUpToFile
	}
	b, err := write()
	if err != nil {
		w.note("it fails: %v", err)
		return
	}
	saved.text = must(json.Marshal(b))
	w.backups = append(w.backups, saved)
}

// backUpToFile is rare, since scrypt takes longer than the rest of a seed.
func (w *world) backUpToFile() (*backup.Backup, error) {
	const passphrase = "correct horse"
	path := w.newPath("backup")
	if _, err := engine.BackUp(w.app, path, passphrase); err != nil {
		return nil, err
	}
	return must(backup.Read(path, passphrase)), nil
}

// backUpInMemory has a backup gathered, and then refused for want of a passphrase.
func (w *world) backUpInMemory() (*backup.Backup, error) {
	spy := &backupSpy{Doer: w.app}
	_, err := engine.BackUp(spy, w.newPath("backup"), "")
	if spy.gathered == nil {
		return nil, err
	}
	return spy.gathered, nil
}

// backupSpy keeps the backup that a request has filled in.
type backupSpy struct {
	engine.Doer
	gathered *backup.Backup
}

func (s *backupSpy) Do(r engine.Request) error {
	if err := s.Doer.Do(r); err != nil {
		return err
	}
	for _, value := range reflect.ValueOf(r).Elem().Fields() {
		if value.Type() == reflect.TypeFor[backup.Backup]() {
			s.gathered = (*backup.Backup)(value.Addr().UnsafePointer())
		}
	}
	return nil
}

func (k keyBackup) restoring() engine.Restore {
	var b backup.Backup
	check(json.Unmarshal(k.text, &b))
	return engine.Restore{Backup: &b, Into: &engine.Restored{}}
}

// restore restores any backup into the site, however stale.
func (w *world) restore() {
	if len(w.backups) > 0 {
		saved := pick(w.dice, w.backups)
		w.note("the backup of %v ago, when the plant had %s", time.Since(saved.at), saved.wiring)
		w.do(saved.restoring())
	}
}

// moveToNewSite gives the site up, and restores a backup into a new one.
func (w *world) moveToNewSite() {
	fitting := those(w.backups, func(k keyBackup) bool { return k.wiring == w.wiring() })
	if len(fitting) == 0 {
		return
	}
	saved := pick(w.dice, fitting)
	w.note("from the backup of %v ago", time.Since(saved.at))
	w.disk.free()
	w.quit()
	saved.resetKeys()
	w.site, w.ballast = w.newSite(), nil
	w.model.leaveSite(newLedger())
	w.ensureOpen()
	if w.do(saved.restoring()) {
		w.site.met = maps.Clone(saved.site.met)
	}
}
