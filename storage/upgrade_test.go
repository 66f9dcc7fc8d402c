package storage

import (
	"bytes"
	"errors"
	"os"
	"slices"
	"strings"
	"testing"
	"time"
)

const version1Events = 3000

// version1Site makes a site as the first release left it, with two series of which one has late events.
func version1Site(t *testing.T) string {
	path := sitePath(t)
	db := connectToWrite(path)
	check(migrate(db, 0, migrations()[:1], nil))
	must(db.Exec(`
		INSERT INTO networks
		VALUES (1, 'line1', 'flipflop', 'p', '', 115200, '', 1, 0, 2023, 0, 0, 0, 0, 0, NULL, 0, 0);
		INSERT INTO devices VALUES (1, 1, 17, '', '', '', 0, NULL, NULL, 0, 0, 0, 0, 0);
		WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < 3000)
		INSERT INTO events SELECT i % 2 + 1, 1800000000000 + i * 1000 - iif(i % 500 = 0, 9000000, 0), i,
			iif(i % 500 = 0, 9000000, 40), i, x'00e504', i % 100 FROM n;
		INSERT INTO series SELECT series, 1, 1, 1, 'logged', 'Level' || series, 0, 1000000,
		count(*), min(time), max(time),
			min(time), count(*) FROM events GROUP BY series;
		INSERT INTO fields SELECT id, 0, 'level', '%', 'number', '' FROM series;
		INSERT INTO outbox SELECT id, series, time FROM events WHERE id > 2000;
		INSERT INTO settings VALUES ('last-event', '3000'), ('forwarded', '{"On":true,"Last":2000}')`))
	check(db.Close())
	return path
}

func TestASiteOfVersion1IsReadAsItIsAndUpgradedWithNoEventChanged(t *testing.T) {
	path := version1Site(t)
	before := must(os.ReadFile(path))
	r := must(OpenReader(path))
	want := everything(r)
	expectSound(t, r)
	check(r.Close())
	if len(want) != version1Events || !bytes.Equal(must(os.ReadFile(path)), before) {
		t.Fatalf("%d events were read, or reading changed the file", len(want))
	}

	var progress []float64
	s := must(OpenWith(path, Options{Upgrading: func(done float64) error {
		progress = append(progress, done)
		return nil
	}}))
	defer s.Close()
	expectSame(t, "upgraded", everything(s.Reader), want)
	if len(progress) < 2 || !slices.IsSorted(progress) {
		t.Errorf("the progress was %v", progress)
	}
	waiting, _, err := s.Unforwarded(t.Context(), must(s.Position(t.Context())), 0)
	rightOnesWait := len(waiting) == 1000 && waiting[0].ID == 2001
	if err != nil || !rightOnesWait {
		t.Errorf("%d events wait to be forwarded, %v", len(waiting), err)
	}
	s.Add(level(1, epoch.Add(time.Hour), "1"))
	packAll(s, farFuture)
	expectSame(t, "packed", everything(s.Reader)[:version1Events], want)
	expectSound(t, s.Reader)
}

func TestAnUpgradeThatIsInterruptedOrHasNoRoomLeavesTheSiteAsItWas(t *testing.T) {
	errStop := errors.New("stop")
	for want, upgrade := range map[string]func(path string) error{
		"stop": func(path string) error {
			_, err := OpenWith(path, Options{Upgrading: func(done float64) error {
				if done > 0 {
					return errStop
				}
				return nil
			}})
			return err
		},
		"the disk is full": func(path string) error {
			db := connectToWrite(path)
			defer db.Close()
			must(db.Exec("PRAGMA max_page_count = 1"))
			return migrate(db, 1, migrations(), nil)
		},
	} {
		path := version1Site(t)
		before := must(os.ReadFile(path))
		if err := upgrade(path); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%v; want %s", err, want)
		}
		if !bytes.Equal(must(os.ReadFile(path)), before) {
			t.Errorf("%s: the file has changed", want)
		}
	}
}

func TestACopyOfVersion1IsRefusedBesideTheLogOfTheUpgradedSite(t *testing.T) {
	path, copied := version1Site(t), version1Site(t)
	s := must(Open(path))
	defer s.Close()
	s.Add(level(1, farFuture, "1"))
	check(s.Flush())
	check(os.WriteFile(copied+logSuffix, must(os.ReadFile(path+logSuffix)), 0o600))
	if _, err := Open(copied); !errors.Is(err, ErrStrangeLog) {
		t.Errorf("it is opened with %v", err)
	}
	if stored := crashCopy(t, s).Stored(); stored != version1Events+1 {
		t.Errorf("the site itself has %d events after a crash", stored)
	}
}

func TestASalvagedSiteOfVersion1StillForwardsItsPast(t *testing.T) {
	path := version1Site(t)
	salvaged := sitePath(t)
	execute(path, `UPDATE settings SET value = '{"On":true,"Last":3000,"Past":{"After":7}}' WHERE name = 'forwarded'`)
	must(Salvage(t.Context(), path, salvaged, unwatched))
	r := must(OpenReader(salvaged))
	defer r.Close()
	if p := must(r.Position(t.Context())); p != (Position{On: true, Last: 7}) {
		t.Errorf("forwarding is at %+v", p)
	}
}
