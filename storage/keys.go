package storage

import (
	"context"
	"slices"

	"flipdeck/storage/vault"
)

// KeptKey is a key that a device has had, or may have had.
type KeptKey struct {
	ID     int64 // the higher, the later it was kept; 0 for one that is in the device's own row
	Device int64
	Key    vault.Sealed
	Keyed  Millis // when the device got it; zero for a discovery key, and for one that it never confirmed
	Made   bool   // by Flipdeck
	Used   int64  // the highest count of the frame counters under it that have been deleted
}

const keyColumns = "id, device, key, keyed, made, used"

func (k *KeptKey) columns() []any { return []any{&k.ID, &k.Device, &k.Key, &k.Keyed, &k.Made, &k.Used} }

// ForDiscovery reports whether it is a key that all new devices answer under.
func (k KeptKey) ForDiscovery() bool { return k.Key == "" || !k.Made && k.Keyed.IsZero() }

// Keys returns the keys in the device's own row: its key, and then any pending one. The well-known key is left out.
func (d Device) Keys() (keys []KeptKey) {
	if d.Key != "" {
		keys = append(keys, KeptKey{Device: d.ID, Key: d.Key, Keyed: d.Keyed, Made: d.KeyMade})
	}
	if d.PendingKey != "" {
		keys = append(keys, KeptKey{Device: d.ID, Key: d.PendingKey, Made: true})
	}
	return keys
}

// Holds reports whether a tag is that of the device's key, or of its pending one.
func (d Device) Holds(tag int64) bool {
	return slices.ContainsFunc(d.Keys(), func(k KeptKey) bool { return k.Key.Tag() == tag })
}

// keepDisplacedKeys keeps, as its latest, the keys that saving a device would overwrite.
func (c Change) keepDisplacedKeys(next Device) error {
	const (
		read = "SELECT " + deviceColumns + " FROM devices WHERE id = ?"
		keep = `INSERT OR REPLACE INTO keys (device, tag, key, keyed, made, used)
			SELECT ?1, ?2, ?3, ?4, ?5, coalesce(max(used), 0) FROM keys WHERE tag = ?2`
	)
	stored, err := collect(context.Background(), c.tx, (*Device).columns, read, next.ID)
	if err != nil || len(stored) == 0 {
		return err
	}
	for _, k := range stored[0].Keys() {
		if next.Holds(k.Key.Tag()) {
			continue
		}
		if _, err := c.tx.Exec(keep, k.Device, k.Key.Tag(), k.Key, k.Keyed, k.Made); err != nil {
			return err
		}
	}
	return nil
}

// KeepKey adds a key to those that a device may have had. Of one that is there already, only the use can rise.
func (c Change) KeepKey(k KeptKey) error {
	const keep = `INSERT INTO keys (device, tag, key, keyed, made, used) VALUES (?, ?, ?, ?, ?, ?)
		ON CONFLICT (tag, device) DO UPDATE SET used = max(used, excluded.used)`
	if k.Key == "" {
		return nil
	}
	_, err := c.tx.Exec(keep, k.Device, k.Key.Tag(), k.Key, k.Keyed, k.Made, k.Used)
	return err
}

// ClaimKey records that a device is said to have a key, unless that is among its kept ones.
func (c Change) ClaimKey(device, tag int64) error {
	const claim = `INSERT OR IGNORE INTO claims (tag, device) SELECT ?1, ?2
		WHERE NOT EXISTS (SELECT 1 FROM keys WHERE tag = ?1 AND device = ?2)`
	_, err := c.tx.Exec(claim, tag, device)
	return err
}

// ProveKey queues the record that a device has answered under a key, which ends any mere claim to it.
func (w *Writer) ProveKey(device, tag int64) {
	w.later(func(c Change) error {
		_, err := c.tx.Exec("DELETE FROM claims WHERE tag = ? AND device = ?", tag, device)
		return err
	})
}

// Claimants returns the devices that are said to have a key, or to have had it, and have never answered under it.
func (r *Reader) Claimants(ctx context.Context, tag int64) ([]int64, error) {
	return collect(ctx, r.pool, only[int64], "SELECT device FROM claims WHERE tag = ?", tag)
}

func (r *Reader) keptKeys(ctx context.Context, clauses string, args ...any) ([]KeptKey, error) {
	return collect(ctx, r.pool, (*KeptKey).columns, "SELECT "+keyColumns+" FROM keys "+clauses, args...)
}

// EnteredKeys returns up to n of a device's kept keys that Flipdeck did not make, latest first.
func (r *Reader) EnteredKeys(ctx context.Context, device int64, n int) ([]KeptKey, error) {
	return r.keptKeys(ctx, "WHERE device = ? AND made = 0 ORDER BY id DESC LIMIT ?", device, n)
}

// MadeKeys returns up to n of a device's kept keys that Flipdeck made, from before an id, latest first.
func (r *Reader) MadeKeys(ctx context.Context, device, before int64, n int) ([]KeptKey, error) {
	return r.keptKeys(ctx, "WHERE device = ? AND made = 1 AND id < ? ORDER BY id DESC LIMIT ?", device, before, n)
}

// KeptKeys returns up to n of all devices' kept keys, from before an id, latest first.
func (r *Reader) KeptKeys(ctx context.Context, before int64, n int) ([]KeptKey, error) {
	return r.keptKeys(ctx, "WHERE id < ? ORDER BY id DESC LIMIT ?", before, n)
}

// KeysTagged returns the kept keys that have a tag, latest first: one for each device that has had that key.
func (r *Reader) KeysTagged(ctx context.Context, tag int64) ([]KeptKey, error) {
	return r.keptKeys(ctx, "WHERE tag = ? ORDER BY id DESC", tag)
}

// KeyOfEachMaster returns one kept key for each master key that has sealed any. It reads them all.
func (r *Reader) KeyOfEachMaster(ctx context.Context) ([]KeptKey, error) {
	return r.keptKeys(ctx, "GROUP BY substr(key, 1, ?)", vault.MasterIDSize)
}

// KeyUse returns the count from which any frame counter under a key must go on, since earlier ones may be deleted.
func (r *Reader) KeyUse(ctx context.Context, tag int64) (used int64, err error) {
	err = r.pool.QueryRowContext(ctx, "SELECT coalesce(max(used), 0) FROM keys WHERE tag = ?", tag).Scan(&used)
	return used, explain(err)
}

// CountEarlierKeys returns how many keys are kept for a device besides those in its row.
func (r *Reader) CountEarlierKeys(ctx context.Context, d Device) (count int, err error) {
	const query = `SELECT (SELECT count(*) FROM keys WHERE device = ?1) -
		(SELECT count(*) FROM keys INDEXED BY key_tags WHERE tag IN (?2, ?3) AND device = ?1)`
	err = r.pool.QueryRowContext(ctx, query, d.ID, d.Key.Tag(), d.PendingKey.Tag()).Scan(&count)
	return count, explain(err)
}
