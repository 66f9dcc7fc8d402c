package storage

import (
	"errors"
	"os"
	"path/filepath"
	"runtime"
	"testing"
	"time"

	"golang.org/x/sys/unix"

	"flipdeck/storage/record"
)

// asVisitor runs work as a user whom the permissions of files bind, which root is not.
func asVisitor(work func()) {
	runtime.LockOSThread()
	defer runtime.UnlockOSThread()
	if os.Geteuid() == 0 {
		const nobody = 65534
		check(unix.Setfsuid(nobody))
		defer func() { check(unix.Setfsuid(0)) }()
	}
	work()
}

func TestASiteOnAReadOnlyShareIsReadWhole(t *testing.T) {
	for name, suffixes := range map[string][]string{
		"closed": {""}, "with its log": {"", logSuffix}, "with its log and index": {"", logSuffix, indexSuffix},
	} {
		t.Run(name, func(t *testing.T) {
			original := filepath.Join(t.TempDir(), "s")
			share := t.TempDir()
			s := must(Open(original))
			path := filepath.Join(share, "s")
			network := Network{Name: "line1"}
			check(s.Change(func(c Change) error { return c.SaveNetwork(&network) }))
			for range 100 {
				s.Add(record.NewStatus(network.ID, 0, "Line", "Open", ""))
			}
			check(s.Flush())
			if name == "closed" {
				check(s.Close())
			} else {
				defer s.Close()
			}
			for _, suffix := range suffixes {
				check(os.WriteFile(path+suffix, must(os.ReadFile(original+suffix)), 0o444))
			}
			check(errors.Join(os.Chmod(filepath.Dir(share), 0o755), os.Chmod(share, 0o555)))
			defer func() { check(os.Chmod(share, 0o755)) }()

			var r *Reader
			asVisitor(func() {
				if _, err := Open(path); !errors.Is(err, ErrUnwritable) {
					t.Errorf("running it: %v", err)
				}
				r = must(OpenReader(path))
				if events, _, err := r.Since(t.Context(), 0); len(events) != 100 {
					t.Errorf("%d events, %v", len(events), err)
				}
			})
			defer r.Close()
			check(os.Chtimes(path, time.Time{}, time.Now().Add(time.Hour)))
			if _, _, err := r.Since(t.Context(), 0); errors.Is(err, errChanged) != (len(suffixes) < 3) {
				t.Errorf("after a change from elsewhere: %v", err)
			}
		})
	}
}
