package shake

import (
	"math/rand/v2"
	"slices"
	"strings"
	"time"

	"flipdeck/engine"
	"flipdeck/engine/export"
	"flipdeck/engine/forward"
	"flipdeck/engine/profile"
	"flipdeck/storage"
	"flipdeck/storage/record"
)

func (w *world) editProfileRightly() {
	e := pick(w.dice, harmlessEdits)
	if w.chance(0.6) {
		w.note("%s is put back", e.profile)
		w.do(engine.SaveProfile{Profile: rightProfile(e.profile)})
		return
	}
	w.note("%v", e)
	w.do(engine.SaveProfile{Profile: e.applied()})
}

func (w *world) editProfileWrongly() {
	r := engine.SaveProfile{Profile: w.someWrongProfile()}
	if !w.do(r) && w.chance(0.5) {
		w.do(engine.SaveProfileDespiteRules(r))
	}
}

func (w *world) someWrongProfile() *profile.Profile {
	e := pick(w.dice, wrongEdits)
	w.note("%v", e)
	return e.applied()
}

// toggleProfile takes a device's profile away, or gives it back.
func (w *world) toggleProfile() {
	w.withListed(isOnBus, func(b *box, row *engine.Device) {
		r := engine.Edit(row.Device)
		r.Profiles = ""
		if row.Profiles == "" {
			r.Profiles = storage.ProfileNames(b.wire.profile)
		}
		w.note("%v gets the profile %q", b, r.Profiles)
		w.do(r)
	})
}

func (w *world) decodeAgain() {
	w.withListed(isOnBus, func(b *box, row *engine.Device) {
		w.note("%v", b)
		w.do(engine.DecodeAgain{Device: row.ID})
	})
}

func (w *world) setRetention() { w.do(w.someRetention()) }

func (w *world) someRetention() engine.Retention {
	r := engine.Retention{Days: oneOf(w, 0, 1, 2, 7, 30), MB: oneOf(w, 0, 10)}
	w.note("%d days, %d MB", r.Days, r.MB)
	return r
}

const ballastName = "Ballast"

// addBallast takes the site beyond the least size limit, once. Through a line that would take minutes,
// so the events go straight to the writer while Flipdeck is closed.
func (w *world) addBallast() {
	const count, size = 1500, 7000
	if w.disk.full || len(w.ballast) > 0 {
		return
	}
	networks := w.app.Latest().Networks
	if len(networks) == 0 {
		return
	}
	w.quit()
	site := must(storage.OpenWith(w.site.path, storage.Options{Clock: w.wallClock}))
	source := record.Source{Network: networks[0].ID, Port: record.NoPort, Kind: record.Message, Name: ballastName}
	noise := rand.NewChaCha8([32]byte{})
	for range count {
		time.Sleep(time.Millisecond)
		e := record.Event{Source: source, Time: w.wallClock(), Arrived: w.wallClock(), Raw: make([]byte, size)}
		must(noise.Read(e.Raw))
		site.Add(e)
	}
	check(site.Close())
	w.lookAtClosedSite()
}

func forwarding() engine.Forward { return engine.Forward{Broker: forward.Broker{URL: brokerURL}} }

func (w *world) setForwarding() {
	r := forwarding()
	r.OnlyNew = w.chance(0.15)
	if w.chance(0.3) {
		r = engine.Forward{}
	}
	w.note("to %q; only new events: %v", r.URL, r.OnlyNew)
	if w.do(r) && r.OnlyNew {
		w.look()
		w.model.ledger.waive()
	}
}

// slowFile is a file whose first write takes as long as something else does.
type slowFile struct {
	strings.Builder
	meanwhile func()
}

func (f *slowFile) Write(b []byte) (int, error) {
	if f.Len() == 0 {
		f.meanwhile()
	}
	return f.Builder.Write(b)
}

// exportAll exports everything, as often as not while history is decoded again, deleted or packed.
func (w *world) exportAll() {
	file := &slowFile{meanwhile: func() {}}
	if w.chance(0.6) {
		file.meanwhile = func() {
			w.also(oneOf(w, "edit-profile", "spoil-profile", "retention", "pack", "unpack"))
			time.Sleep(3 * time.Second)
		}
	}
	w.look()
	before := slices.Clone(w.model.ledger.events)
	_, err := export.Write(w.t.Context(), w.app.History(), file, export.Options{Zone: time.UTC})
	w.look()
	if err != nil {
		w.note("it fails: %v", err)
		return
	}
	w.model.exports = append(w.model.exports, exported{file.String(), before, w.model.ledger.events})
	w.hold(throughout)
}
