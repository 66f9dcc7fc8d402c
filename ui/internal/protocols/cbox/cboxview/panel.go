package cboxview

import (
	"cmp"
	"fmt"
	"slices"

	"flipdeck/engine"
	cboxdriver "flipdeck/engine/driver/cbox"
	"flipdeck/protocol/cbox"
	"flipdeck/storage/record"
	"flipdeck/ui/internal/kit"
	"flipdeck/ui/internal/protocols/visual"
	"flipdeck/ui/internal/words"
)

// blockIndent is how far a block's name and fields stand in from its arrow.
const blockIndent = 16

// panel lists a controller's blocks. The one that is open shows all its fields.
type panel struct {
	visual.Host
	block uint32 // the id of the one that is open, or 0
}

func signalOf(b cboxdriver.Block, field string) visual.Signal {
	return visual.Signal{Port: record.NoPort, Event: b.Name, Field: field}
}

func (*panel) ListsValues(d *engine.Device) bool {
	_, hasBlocks := d.Detail.(*cboxdriver.View)
	return hasBlocks
}

func (pn *panel) Draw(f *kit.Form, d *engine.Device, charted visual.Signal) {
	view, hasBlocks := d.Detail.(*cboxdriver.View)
	if !hasBlocks {
		return
	}
	head := visual.Section(f, "Blocks")
	menu := kit.Button{Label: "Controller menu", Icon: "more", IconOnly: true, Emphasis: kit.Bare}
	f.MenuButton(menu, head.CutRight(22).Inset(-3, -1),
		func() []kit.Item { return controllerMenu(pn.Desk, d.Device, view) })
	head.CutRight(8)
	f.Right(view.Model()+" · firmware "+view.FirmwareDate, head, kit.Plain(kit.Label), f.Muted)
	f.CutTop(4)
	if d.Command != nil {
		visual.Outcome(f, pn.Desk, d)
	}
	for _, b := range view.Blocks {
		row := f.CutTop(26)
		open := b.ID == pn.block
		if open {
			f.Round(row.Inset(-5, 0), 4, f.Selection)
		}
		f.Glow(f.Spot("Block "+b.Name, row.Inset(-5, 0), func() { pn.openBlock(view, b) }), 4)
		arrow := "right"
		if open {
			arrow = "down"
		}
		f.Icon(arrow, row.CutLeft(blockIndent).X-2, row.MidY(), 14, f.Muted)
		if main, ok := mainValue(view, b); ok {
			row.W = f.Right(main.Worded(), row, kit.Plain(kit.Label), f.Text) - 8 - row.X
		}
		row.CutLeft(f.Left(b.Name, row, kit.Bold(kit.Label), f.Text) + 6 - row.X)
		f.Left(b.Type.String(), row, kit.Plain(kit.Small), f.Muted)
		if open {
			pn.fields(f, d, view, b, charted)
		}
	}
	f.CutTop(8)
}

// mainValue returns the logged field that stands for a block: its output if it has one, or else its first.
func mainValue(view *cboxdriver.View, b cboxdriver.Block) (record.Value, bool) {
	if b.Decoded == nil {
		return record.Value{}, false
	}
	values := view.Values(b.Decoded, cbox.Logged)
	if len(values) == 0 {
		return record.Value{}, false
	}
	return values[max(0, slices.IndexFunc(values, func(v record.Value) bool { return v.Name == "outputValue" }))], true
}

func (pn *panel) openBlock(view *cboxdriver.View, b cboxdriver.Block) {
	if pn.block == b.ID {
		pn.block = 0
		return
	}
	pn.block = b.ID
	if main, ok := mainValue(view, b); ok {
		pn.Chart(signalOf(b, main.Name))
	}
}

func (pn *panel) fields(
	f *kit.Form, d *engine.Device, view *cboxdriver.View, b cboxdriver.Block, charted visual.Signal,
) {
	f.CutTop(6)
	row := f.CutTop(kit.ChipHeight)
	row.CutLeft(blockIndent)
	edit := kit.If(b.Decoded != nil, func() { editBlock(pn.Desk, d.ID, view, b) })
	f.Button(kit.Button{Label: "Edit", Do: edit}, row.CutLeft(64))
	row.CutLeft(6)
	menu := func() []kit.Item { return blockMenu(pn.Desk, d.ID, view, b) }
	f.MenuButton(kit.Button{Label: "Block menu", Icon: "more", IconOnly: true}, row.CutLeft(32), menu)
	f.Right(fmt.Sprint("id ", b.ID), row, kit.Mono(kit.Small), f.Muted)
	f.CutTop(4)
	if b.Decoded == nil {
		inside := kit.At(f.X+blockIndent, f.Y, f.W-blockIndent, 0)
		inside.Y = f.Paragraph(cmp.Or(fmt.Sprintf("% x", b.Content), "Empty"), inside, kit.Mono(kit.Small), f.Text)
		advice := "Shown raw. Load its .proto files to see its values."
		f.CutTop(f.Paragraph(advice, inside, kit.Plain(kit.Label), f.Muted) - f.Y + 8)
		return
	}
	for _, field := range b.Decoded.Values() {
		if field.Absent {
			continue
		}
		row := f.CutTop(20)
		v := view.Value(field)
		own := signalOf(b, field.Name)
		label, value := f.Muted, f.Text
		row.CutLeft(blockIndent)
		switch target := view.WithID(uint32(field.Number)); {
		case field.Has(cbox.Link) && target != nil:
			v.Text = "→ " + v.Text
			value = f.Accent
			f.Glow(f.Spot("Follow "+field.Name, row.Inset(-4, 0), func() { pn.openBlock(view, *target) }), 4)
		case field.Has(cbox.Link) && v.None:
			v.Text = "none"
			v.None = false
		case field.Has(cbox.Logged) && v.Shape != record.Text:
			f.Glow(f.Spot("Chart "+field.Name, row.Inset(-4, 0), func() { pn.Chart(own) }), 4)
		}
		if own == charted {
			label = f.Accent
		}
		row.W = f.Right(v.Worded(), kit.At(row.X+80, row.Y, row.W-80, row.H), kit.Plain(kit.Label), value) - 8 - row.X
		f.Left(words.Label(field.Name), row, kit.Plain(kit.Label), label)
	}
	f.CutTop(6)
}
