package storage

import (
	"bytes"
	"context"
	"database/sql"
	"errors"
	"math"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"
	"time"

	"go.uber.org/goleak"

	"flipdeck/storage/record"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

func must[T any](v T, err error) T {
	check(err)
	return v
}

func check(err error) {
	if err != nil {
		panic(err)
	}
}

func sitePath(t testing.TB) string { return filepath.Join(t.TempDir(), "plant #1 100%?.flipdeck") }

func newSite(t testing.TB) *Site {
	s := must(Open(sitePath(t)))
	t.Cleanup(func() { check(s.Close()) })
	return s
}

func unwatched(float64) {}

func packAll(s *Site, before time.Time) { check(s.Pack(context.Background(), before, true, unwatched)) }

// everything returns all stored events in the order of history.
func everything(r *Reader) []record.Event {
	ctx := context.Background()
	return must(r.Page(ctx, must(r.AllSeries(ctx)), Span{}, math.MaxInt))
}

func expectSame(t *testing.T, what string, got, want []record.Event) {
	t.Helper()
	if len(got) != len(want) {
		t.Fatalf("%s: %d events; want %d", what, len(got), len(want))
	}
	for i := range got {
		if !reflect.DeepEqual(got[i], want[i]) {
			t.Fatalf("%s: event %d is %+v; want %+v", what, i, got[i], want[i])
		}
	}
}

func expectSound(t *testing.T, r *Reader) {
	t.Helper()
	if findings := must(r.Check(t.Context(), unwatched)); len(findings) > 0 {
		t.Fatal(findings)
	}
}

// addDevices lists the network 1, and some devices on it.
func addDevices(s *Site, count int) {
	check(s.Change(func(c Change) error {
		check(c.SaveNetwork(&Network{Name: "line1"}))
		for i := range count {
			check(c.SaveDevice(&Device{Network: 1, Address: i + 1}))
		}
		return nil
	}))
}

func number(s *Site, query string) (n int64) {
	check(s.connections.QueryRow(query).Scan(&n))
	return n
}

func execute(path, script string) {
	db := must(sql.Open("sqlite3", dataSource(path, "")))
	must(db.Exec(script))
	check(db.Close())
}

func TestAFileThatIsRefusedIsLeftUntouched(t *testing.T) {
	for name, c := range map[string]struct {
		make func(path string)
		want error
	}{
		"text": {func(p string) { check(os.WriteFile(p, []byte("address,name\n"), 0o600)) }, ErrNotASite},
		"another database": {func(p string) {
			execute(p, "PRAGMA journal_mode = WAL; CREATE TABLE t (x)")
		}, ErrNotASite},
		"newer site": {func(p string) {
			check(must(Open(p)).Close())
			execute(p, "PRAGMA user_version = 999")
		}, ErrNewer},
		"damaged site": {func(p string) {
			check(must(Open(p)).Close())
			b := must(os.ReadFile(p))
			copy(b[100:], bytes.Repeat([]byte{0xaa}, len(b)))
			check(os.WriteFile(p, b, 0o600))
		}, ErrDamaged},
		"site cut short": {func(p string) {
			check(must(Open(p)).Close())
			check(os.Truncate(p, 9000))
		}, ErrDamaged},
	} {
		path := sitePath(t)
		c.make(path)
		before := must(os.ReadFile(path))
		_, writeErr := Open(path)
		_, readErr := OpenReader(path)
		if !errors.Is(writeErr, c.want) || !errors.Is(readErr, c.want) {
			t.Errorf("%s: %v and %v", name, writeErr, readErr)
		}
		files := must(os.ReadDir(filepath.Dir(path)))
		if !bytes.Equal(before, must(os.ReadFile(path))) || len(files) != 1 {
			t.Errorf("%s: the file changed, or the folder holds %v", name, files)
		}
	}
}

func TestAMigrationKeepsTheDataAndAFailedOneChangesNothing(t *testing.T) {
	path := sitePath(t)
	s := must(Open(path))
	check(s.Change(func(c Change) error { return c.Set(SiteName, "Works") }))
	check(s.Close())

	failing := append(migrations(), "DELETE FROM settings", "nonsense")
	if _, err := open(path, failing, Options{}); err == nil || !strings.Contains(err.Error(), "upgrading") {
		t.Fatal(err)
	}
	s = must(open(path,
		append(migrations(), "UPDATE settings SET value = value || ' 2' WHERE name = 'name'"), Options{}))
	if got := must(s.Settings(t.Context()))[SiteName]; got != "Works 2" {
		t.Error(got)
	}
	if _, err := OpenReader(path); !errors.Is(err, ErrNewer) {
		t.Errorf("with the upgrade still in the log: %v", err)
	}
	check(s.Close())
}

func TestOneProcessWritesAndOthersReadBesideIt(t *testing.T) {
	s := newSite(t)
	if _, err := Open(s.Path()); !errors.Is(err, ErrInUse) {
		t.Error(err)
	}
	network := Network{Name: "'); DROP TABLE networks; --", Interval: time.Second, DiscoveryKey: "\x00\xff"}
	device := Device{Address: 17, Profiles: "a+b", Keyed: Millis{time.UnixMilli(5)}}
	check(s.Change(func(c Change) error {
		check(c.SaveNetwork(&network))
		device.Network = network.ID
		check(c.SaveDevice(&device))
		device.Name = "Renamed"
		return c.SaveDevice(&device)
	}))
	r := must(OpenReader(s.Path()))
	defer r.Close()
	if got := must(r.Networks(t.Context())); len(got) != 1 || got[0] != network {
		t.Errorf("%+v", got)
	}
	if got := must(r.Devices(t.Context())); len(got) != 1 || got[0] != device {
		t.Errorf("%+v", got)
	}
}
