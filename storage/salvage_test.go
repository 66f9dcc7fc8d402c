package storage

import (
	"os"
	"testing"
	"time"

	"flipdeck/storage/record"
)

// salvaged closes a site, and opens what can be salvaged of it.
func salvaged(t *testing.T, s *Site) *Reader {
	path := sitePath(t)
	check(s.Close())
	must(Salvage(t.Context(), s.Path(), path, unwatched))
	r := must(OpenReader(path))
	t.Cleanup(func() { check(r.Close()) })
	expectSound(t, r)
	return r
}

func TestSalvageBringsBackNoEventThatWasDeletedOrDecodedAgain(t *testing.T) {
	s := must(Open(sitePath(t)))
	addDevices(s, 2)
	s.Add(level(1, epoch, "1"), level(2, epoch, "2"))
	check(s.Flush())
	all := must(s.AllSeries(t.Context()))
	must(s.DropBefore(all[0].ID, farFuture))
	must(s.Rewrite(all[1].ID, func(e *record.Event) { e.Name = "Depth" }))
	want := everything(s.Reader)
	expectSame(t, "the salvaged site", everything(salvaged(t, s)), want)
}

func TestSalvageLeavesPackedEventsPacked(t *testing.T) {
	s := must(Open(sitePath(t)))
	fillEvenly(s, 1, 20_000)
	packAll(s, epoch.Add(19_000*time.Second))
	want := everything(s.Reader)
	packed := must(s.AllSeries(t.Context()))[0].Packed()
	r := salvaged(t, s)
	expectSame(t, "the salvaged site", everything(r), want)
	if now := must(r.AllSeries(t.Context()))[0].Packed(); now != packed {
		t.Errorf("%d events are packed; want %d", now, packed)
	}
	if before, after := must(os.Stat(s.Path())).Size(), must(os.Stat(r.Path())).Size(); after > before*11/10 {
		t.Errorf("it takes %d bytes, and took %d", after, before)
	}
}
