package storage

import (
	"errors"
	"math"
	"path/filepath"
	"slices"
	"testing"

	"flipdeck/storage/vault"
)

func TestSavingADeviceKeepsEveryKeyThatLeavesItsRow(t *testing.T) {
	site, err := Open(filepath.Join(t.TempDir(), "keys.flipdeck"))
	if err != nil {
		t.Fatal(err)
	}
	defer site.Close()
	const (
		factory   vault.Sealed = "master01factory!"
		made      vault.Sealed = "master01made key"
		neverUsed vault.Sealed = "master01not used"
	)
	n := Network{Name: "line1"}
	d := Device{}
	err = site.Change(func(c Change) error {
		errs := []error{c.SaveNetwork(&n)}
		for _, keys := range [][2]vault.Sealed{{}, {factory}, {factory, made}, {made}, {made, neverUsed}, {factory}} {
			d.Network = n.ID
			d.Key = keys[0]
			d.PendingKey = keys[1]
			errs = append(errs, c.SaveDevice(&d))
		}
		errs = append(errs, c.KeepKey(KeptKey{Device: d.ID, Key: factory, Used: 700}))
		d.Key = ""
		return errors.Join(append(errs, c.SaveDevice(&d))...)
	})
	kept, keptErr := site.KeptKeys(t.Context(), math.MaxInt64, 9)
	used, usedErr := site.KeyUse(t.Context(), factory.Tag())
	d.Key = made
	earlier, earlierErr := site.CountEarlierKeys(t.Context(), d)
	if err := errors.Join(err, keptErr, usedErr, earlierErr); err != nil {
		t.Fatal(err)
	}
	var keys []vault.Sealed
	for _, k := range kept {
		keys = append(keys, k.Key)
	}
	rightCounts := used == 700 && earlier == 2
	if !slices.Equal(keys, []vault.Sealed{factory, neverUsed, made}) || !rightCounts {
		t.Errorf("kept %q, of which %d are earlier ones, and the first is used up to %d", keys, earlier, used)
	}
}
