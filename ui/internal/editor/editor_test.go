package editor

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/test"

	"flipdeck/assets"
	"flipdeck/engine"
	"flipdeck/engine/demo"
	"flipdeck/engine/profile"
	"flipdeck/ui/internal/desk"
	"flipdeck/ui/internal/draft"
	"flipdeck/ui/internal/fitting"
	"flipdeck/ui/internal/kit"
)

// plant is the demo, in a window that has nothing but editors.
type plant struct {
	*desk.Desk
	posted chan func()
}

func newPlant(t testing.TB) plant {
	site, err := demo.Start()
	if err != nil {
		t.Fatal(err)
	}
	w := test.NewTempApp(t).NewWindow("")
	w.SetContent(kit.NewSurface(func(*kit.Pen) {}))
	w.Resize(fyne.NewSize(1366, 768))
	p := plant{posted: make(chan func(), 1000)}
	p.Desk = desk.Open(site, w, func(do func()) { p.posted <- do })
	t.Cleanup(func() {
		if err := p.Close(); err != nil {
			t.Error(err)
		}
	})
	return p
}

func (p plant) until(t testing.TB, what string, holds func() bool) {
	t.Helper()
	for limit := time.After(20 * time.Second); !holds(); {
		select {
		case do := <-p.posted:
			do()
		case <-limit:
			t.Fatal("never saw", what)
		}
	}
}

// having waits for events from a device with a profile.
func (p plant) having(t testing.TB, name string) (found placed) {
	p.until(t, "a device with "+name, func() bool {
		devices := (&editor{desk: p.Desk}).devicesWhere(func(d placed) bool {
			return d.Profiles.Has(name) && d.Newest() != nil
		})
		if len(devices) > 0 {
			found = devices[0]
		}
		return len(devices) > 0
	})
	return found
}

func (p plant) open(t testing.TB, order desk.ProfileOrder, original *profile.Profile, source string) *editor {
	e := newEditor(p.Desk, order)
	e.original = original
	e.openText(source)
	t.Cleanup(e.dialog.Close)
	p.until(t, "events and effects", func() bool { return len(e.preview.read) > 0 && e.effects.Ready })
	return e
}

func (p plant) edit(t testing.TB, name string) *editor {
	original := p.having(t, name).Uses[0]
	return p.open(t, desk.ProfileOrder{}, original, original.Source)
}

func shown() string {
	var texts []string
	var walk func(fyne.CanvasObject)
	walk = func(o fyne.CanvasObject) {
		if surface, ok := o.(interface{ Texts() []string }); ok {
			texts = append(texts, surface.Texts()...)
			for _, inner := range test.WidgetRenderer(o.(fyne.Widget)).Objects() {
				walk(inner)
			}
		}
	}
	kit.Redraw()
	walk(kit.Canvas().Overlays().Top())
	return strings.Join(texts, " ")
}

func expect(t *testing.T, got string, wanted ...string) {
	t.Helper()
	for _, want := range wanted {
		if !strings.Contains(got, want) {
			t.Errorf("no %q in: %s", want, got)
		}
	}
}

func TestTheEditorBesideAPlant(t *testing.T) {
	p := newPlant(t)
	for _, check := range []struct {
		name string
		run  func(*testing.T, plant)
	}{
		{"a scale that is set beside the TOML shows in it", setScaleBesideText},
		{"a reading is not taken for another field", selectFieldWithNoValues},
		{"a file in place of a profile in use is judged by its devices", replaceProfileInUse},
		{"it says which devices do not get the profile", leaveDevicesOut},
		{"a change from elsewhere is not overwritten unasked", changeProfileMeanwhile},
		{"cells are charted, and have bytes", showCells},
		{"a suggestion is for the port that is wrong", suggestForMisfit},
	} {
		t.Run(check.name, func(t *testing.T) { check.run(t, p) })
	}
}

func setScaleBesideText(t *testing.T, p plant) {
	e := p.edit(t, "tank")
	e.showTab(textTab)
	e.preview.reads.SetText("1234.5 mm")
	e.preview.setScale()
	expect(t, e.text.Text, `unit = "mm"`)
}

func selectFieldWithNoValues(t *testing.T, p plant) {
	e := p.edit(t, "tank")
	expect(t, shown(), "This reads now")
	e.form.pick(e.draft.Commands[1].Fields[0])
	if text := shown(); strings.Contains(text, "This reads now") {
		t.Error("it offers the level's scale in:", text)
	}
	e.form.change(func() { removeMessage(&e.draft.Commands, 1) })()
	expect(t, shown(), "This reads now", "The command SetLimit goes")
	e.form.fieldMenu(&e.draft.Events[0].Fields, 0)[0].Do()
	if !e.preview.reads.Focused() || e.preview.charted != e.draft.Events[0].Fields[0] {
		t.Error("the field's menu does not lead to its reading")
	}
}

func replaceProfileInUse(t *testing.T, p plant) {
	p.having(t, "tank")
	other := strings.NewReplacer(`"u16"`, `"f64"`, `"level"`, `"depth"`).Replace(assets.Profile("tank"))
	e := p.open(t, desk.ProfileOrder{}, nil, other)
	title, _ := e.doubt()
	expect(t, title, "It does not fit")
	expect(t, e.verdict().Detail, "replaces the site's profile", "Level.level goes")
}

func leaveDevicesOut(t *testing.T, p plant) {
	d := p.having(t, "tank")
	order := desk.ProfileOrder{Network: d.network, Devices: []int64{d.ID}, AreNew: true}
	copied := strings.Replace(assets.Profile("tank"), `"tank"`, `"door"`, 1)
	e := p.open(t, order, nil, strings.ReplaceAll(copied, `"u16"`, `"f64"`))
	title, _ := e.doubt()
	expect(t, title, "No device will get it")
	expect(t, e.verdict().Detail, "not given to 1 device", "changes no stored event")
	e.load(assets.Profile("boiler"))
	expect(t, e.verdict().Detail, "It is for SCRAP")

	expect(t, p.open(t, order, nil, copied).verdict().Detail, "Saving decodes")
	order.AreNew = false
	expect(t, p.open(t, order, nil, copied).verdict().Detail, "What another profile has decoded stays")
}

func changeProfileMeanwhile(t *testing.T, p plant) {
	e := p.edit(t, "filter")
	changed, err := profile.Parse("", "# changed\n"+e.source)
	if err != nil {
		t.Fatal(err)
	}
	p.Do(engine.SaveProfile{Profile: changed}, nil)
	p.until(t, "the change", e.replaces)
	expect(t, e.verdict().Detail, "has changed since you opened it")

	e.text.SetText(e.source + "# typed\n")
	e.begin()
	if e.draft.Name != "filter" {
		t.Error("starting again has renamed it to", e.draft.Name)
	}
}

func showCells(t *testing.T, p plant) {
	e := p.edit(t, "boiler")
	s, _ := e.preview.signal()
	if dataOf(pointsOf(e.preview.read, s)).Lanes[0].Lines[0].Holds() {
		t.Error("the chart wants steps, and is given points")
	}
	if ends := e.preview.read[0].Ends; !slices.Equal(ends, []int{2, 4, 5, 6, 7, 7}) {
		t.Error("the cells end at", ends)
	}
	added := &draft.Field{}
	listWithKey("cell").Begin(added, e.draft.List("cell").Fields)
	if index := *added.OwnNumber("index"); index != "0x83" {
		t.Error("a new cell is at", index)
	}
}

func suggestForMisfit(t *testing.T, p plant) {
	d := p.having(t, "tank")
	device := *d.Device
	device.Misfit = &engine.Misfit{Profile: &profile.Profile{Port: 2}}
	if best := fitting.Best(p.Profiles, d.network, &device); best != nil {
		t.Error("it suggests", best.Name)
	}
	if port := portInNeed(d.network, &device); port == nil || *port != 2 {
		t.Error("a new profile would be worked out for another port")
	}
}

func TestAFieldIsShownAsASecretIfItsNameOrItsCommandsMakesItOne(t *testing.T) {
	d, err := draft.Parse(`name = "a"
[[command]]
name = "SetPassword"
fields = [
  { name = "value", type = "String" },
  { name = "slot", type = "u8" },
  { name = "psk", type = "Own" },
  { name = "pwd", type = "String", secret = false },
]`)
	if err != nil {
		t.Fatal(err)
	}
	for i, want := range []bool{true, false, true, false} {
		if field := d.Commands[0].Fields[i]; isSecret(d, field) != want {
			t.Errorf("%s: want %v", field.Name, want)
		}
	}
}

func BenchmarkALetterAmongAThousandFields(b *testing.B) {
	p := newPlant(b)
	e := p.edit(b, "tank")
	for i := range 50 {
		m := &draft.Message{Name: fmt.Sprint("More", i)}
		for range 20 {
			addField(&m.Fields)
			m.Fields[len(m.Fields)-1].Remark("Seen from 0 to 999, if it is unsigned. Its scale and unit are not known.")
		}
		e.draft.Events = append(e.draft.Events, m)
	}
	unit := e.form.entries[&e.draft.Events[0].Fields[0].Unit]
	for i := 0; b.Loop(); i++ {
		unit.SetText(fmt.Sprint("m", i))
	}
}
