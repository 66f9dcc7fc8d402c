package storage

import (
	"bytes"
	"errors"
	"math/rand/v2"
	"os"
	"os/exec"
	"reflect"
	"slices"
	"testing"
	"time"

	"flipdeck/storage/record"
)

func TestAReaderHeldAtOneMomentSeesNoRewrite(t *testing.T) {
	s := newSite(t)
	fillEvenly(s, 1, 2*rewriteStep)
	want := everything(s.Reader)
	check(s.Consistent(t.Context(), func(r *Reader) error {
		series := must(r.AllSeries(t.Context()))
		for must(s.Rewrite(series[0].ID, func(e *record.Event) { e.Digest = 7 })) > 0 {
		}
		expectSame(t, "held", must(r.Page(t.Context(), series, Span{}, 1e9)), want)
		return nil
	}))
}

func TestEveryCommitIsFlushedToTheDriveOnAMac(t *testing.T) {
	s := newSite(t)
	for pragma, want := range map[string]int{"fullfsync": 1, "checkpoint_fullfsync": 1, "synchronous": 2} {
		var got int
		if err := s.db.QueryRow("PRAGMA " + pragma).Scan(&got); err != nil || got != want {
			t.Errorf("%s is %d, %v", pragma, got, err)
		}
	}
}

func TestACopyThatIsPutBackBesideAnotherLogIsRefusedUntouched(t *testing.T) {
	s := newSite(t)
	copied := sitePath(t)
	fillEvenly(s, 2, 3000)
	check(s.SaveCopy(t.Context(), copied, unwatched))
	want := everything(s.Reader)
	check(s.submit(job{bare: s.checkpoint}))
	s.Add(level(1, farFuture, "1"))
	check(s.fileEverything())
	before := must(os.ReadFile(copied))
	check(os.WriteFile(copied+logSuffix, must(os.ReadFile(s.Path()+logSuffix)), 0o600))

	_, writeErr := Open(copied)
	_, readErr := OpenReader(copied)
	if !errors.Is(writeErr, ErrStrangeLog) || !errors.Is(readErr, ErrStrangeLog) {
		t.Fatalf("%v and %v", writeErr, readErr)
	}
	if !bytes.Equal(must(os.ReadFile(copied)), before) {
		t.Error("the copy has changed")
	}
	check(os.Remove(copied + logSuffix))
	r := must(OpenReader(copied))
	defer r.Close()
	expectSame(t, "the copy", everything(r), want)
}

func TestACopyNeverGivesAnIDThatTheFirstHasGiven(t *testing.T) {
	s := newSite(t)
	copied := sitePath(t)
	fillEvenly(s, 1, 10)
	check(s.SaveCopy(t.Context(), copied, unwatched))
	second := must(Open(copied))
	defer second.Close()
	seen := map[int64]bool{}
	for _, site := range []*Site{s, second} {
		site.Add(slices.Repeat([]record.Event{level(1, farFuture, "1")}, 100)...)
		check(site.Flush())
		for _, e := range everything(site.Reader) {
			seen[e.ID] = true
		}
	}
	if len(seen) != 210 {
		t.Errorf("210 events have %d ids", len(seen))
	}
}

func TestANewSiteNeverGivesAnIDThatItsForerunnerHasGiven(t *testing.T) {
	seen := map[int64]bool{}
	for range 2 {
		site := must(OpenWith(sitePath(t), Options{Forwardable: true}))
		defer site.Close()
		fillEvenly(site, 1, 10)
		for _, e := range everything(site.Reader) {
			seen[e.ID] = true
		}
	}
	if len(seen) != 20 {
		t.Errorf("20 events have %d ids", len(seen))
	}
}

const readsSite = "FLIPDECK_TEST_READS_SITE"

func TestAnotherProgramLeavesTheLogAloneAfterTheSiteHasBeenBrowsed(t *testing.T) {
	if path := os.Getenv(readsSite); path != "" {
		execute(path, "SELECT count(*) FROM history")
		return
	}
	s := newSite(t)
	fillEvenly(s, 1, 10)
	for _, suffix := range []string{"", logSuffix, indexSuffix} {
		check(must(os.Open(s.Path() + suffix)).Close())
	}
	other := exec.Command(os.Args[0], "-test.run", t.Name())
	other.Env = append(os.Environ(), readsSite+"="+s.Path())
	if output, err := other.CombinedOutput(); err != nil {
		t.Fatalf("%v: %s", err, output)
	}
	s.Add(level(1, farFuture, "1"))
	check(s.Flush())
	if stored := crashCopy(t, s).Stored(); stored != 11 {
		t.Errorf("%d events are left after a crash", stored)
	}
}

// useEverything does to a site what a user might, and minds no error.
func useEverything(t *testing.T, path string) {
	s, err := Open(path)
	if err != nil {
		return
	}
	defer s.Close()
	catalog, err := s.Catalog(t.Context())
	if err != nil {
		return
	}
	for _, signal := range catalog.Signals() {
		_, _ = s.SignalTrace(t.Context(), signal, epoch, epoch.Add(30*day), 100)
	}
	series, matcher := catalog.Select(Filter{Text: "7"})
	_, _ = s.Page(t.Context(), series, Span{Matching: matcher}, 1e9)
	_, _, _ = s.Since(t.Context(), 0)
	s.Add(level(1, epoch.Add(time.Hour), "1"))
	_ = s.Pack(t.Context(), farFuture, true, unwatched)
}

func TestADamagedSiteNeverPanicsAndIsSalvaged(t *testing.T) {
	const pageSize = 4096
	path := sitePath(t)
	s := must(Open(path))
	addDevices(s, 2)
	fill(s, rand.New(rand.NewPCG(1, 8)))
	events := map[int64]record.Event{}
	for _, e := range everything(s.Reader) {
		events[e.ID] = e
	}
	check(s.Close())
	whole := must(os.ReadFile(path))
	for page := 1; page < len(whole)/pageSize; page += 6 {
		damaged := sitePath(t)
		salvaged := sitePath(t)
		spoilt := slices.Clone(whole)
		clear(spoilt[page*pageSize:][:pageSize])
		check(os.WriteFile(damaged, spoilt, 0o600))
		result, err := Salvage(t.Context(), damaged, salvaged, unwatched)
		if !bytes.Equal(must(os.ReadFile(damaged)), spoilt) {
			t.Fatalf("page %d: the damaged site has changed", page)
		}
		useEverything(t, damaged)
		if err != nil {
			t.Fatalf("page %d: %v", page, err)
		}
		r := must(OpenReader(salvaged))
		expectSound(t, r)
		found := everything(r)
		check(r.Close())
		lostInSilence := len(found) < len(events) && len(result.Incomplete) == 0
		if lostInSilence || int64(len(found)) != result.Events {
			t.Errorf("page %d: %d events are salvaged, and it says %+v", page, len(found), result)
		}
		for _, e := range found {
			if want := events[e.ID]; !e.Time.Equal(want.Time) || !reflect.DeepEqual(e.Raw, want.Raw) {
				t.Fatalf("page %d: %+v; want %+v", page, e, want)
			}
		}
	}
}

func TestASiteThatIsCutShortIsFoundOutAndMostOfItIsSalvaged(t *testing.T) {
	path := sitePath(t)
	salvaged := sitePath(t)
	s := must(Open(path))
	fillEvenly(s, 4, 20_000)
	check(s.Close())
	check(os.Truncate(path, must(os.Stat(path)).Size()*9/10))
	if _, err := OpenReader(path); !errors.Is(err, ErrDamaged) {
		t.Error(err)
	}
	result := must(Salvage(t.Context(), path, salvaged, unwatched))
	mostSalvaged := result.Expected == 20_000 && result.Events >= 15_000
	if !mostSalvaged || !slices.Contains(result.Incomplete, "events") {
		t.Errorf("%+v", result)
	}
}

func TestACheckFindsEventsThatAreMissingOrSpoilt(t *testing.T) {
	for _, damage := range []string{
		"DELETE FROM events WHERE id = 2500",
		"UPDATE blocks SET body = zeroblob(length(body))",
		"UPDATE summaries SET stats = x'00ff'",
		"DELETE FROM devices",
	} {
		s := newSite(t)
		fillEvenly(s, 1, 3000)
		packAll(s, epoch.Add(1000*time.Second))
		expectSound(t, s.Reader)
		must(s.db.Exec(damage))
		if findings := must(s.Check(t.Context(), unwatched)); len(findings) == 0 {
			t.Errorf("nothing is found after %s", damage)
		}
	}
}

func TestASalvagedSiteGivesIDsBeyondThoseThatItHasForwardedAndLost(t *testing.T) {
	const forwardedAndLost = 100 * longestLeap
	path := sitePath(t)
	salvaged := sitePath(t)
	s := must(Open(path))
	fillEvenly(s, 1, 10)
	s.SavePosition(Position{Last: forwardedAndLost})
	check(s.Close())
	must(Salvage(t.Context(), path, salvaged, unwatched))

	s = must(Open(salvaged))
	defer s.Close()
	s.Add(level(1, farFuture, "1"))
	check(s.Flush())
	if events, _, err := s.Since(t.Context(), forwardedAndLost); len(events) != 1 {
		t.Errorf("%d events are left to forward, %v", len(events), err)
	}
}

func TestASalvagedSiteThatHasLostItsPositionIsStillBeingForwarded(t *testing.T) {
	path := sitePath(t)
	salvaged := sitePath(t)
	check(must(Open(path)).Close())
	execute(path, `REPLACE INTO settings VALUES ('broker', '{"URL":"mqtt://broker.invalid"}'), ('forwarded', '{"On')`)
	must(Salvage(t.Context(), path, salvaged, unwatched))

	s := must(Open(salvaged))
	defer s.Close()
	if p := must(s.Position(t.Context())); p != (Position{On: true}) {
		t.Errorf("%+v", p)
	}
}

func TestOnlyAnEarlierCopyOfASiteMayBeReplacedByACopy(t *testing.T) {
	s := newSite(t)
	copied := sitePath(t)
	fillEvenly(s, 1, 10)
	check(s.CheckNotAnother(t.Context(), copied))
	check(s.SaveCopy(t.Context(), copied, unwatched))
	s.Add(level(1, farFuture, "1"))
	check(s.Flush())
	check(s.CheckNotAnother(t.Context(), copied))

	other := must(Open(copied))
	other.Add(level(1, farFuture, "2"))
	check(other.Close())
	if s.CheckNotAnother(t.Context(), copied) == nil {
		t.Error("a copy with an event of its own may be replaced")
	}
}
