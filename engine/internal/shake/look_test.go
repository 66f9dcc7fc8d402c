package shake

import (
	"errors"
	"fmt"
	"hash/crc32"
	"slices"
	"strings"
	"testing/synctest"
	"time"

	"flipdeck/engine"
	"flipdeck/storage"
	"flipdeck/storage/record"
)

// look tells the model all that can be seen now, and holds that to the rules that apply throughout.
// It takes no virtual time.
func (w *world) look() {
	synctest.Wait()
	w.hearNews()
	if w.app != nil {
		w.see(w.sight(w.app.History(), w.app.beside, shownBy(w.app.Latest())))
		w.noteListed()
	}
	w.hold(throughout)
}

// lookAtClosedSite sees what Flipdeck stored as it closed.
func (w *world) lookAtClosedSite() {
	synctest.Wait()
	w.hearNews()
	w.disk.spared(func() {
		history, err := storage.OpenReader(w.site.path)
		if err != nil {
			panic(&breach{"opens", err})
		}
		beside := openWithSQLite(w.site.path)
		defer func() { check(errors.Join(beside.Close(), history.Close())) }()
		last := w.model.ledger
		w.see(w.sight(history, beside, shown{settings: last.settings, watching: last.watching}))
		w.checkWith(history)
	})
	w.hold(throughout)
}

func (w *world) see(s sight) {
	known := len(w.model.ledger.entries)
	w.model.see(s)
	if !*detailed {
		return
	}
	for _, e := range w.model.ledger.entries[known:] {
		w.note("    + %v", e)
	}
	for _, e := range w.model.ledger.vanished {
		w.note("    - %v", e)
	}
}

// checkSite has the running site check itself.
func (w *world) checkSite() { w.checkWith(w.app.History()) }

func (w *world) checkWith(history *storage.Reader) {
	findings, err := history.Check(w.t.Context(), func(float64) {})
	if err != nil {
		panic(&breach{"readable", err})
	}
	w.model.findings = append(w.model.findings, findings...)
	w.crashed = false
}

func (w *world) hold(when occasion) {
	if broken := w.model.firstBreach(when); broken != nil {
		panic(broken)
	}
}

func (w *world) hearNews() {
	w.hearFates()
	for _, b := range w.boxes(anyBox) {
		w.hearFrom(b)
	}
	for _, payload := range w.broker.news() {
		w.model.receive(payload)
	}
}

func (w *world) noteListed() {
	for _, b := range those(w.boxes(anyBox), w.isListed) {
		w.site.listedAt[b] = b.address()
		w.site.met[b] = w.site.met[b] || w.model.ledger.hasAnyOf(b.life)
	}
}

func shownBy(s *engine.Snapshot) shown {
	out := shown{storeFails: s.StoreFault != nil, watching: watchingIn(s), alarmed: alarmedIn(s)}
	out.settings = settings{
		days:       s.Retention.Days,
		megabytes:  s.Retention.MB,
		forwarding: s.Forwarding.URL != "",
		packing:    s.Packing.On,
	}
	for _, n := range s.Networks {
		for _, d := range those(n.Devices, func(d engine.Device) bool { return d.Health == engine.Online }) {
			out.online = append(out.online, d.Title())
		}
	}
	return out
}

func (w *world) sight(history *storage.Reader, beside otherProgram, s shown) sight {
	size, err := history.Size(w.t.Context())
	if err != nil {
		panic(&breach{"readable", err})
	}
	catalog := w.catalog(history)
	_, packed := tally(catalog.Series)
	return sight{
		shown:  s,
		at:     time.Now(),
		size:   size,
		events: w.readAll(history, catalog),
		packed: packed,
		view:   beside.view(),
	}
}

func (w *world) catalog(history *storage.Reader) *storage.Catalog {
	catalog, err := history.Catalog(w.t.Context())
	if err != nil {
		panic(&breach{"readable", err})
	}
	return catalog
}

func tally(series []*storage.Series) (events, packed int) {
	for _, s := range series {
		events += int(s.Count)
		packed += int(s.Packed())
	}
	return events, packed
}

func isBallast(s *storage.Series) bool { return strings.HasPrefix(s.Name, ballastName) }

// readAll returns every stored event. Ballast is slow to read, so it is read again only when its counts have changed.
func (w *world) readAll(history *storage.Reader, catalog *storage.Catalog) []event {
	ballast := catalog.Where(isBallast)
	count, packed := tally(ballast)
	if count != len(w.ballast) || packed != w.ballastPacked {
		w.ballast, w.ballastPacked = w.read(history, catalog, ballast), packed
	}
	others := catalog.Where(func(s *storage.Series) bool { return !isBallast(s) })
	return slices.Concat(w.ballast, w.read(history, catalog, others))
}

func (w *world) read(history *storage.Reader, catalog *storage.Catalog, series []*storage.Series) (events []event) {
	for e, err := range history.Scan(w.t.Context(), series, storage.Span{}) {
		if err != nil {
			panic(&breach{"readable", err})
		}
		events = append(events, plain(e, catalog))
	}
	return events
}

// plain puts an event in the model's terms.
func plain(e *record.Event, catalog *storage.Catalog) event {
	out := event{
		id:         e.ID,
		network:    catalog.Networks[e.Network].Name,
		row:        e.Device,
		hasProfile: catalog.Devices[e.Device].Profiles != "",
		kind:       string(e.Kind),
		name:       e.Name,
		time:       e.Time,
		arrived:    e.Arrived,
		tick:       e.Tick,
		raw:        string(e.Raw),
	}
	if strings.HasPrefix(e.Name, ballastName) {
		out.raw = fmt.Sprint(crc32.ChecksumIEEE(e.Raw))
	}
	for _, v := range e.Values {
		out.fields = append(out.fields, field{v.Name, v.Text})
	}
	return out
}
