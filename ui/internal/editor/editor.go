// Package editor is the ways to a profile, and the form in which it is finished beside its device's events.
package editor

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"fyne.io/fyne/v2"

	"flipdeck/engine"
	"flipdeck/engine/driver"
	"flipdeck/engine/profile"
	"flipdeck/storage"
	"flipdeck/ui/internal/desk"
	"flipdeck/ui/internal/draft"
	"flipdeck/ui/internal/fitting"
	"flipdeck/ui/internal/kit"
	"flipdeck/ui/internal/words"
)

const (
	formTab = "Form"
	textTab = "TOML"

	widest        = 1500
	previewWidth  = 440
	verdictHeight = 56
	partGap       = 10 // between a bar, a banner and what they belong to
	// dialogFrame is the height of a dialog's title, buttons and margins.
	dialogFrame = 176
)

// editor holds a profile as text, which is what is saved, and as a draft while the form is shown.
type editor struct {
	desk     *desk.Desk
	dialog   *kit.Dialog
	order    desk.ProfileOrder
	original *profile.Profile      // nil for a new one
	texts    []storage.ProfileText // all that it has had, oldest first

	source     string
	loaded     string           // the source as it came, before any change by the user
	draft      *draft.Profile   // nil once the text has been typed in, until the form is shown again
	parsed     *profile.Profile // the last source that was valid, or nil
	fault      error            // of the source
	guessed    bool             // the draft's remarks are the guess's, and no user's
	awaitsTick bool             // the draft was made before its device's tick had been measured
	file       loadedFile
	origin     kit.Banner // what is worth knowing about where it came from, if it has a title

	tab     string
	text    *kit.Entry
	form    *form
	preview *preview
	effects desk.Query[*profile.Profile, effects]
	outcome outcome
}

// Edit opens the editor on one of the site's profiles, beside the events of a device if one is given.
func Edit(d *desk.Desk, p *profile.Profile, device int64) {
	e := newEditor(d, desk.ProfileOrder{})
	e.original = p
	e.preview.device = device
	e.loadTexts()
	e.load(p.Source)
	e.show("Edit the profile " + p.Name)
}

// Copy opens the editor on a new profile that begins as one of the site's.
func Copy(d *desk.Desk, p *profile.Profile) {
	e := newEditor(d, desk.ProfileOrder{})
	e.load(p.Source)
	e.rename(p.Name)
	e.show("Copy the profile " + p.Name)
}

func newEditor(d *desk.Desk, order desk.ProfileOrder) *editor {
	e := &editor{desk: d, order: order, tab: formTab, text: kit.NewEntry("Profile text", "", "")}
	e.text.MultiLine = true
	e.text.TextStyle = fyne.TextStyle{Monospace: true}
	e.text.OnEdit = func() {
		e.draft = nil
		e.guessed = false
		e.setSource(e.text.Text)
	}
	e.form = newForm(e)
	e.preview = newPreview(e)
	return e
}

// load replaces all that the editor holds.
func (e *editor) load(source string) {
	e.loaded = source
	e.draft = nil
	e.parsed = nil
	e.guessed = false
	e.awaitsTick = false
	e.origin = kit.Banner{}
	e.file = loadedFile{}
	e.setSource(source)
	e.showTab(e.tab)
	if e.draft == nil {
		e.showTab(textTab)
	}
}

func (e *editor) setSource(source string) {
	parsed, fault := profile.Parse("", source)
	e.source, e.fault = source, fault
	if fault == nil {
		e.parsed = parsed
	}
}

// edited takes a change that has been made to the draft.
func (e *editor) edited() {
	e.setSource(e.draft.Text())
	if e.tab == textTab { // a scale can be set beside it
		e.text.Display(e.source)
	}
}

// readDraft makes the draft from the text, if that has been typed in and is sound enough.
func (e *editor) readDraft() {
	if e.draft != nil {
		return
	}
	read, err := draft.Parse(e.source)
	if err == nil && !hasUnknownList(read) { // or else the verdict tells what is wrong with the text
		e.draft = read
	}
	e.form.reset()
}

func (e *editor) showTab(tab string) {
	e.tab = tab
	e.readDraft()
	if tab == textTab {
		e.text.Display(e.source)
	}
}

// discarding does something that replaces the profile, after asking if that would lose what has been typed.
func (e *editor) discarding(replace func()) {
	if e.source == e.loaded {
		replace()
		return
	}
	kit.Confirm("Discard your changes?", "They have not been saved.",
		kit.Button{Label: "Discard", Emphasis: kit.Danger, Do: replace})
}

func (e *editor) show(title string) {
	e.dialog = &kit.Dialog{
		Title:   title,
		Width:   widest,
		Body:    e.draw,
		Buttons: e.buttons,
		Unsaved: func() bool { return e.source != e.loaded },
	}
	e.dialog.Show(nil)
	if e.original == nil && e.tab == formTab {
		e.form.offerName()
	}
}

// measuredTick returns the tick that the devices have been measured to have on the draft's port, or 0.
func (e *editor) measuredTick() time.Duration {
	port, _ := strconv.Atoi(e.draft.Port) // it is 0 if left out
	subject := e.subjectOf(e.preview.devices())
	return subject.MeasuredTick(engine.PortFor(subject.Network, &profile.Profile{Port: uint8(port)}))
}

// takeLateTick fills in a tick that has been measured since the draft was made.
func (e *editor) takeLateTick() {
	if e.tab != formTab || e.draft == nil {
		return
	}
	isTickOpen := e.awaitsTick && e.draft.Tick == ""
	if !isTickOpen || e.measuredTick() == 0 {
		return
	}
	e.draft.Tick = fitting.SpellTick(e.measuredTick())
	e.awaitsTick = false
	e.edited()
}

func (e *editor) draw(f *kit.Form) {
	e.takeLateTick()
	area := f.Row(max(280, kit.Canvas().Size().Height-dialogFrame))
	side := area.CutRight(min(previewWidth, area.W*0.34))
	area.CutRight(16)

	bar := area.CutTop(kit.ControlHeight)
	area.CutTop(partGap)
	f.Segments(&bar, []string{formTab, textTab}, e.tab, e.showTab)
	more := kit.Button{Label: "More for this profile", Icon: "more", IconOnly: true}
	f.MenuButton(more, bar.CutRight(kit.ControlHeight), e.moreMenu)
	bar.CutRight(gap)
	f.Dropdown("Start again from", bar.CutRight(150), "Start again from", e.startAgainMenu)
	e.placeTexts(f.Pen, &bar)

	verdict := e.verdict()
	measure := kit.Box{W: area.W}
	(&kit.Pen{}).Banner(&measure, verdict, false)
	foot := area.CutBottom(max(verdictHeight, measure.Y))
	area.CutBottom(partGap)
	e.drawTab(f.Pen, area)
	f.Banner(&foot, verdict, false)
	e.preview.draw(f.Pen, side)
}

func (e *editor) drawTab(p *kit.Pen, area kit.Box) {
	if e.tab == textTab {
		p.Place(e.text, area)
		return
	}
	p.Frame(area, 8, p.Canvas, p.Border, 1)
	if e.draft == nil {
		p.Empty(area, "warning", "The text has a fault", "The form can show it once that is mended.",
			kit.Button{Label: "Show the TOML", Do: e.goToFault})
		return
	}
	p.Place(e.form.pane, area.Inset(1, 1))
}

func (e *editor) goToFault() {
	e.showTab(textTab)
	if fault, ok := errors.AsType[*profile.Error](e.fault); ok {
		e.text.CursorRow, e.text.CursorColumn = fault.Line-1, 0
	}
	e.text.Focus()
	e.text.TypedKey(&fyne.KeyEvent{Name: fyne.KeyEnd}) // a key, unlike a refresh, scrolls to the cursor
}

func (e *editor) faultBanner(fault *profile.Error) kit.Banner {
	b := kit.Banner{
		Tone:    kit.Trouble,
		Title:   fmt.Sprintf("Line %d: %s.", fault.Line, fault.Problem),
		Detail:  words.Sentence(fault.Fix),
		Buttons: []kit.Button{{Label: "Go to line", Do: e.goToFault}},
	}
	if e.tab == formTab && e.draft != nil {
		b.Title = words.Sentence(fault.Problem)
		b.Buttons[0].Label = "Show in TOML"
	}
	return b
}

// placed is a device with its network.
type placed struct {
	*engine.Device
	network storage.Network
}

func (e *editor) devicesWhere(wanted func(placed) bool) (devices []placed) {
	for _, n := range e.desk.Networks {
		for i := range n.Devices {
			if d := (placed{&n.Devices[i], n.Network}); wanted(d) {
				devices = append(devices, d)
			}
		}
	}
	return devices
}

// subjects returns the devices that the profile is for: those that it was asked for, those that have the one that
// was opened, and those that have one of its name.
func (e *editor) subjects() []placed {
	return e.devicesWhere(func(d placed) bool {
		return e.isAskedFor(d) || d.has(e.original) || d.has(e.parsed)
	})
}

func (d placed) has(p *profile.Profile) bool { return p != nil && d.Profiles.Has(p.Name) }

func (e *editor) isAskedFor(d placed) bool { return slices.Contains(e.order.Devices, d.ID) }

// takes reports whether a device will have the profile once that is saved.
func (e *editor) takes(d placed) bool {
	return d.has(e.parsed) || e.order.Gives(e.parsed, d.network, d.Device)
}

func (e *editor) protocol() driver.Protocol {
	switch {
	case e.draft != nil && e.draft.Protocol != "":
		return engine.ProtocolNamed(strings.ToLower(strings.TrimSpace(e.draft.Protocol)))
	case e.draft == nil && e.parsed != nil:
		return engine.ProtocolNamed(e.parsed.Protocol)
	}
	return engine.DefaultProtocol()
}

// orderedProtocol returns the protocol of the network that the profile was asked for, or else the default.
func (e *editor) orderedProtocol() driver.Protocol {
	return engine.ProtocolNamed(cmp.Or(e.order.Network.Protocol, engine.DefaultProtocol().Name))
}
