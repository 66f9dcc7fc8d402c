package scrapview

import (
	"fmt"
	"image/color"
	"math/bits"
	"slices"
	"time"

	"fyne.io/fyne/v2"

	"flipdeck/engine"
	"flipdeck/engine/driver"
	scrapdriver "flipdeck/engine/driver/scrap"
	"flipdeck/engine/profile"
	"flipdeck/protocol/scrap"
	"flipdeck/ui/internal/kit"
	"flipdeck/ui/internal/protocols/visual"
	"flipdeck/ui/internal/words"
)

const (
	across    = 16
	rowPitch  = 16
	writeMode = "Write a cell"
	userMode  = "User command"
)

// panel is a SCRAP node's table, and the forms that write to it and send user commands.
type panel struct {
	visual.Host
	command   visual.CommandForm
	hasBegun  bool
	selected  uint8
	name      string // of the cell last chosen from the list, since bits share a byte
	user      bool
	watchedAt time.Time
}

func (*panel) ListsValues(*engine.Device) bool { return false }

func (c *panel) Draw(f *kit.Form, d *engine.Device, _ visual.Signal) {
	if time.Since(c.watchedAt) > time.Second {
		c.watchedAt = time.Now()
		c.Desk.Do(engine.Watch{Device: d.ID}, nil)
	}
	p := driver.Device{Profiles: d.Uses}.Profile()
	head := visual.Section(f, "Table")
	view, ok := d.Detail.(*scrapdriver.View)
	if !ok {
		view = &scrapdriver.View{}
	} else if view.Version != "" {
		f.Right("Version "+view.Version, head, kit.Plain(kit.Label), f.Muted)
	}
	if !c.hasBegun {
		c.begin(p)
	}
	span := scrap.SpanOf(c.selected, 1)
	cell := c.cell(p)
	if cell != nil {
		span = cell.Span
	}
	c.grid(f, view, p, span)
	c.describe(f, view, p, span)

	row := f.Row(kit.ControlHeight)
	mode := writeMode
	if c.user {
		mode = userMode
	}
	f.Segments(&row, []string{writeMode, userMode}, mode, func(chosen string) { c.user = chosen == userMode })
	isWritable := view.Access[c.selected].Writable() && (cell == nil || cell.Access.Writable())
	name := scrapdriver.Write
	inputs := []profile.Input{{Name: fmt.Sprintf("0x%02X", c.selected), Hint: "bytes in hex from here on"}}
	switch {
	case c.user:
		name = scrapdriver.User
		inputs = []profile.Input{
			{Name: scrapdriver.Code},
			{Name: scrapdriver.Data, Hint: "bytes in hex", Optional: true},
		}
		for code := scrap.FirstUser; code <= scrap.LastUser; code++ {
			inputs[0].Choices = append(inputs[0].Choices, fmt.Sprintf("%X", code))
		}
	case !isWritable:
		inputs = nil
		f.Hint("This cell cannot be written. Choose another in the table.")
	case cell != nil:
		_, inputs[0] = cell.Encode("")
	}
	bottom := f.Y + 150
	reveal := func() { c.Reveal(kit.At(0, bottom, 0, 0)) }
	order := func() (string, profile.Arguments) { return name, c.command.Given(inputs) }
	c.command.Place(f, inputs, c.command.Button("Send", c.Desk, d, reveal, order))
	c.command.News(f, c.Desk, d)
}

// begin chooses the first cell that can be read and written.
func (c *panel) begin(p *profile.Profile) {
	c.hasBegun = true
	c.command.Choose("")
	for _, cell := range slices.Backward(p.Cells) {
		if cell.Access == scrap.ReadWrite {
			c.selected, c.name = cell.First, cell.Name
		}
	}
}

// cell returns the cell that is chosen, or nil for a byte with no name.
func (c *panel) cell(p *profile.Profile) *profile.Cell {
	if named := p.CellNamed(c.name); named != nil && named.First == c.selected {
		return named
	}
	return p.CellAt(c.selected)
}

func cellLook(p *kit.Pen, access scrap.Access) (fill color.NRGBA, blank string) {
	switch access {
	case scrap.ReadOnly:
		return p.Inset, "··"
	case scrap.WriteOnly:
		return p.Surface, "w"
	case scrap.Disabled:
		return p.Inset, "×"
	}
	return p.Surface, "··"
}

func (c *panel) grid(f *kit.Form, view *scrapdriver.View, p *profile.Profile, chosen scrap.Span) {
	area := f.CutTop((across+1)*rowPitch + 8)
	labels := area.CutLeft(12)
	pitch := float32(int((f.W - 10) / across))
	top := area.CutTop(rowPitch)
	font := kit.Mono(10)
	at := func(cell int) kit.Box {
		return kit.At(area.X+float32(cell%across)*pitch, area.Y+float32(cell/across)*rowPitch, pitch, rowPitch)
	}
	for i := range across {
		f.Centred(fmt.Sprintf("%X", i), kit.At(at(i).X, top.Y, pitch, rowPitch), font, f.Muted)
		f.Write(fmt.Sprintf("%X", i), labels.X, at(i*across).MidY(), font, f.Muted)
	}
	whole := kit.At(area.X, area.Y, across*pitch, across*rowPitch)
	f.Frame(whole.Inset(-1, -1), 2, f.Surface, f.Border, 1)
	for cell := range scrap.TableSize {
		fill, text := cellLook(f.Pen, view.Access[cell])
		colour := f.Wire
		if view.Known[cell] {
			text = fmt.Sprintf("%02X", view.Bytes[cell])
			if view.Bytes[cell] != 0 {
				colour = f.Text
			}
		}
		named := p.CellAt(uint8(cell)) != nil
		if int(chosen.First) <= cell && cell <= int(chosen.Last) {
			fill, colour = f.Accent, f.OnFill
		} else if named {
			colour = f.Accent
		}
		if fill != f.Surface {
			f.Fill(at(cell), fill)
		}
		f.Centred(text, at(cell), font, colour)
		if named {
			f.Fill(kit.At(at(cell).X, at(cell).Bottom()-2, pitch, 2), f.Accent)
		}
		f.Target(fmt.Sprintf("Cell %02X", cell), at(cell), func() { c.pick(uint8(cell)) })
	}
	// One stop for the Tab key, from which the arrows move about the table.
	table := f.Spot("Table", kit.At(labels.X, top.Y, 12, rowPitch), func() {})
	table.OnKey = func(key fyne.KeyName) bool { return c.move(key, chosen) }
	f.Left("Shaded: read-only · w: write-only · ×: no access", f.CutTop(16), kit.Plain(kit.Small), f.Muted)
	f.CutTop(6)
}

// pick chooses a byte of the table, to be written.
func (c *panel) pick(place uint8) {
	c.selected = place
	c.user = false
	c.command.ForgetProblem()
}

// move follows an arrow key out of the chosen cell. The table wraps round.
func (c *panel) move(key fyne.KeyName, chosen scrap.Span) (isArrow bool) {
	switch key {
	case fyne.KeyLeft:
		c.selected = chosen.First - 1
	case fyne.KeyRight:
		c.selected = chosen.Last + 1
	case fyne.KeyUp:
		c.selected -= across
	case fyne.KeyDown:
		c.selected += across
	default:
		return false
	}
	return true
}

// describe lists the named cells, and the chosen one if it has no name.
func (c *panel) describe(f *kit.Form, view *scrapdriver.View, p *profile.Profile, chosen scrap.Span) {
	current := c.cell(p)
	line := func(cell *profile.Cell, label, value string) {
		row := f.CutTop(visual.ListRow)
		isChosen := current == cell || current == nil && cell.Span == chosen
		if isChosen {
			f.Round(row.Inset(-5, 0), 4, f.Selection)
		}
		choose := func() {
			c.pick(cell.First)
			c.name = cell.Name
		}
		f.Glow(f.Spot("Cell "+label, row.Inset(-5, 0), choose), 4)
		f.Left(placeOf(cell), row.CutLeft(42), kit.Mono(kit.Small), f.Muted)
		row.W = f.Right(value, row, kit.Plain(kit.Label), f.Text) - 8 - row.X
		row.CutLeft(f.Left(label, row, kit.Bold(kit.Label), f.Text) + 6 - row.X)
		f.Left(accessOf(view, cell).String(), row, kit.Plain(kit.Small), f.Muted)
	}
	for i := range p.Cells {
		cell := &p.Cells[i]
		value := ""
		if cell.Access.Readable() {
			value = cell.Decode(view.Get(cell.Span)).Worded()
		}
		line(cell, words.Label(cell.Name), value)
	}
	if current == nil {
		value := ""
		if b := view.Get(chosen); b != nil {
			value = fmt.Sprint(b[0])
		}
		line(&profile.Cell{Span: chosen}, "No name", value)
	}
	f.CutTop(10)
}

// placeOf returns where a cell is, such as 7C-7D, or 82.3 for a bit.
func placeOf(cell *profile.Cell) string {
	if cell.Mask != 0 {
		return fmt.Sprintf("%v.%d", cell.Span, bits.TrailingZeros8(cell.Mask))
	}
	return cell.String()
}

// accessOf returns what may be done with a cell, which is less than with its byte if only another bit can be written.
func accessOf(view *scrapdriver.View, cell *profile.Cell) scrap.Access {
	access := view.Access[cell.First]
	if access == scrap.ReadWrite && cell.Access == scrap.ReadOnly {
		return scrap.ReadOnly
	}
	return access
}
