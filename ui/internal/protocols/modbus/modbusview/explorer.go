package modbusview

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"fyne.io/fyne/v2"

	"flipdeck/engine"
	modbusdriver "flipdeck/engine/driver/modbus"
	"flipdeck/protocol/modbus"
	"flipdeck/ui/internal/kit"
	"flipdeck/ui/internal/protocols/modbus/explore"
	"flipdeck/ui/internal/protocols/visual"
	"flipdeck/ui/internal/words"
)

const (
	usualCount = 20
	// staleAfter is how old what is shown may be, and still be called live.
	staleAfter = 3 * time.Second
	// dialogFrame is the height of a dialog's title, buttons and margins.
	dialogFrame = 176
)

// explorer is the dialog that shows a range of a device's registers, live. It keeps its place while the panel is open.
type explorer struct {
	visual.Host
	device          int64
	dialog          *kit.Dialog
	rows            *kit.Pane
	number, address *kit.Entry

	shown    modbusdriver.Range
	at       int            // the index of the chosen entry
	picked   *explore.Shape // the reading that the user has chosen there, if any
	mending  string         // the name of the profile's value that it was opened for, if any
	isWrong  bool           // that value is refused or looks wrong, so that Enter corrects it
	mistyped string         // what is wrong with the place that is being typed

	reader    reader
	last      *modbusdriver.Explored // stays in sight, as stale, when the engine has dropped it
	likeliest likeliest
}

func newExplorer(host visual.Host) *explorer {
	x := &explorer{
		Host:    host,
		number:  kit.NewEntry("From number", "", "40001"),
		address: kit.NewEntry("From address", "", "0"),
		shown:   modbusdriver.Range{Count: usualCount},
	}
	x.rows = kit.NewPane(x.drawRows)
	x.address.TextStyle.Monospace = true // the other font makes a times sign of the x in 0x80
	x.number.TextStyle.Monospace = true
	x.number.OnEdit, x.address.OnEdit = x.takeNumber, x.takeAddress
	leave := func(string) { kit.Canvas().Unfocus() } // to the arrows
	x.number.OnSubmitted, x.address.OnSubmitted = leave, leave
	return x
}

func (x *explorer) show(device int64) {
	_, d := x.Desk.Find(device)
	if d == nil {
		return
	}
	x.device, x.mending, x.last = device, "", nil
	x.isWrong = false
	x.dialog = &kit.Dialog{
		Title:   "Registers of " + d.Title(),
		Width:   1240,
		Body:    x.draw,
		Buttons: x.buttons,
		Cancel:  "Close",
		OnKey:   x.key,
	}
	x.dialog.OnClose = x.reader.start(x.Desk, device, x.shown)
	x.showPlace()
	kit.Canvas().Unfocus()
	x.dialog.Show(nil)
}

// showValue opens the explorer around one of the profile's values, which it can then correct.
func (x *explorer) showValue(device int64, v value) {
	const before = 4
	place := v.place
	x.device, x.shown.Count = device, usualCount
	x.moveTo(place.Table, int(place.Address)-before)
	x.at = int(place.Address - x.shown.Address)
	x.show(device)
	x.mending = v.point.Name
	x.isWrong = v.needsMending()
}

// moveTo shows the range from an address, or from as near to it as its table allows.
func (x *explorer) moveTo(table modbus.Table, address int) {
	address = max(0, min(address, modbus.TableSize-x.shown.Count))
	x.shown.Place = modbus.Place{Table: table, Address: uint16(address)}
	x.at, x.picked, x.mistyped = 0, nil, ""
	x.reader.wanted.Store(new(x.shown))
	x.rows.ScrollTo(0)
	x.showPlace()
}

// jump is moveTo for a control that is no entry.
func (x *explorer) jump(table modbus.Table, address int) {
	kit.Canvas().Unfocus()
	x.moveTo(table, address)
	x.reader.hurry()
}

func (x *explorer) showPlace() {
	if !x.number.Focused() {
		x.number.Display(x.shown.Number())
	}
	if !x.address.Focused() {
		x.address.Display(strconv.Itoa(int(x.shown.Address)))
	}
}

func (x *explorer) takeNumber() {
	place, err := modbus.ParseNumber(strings.TrimSpace(x.number.Text))
	x.mistyped = words.Explain(err)
	if err == nil {
		x.goTo(place)
	}
}

func (x *explorer) takeAddress() {
	digits, base := strings.ToLower(strings.TrimSpace(x.address.Text)), 10
	if hex, isHex := strings.CutPrefix(digits, "0x"); isHex {
		digits, base = hex, 16
	}
	address, err := strconv.ParseUint(digits, base, 16)
	if err != nil {
		x.mistyped = "An address is from 0 to 65535, or 0x0000 to 0xFFFF."
		return
	}
	x.goTo(modbus.Place{Table: x.shown.Table, Address: uint16(address)})
}

// goTo chooses a place that is being typed. It is not read until the next second, by when it may be another.
func (x *explorer) goTo(place modbus.Place) {
	x.moveTo(place.Table, int(place.Address))
	x.choose(int(place.Address - x.shown.Address))
}

// choose chooses an entry of the range.
func (x *explorer) choose(at int) {
	x.at, x.picked = max(0, min(at, x.shown.Count-1)), nil
	x.rows.Reveal(kit.At(0, float32(x.at)*entryHeight, 0, entryHeight))
}

func (x *explorer) pick(r modbus.Reading) {
	x.choose(r.At)
	x.picked = new(explore.ShapeOf(x.shown, r))
}

func (x *explorer) placeAt(at int) modbus.Place {
	return modbus.Place{Table: x.shown.Table, Address: x.shown.Address + uint16(at)}
}

// explored returns how the range was last read, or nil.
func (x *explorer) explored() *modbusdriver.Explored {
	if _, d := x.Desk.Find(x.device); d != nil {
		x.last = cmp.Or(viewOf(d).Of(x.shown), x.last)
	}
	if x.last == nil || x.last.Range != x.shown {
		return nil
	}
	return x.last
}

// readings returns those of the chosen entry, and the index of the one that is picked or else likeliest, or -1.
func (x *explorer) readings() (all []modbus.Reading, chosen int) {
	all = explore.Readings(x.explored(), x.at)
	return all, slices.IndexFunc(all, func(r modbus.Reading) bool {
		return x.picked == nil || r.Type == x.picked.Type && r.Order == x.picked.Order
	})
}

func (x *explorer) turnPage(by int) { x.jump(x.shown.Table, int(x.shown.Address)+by*x.shown.Count) }

func (x *explorer) key(key fyne.KeyName) {
	switch key {
	case fyne.KeyUp:
		x.choose(x.at - 1)
	case fyne.KeyDown:
		x.choose(x.at + 1)
	case fyne.KeyLeft:
		x.stepReading(-1)
	case fyne.KeyRight:
		x.stepReading(1)
	case fyne.KeyPageUp:
		x.turnPage(-1)
	case fyne.KeyPageDown:
		x.turnPage(1)
	}
}

// stepReading picks the next likeliest reading, or the one before.
func (x *explorer) stepReading(by int) {
	if all, chosen := x.readings(); len(all) > 0 {
		x.pick(all[(chosen+by+len(all))%len(all)])
	}
}

func (x *explorer) buttons() (buttons []kit.Button) {
	all, chosen := x.readings()
	shape := func() explore.Shape { return explore.ShapeOf(x.shown, all[chosen]) }
	canSave := chosen >= 0 && !x.Desk.ReadOnly
	if x.shown.Table.Writable() {
		write := func() { writeByNumber(x.Desk, x.device, x.placeAt(x.at).Number()) }
		buttons = append(buttons, kit.Button{Label: "Write…", Do: write})
	}
	add := kit.Button{Label: "Add as a signal…", Do: kit.If(canSave, func() { x.askToAdd(shape()) })}
	correct := kit.Button{Label: "Correct " + x.mending + "…", Do: kit.If(canSave, func() { x.askToCorrect(shape()) })}
	switch {
	case x.isWrong:
		buttons = append(buttons, add, correct)
	case x.mending != "":
		buttons = append(buttons, correct, add)
	default:
		buttons = append(buttons, add)
	}
	buttons[len(buttons)-1].Emphasis = kit.Primary
	return buttons
}

func (x *explorer) draw(f *kit.Form) {
	const tallest, readingsWidth = 760, 560
	area := f.Row(min(tallest, max(540, kit.Canvas().Size().Height-dialogFrame)))
	x.drawBar(f.Pen, area.CutTop(kit.ControlHeight))
	area.CutTop(6)
	status := area.CutTop(24)
	area.CutTop(6)
	const keys = "↑ ↓ register · ← → reading · Page Up, Page Down range"
	status.W = f.Right(keys, status, kit.Plain(kit.Label), f.Muted) - 16 - status.X
	text, mark := x.status(f.Pen)
	f.Icon(mark.Icon, status.CutLeft(20).X, status.MidY(), 14, mark.Colour)
	f.Left(text, status, kit.Plain(kit.Label), mark.Colour)

	side := area.CutRight(min(readingsWidth, area.W/2))
	area.CutRight(16)
	f.Table(area, x.columns(), x.rows)
	x.drawReadings(f.Form(side))
}

func (x *explorer) drawBar(p *kit.Pen, row kit.Box) {
	var tables []string
	for _, t := range modbus.Tables() {
		tables = append(tables, tableWord(t))
	}
	p.Segments(&row, tables, tableWord(x.shown.Table), func(word string) {
		x.jump(modbus.Tables()[slices.Index(tables, word)], int(x.shown.Address))
	})
	labelled := func(label string, width float32) kit.Box {
		p.Right(label, row.CutLeft(kit.Plain(kit.Label).Width(label)+12), kit.Plain(kit.Label), p.Muted)
		row.CutLeft(6)
		return row.CutLeft(width)
	}
	p.Place(x.number, labelled("From number", 80))
	p.Place(x.address, labelled("or address", 80))
	counts := []string{"1", "2", "4", "10", "20", "50", "100", "250"}
	p.Select("Count", labelled("Count", 76), strconv.Itoa(x.shown.Count), counts, func(count string) {
		x.shown.Count, _ = strconv.Atoi(count) // it is one of those
		x.jump(x.shown.Table, int(x.shown.Address))
	})
	row.CutLeft(12)
	back := kit.If(x.shown.Address > 0, func() { x.turnPage(-1) })
	on := kit.If(int(x.shown.Address)+x.shown.Count < modbus.TableSize, func() { x.turnPage(1) })
	p.ButtonsLeft(&row,
		kit.Button{Label: "Previous range", Icon: "left", IconOnly: true, Do: back},
		kit.Button{Label: "Next range", Icon: "right", IconOnly: true, Do: on})
}

// isLive reports whether what is shown has just been read.
func isLive(e *modbusdriver.Explored) bool { return e != nil && time.Since(e.At) < staleAfter }

// status says how far what is shown can be trusted.
func (x *explorer) status(p *kit.Pen) (string, kit.Mark) {
	warning := kit.Mark{Icon: "warning", Colour: p.Amber}
	e := x.explored()
	switch why := x.hindrance(); {
	case x.mistyped != "":
		return x.mistyped, warning
	case e == nil && why != "":
		return "Nothing can be read. " + why, warning
	case e == nil:
		return "Reading…", kit.Mark{Icon: "clock", Colour: p.Muted}
	case e.Refining && why == "":
		return "Finding out which of these the device has…", kit.Mark{Icon: "clock", Colour: p.Muted}
	case !isLive(e):
		return fmt.Sprintf("Stale: last read at %s. %s", e.At.Format(time.TimeOnly), why), warning
	case !slices.ContainsFunc(e.Entries, func(entry modbusdriver.Entry) bool { return entry.Known }):
		return "The device gives none of these. Try another table or range.", warning
	}
	return "Live. Exploring only reads. A dot marks what has changed.", kit.Mark{Icon: "check", Colour: p.Muted}
}

// hindrance returns what is known to keep the device from being read, or "".
func (x *explorer) hindrance() string {
	n, d := x.Desk.Find(x.device)
	switch {
	case d == nil:
		return "The device has been removed."
	case x.reader.fault != nil:
		return words.Explain(x.reader.fault)
	case n.Paused || d.Paused:
		return "The device is paused."
	case n.Fault != nil:
		return "The line's state is “" + n.Fault.Word + "”."
	case d.Health == engine.Offline:
		return "The device does not answer."
	case d.Health == engine.NotLogged:
		return "It is not polled while events cannot be stored."
	}
	return ""
}
