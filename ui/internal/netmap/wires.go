package netmap

import (
	"fmt"
	"image/color"
	"slices"

	"fyne.io/fyne/v2"

	"flipdeck/engine"
	"flipdeck/storage"
	"flipdeck/ui/internal/desk"
	"flipdeck/ui/internal/forms/deviceform"
	"flipdeck/ui/internal/forms/networkform"
	"flipdeck/ui/internal/kit"
	"flipdeck/ui/internal/words"
)

func (s *Screen) drawMap(p *kit.Pen) {
	z := zooms()[s.zoom]
	computer := kit.At(margin, 16, 152, 40)
	if z.tiles() {
		computer.Y, computer.H = 8, 32
	}
	for _, l := range s.scene.lines {
		top := computer.Bottom()
		x := l.header.X - headerX + spineX
		if x > spineX { // its wire passes over the line beside it
			top = l.header.Y - 10
			p.Fill(kit.At(spineX, top, x-spineX, 2), p.Wire)
		}
		p.Fill(kit.At(x-1, top, 2, l.header.MidY()-top+1), p.Wire)
		p.Fill(kit.At(x, l.header.MidY()-1, headerX-spineX, 2), p.Wire)
	}
	p.Frame(computer, 6, p.Surface, p.Wire, 1)
	iconEnd := p.Icon("computer", computer.X+10, computer.MidY(), 20, p.Text)
	p.Write("This computer", iconEnd+8, computer.MidY(), kit.Bold(kit.Body), p.Text)
	p.Spot("Map", computer, func() { s.Search(s.search, true) }).OnKey = s.move
	s.legend(p, kit.At(computer.End(), computer.Y, p.Bounds.W-computer.End()-margin, computer.H))

	var hovered *slot
	for i, l := range s.scene.lines {
		for _, g := range l.groups {
			s.group(p, z, g)
		}
		trunk(p, z, l)
		for _, g := range l.groups {
			for _, slot := range g.slots {
				if p.Shows(slot.box.Inset(0, -40)) && s.device(p, z, slot).Hovered {
					hovered = &slot
				}
			}
		}
		s.scene.lines[i].header = s.header(p, l)
		if len(l.Devices) == 0 {
			s.emptyLine(p, l)
		}
	}
	if s.panel != nil {
		s.attentionCard(p)
	}
	if hovered != nil && z.abridges(hovered.Title()) {
		value, unit := headline(hovered.Device, s.desk.Taken)
		detail := fmt.Sprintf("%s %s · %s · #%d", value, unit, hovered.Health, hovered.Address)
		p.Tip(hovered.box, hovered.Title(), detail)
	}
	p.Reach(s.scene.height)
}

// abridges reports whether a device is drawn with less than its whole title and state.
func (z zoom) abridges(title string) bool {
	return z.percent < 100 || kit.Bold(kit.Label).Width(title) > z.w-16
}

func directionOf(key fyne.KeyName) (way fyne.Delta, isArrow bool) {
	switch key {
	case fyne.KeyLeft:
		way.DX = -1
	case fyne.KeyRight:
		way.DX = 1
	case fyne.KeyUp:
		way.DY = -1
	case fyne.KeyDown:
		way.DY = 1
	}
	return way, !way.IsZero()
}

// move selects the nearest device in the direction of an arrow key.
func (s *Screen) move(key fyne.KeyName) bool {
	way, isArrow := directionOf(key)
	slots := s.scene.slots()
	at := slices.IndexFunc(slots, func(o slot) bool { return o.ID == s.selected() })
	if !isArrow || len(slots) == 0 {
		return false
	}
	if at < 0 {
		s.Select(slots[0].ID)
		return true
	}
	from := slots[at]
	best, least := from, float32(1e9)
	for _, o := range slots {
		dx, dy := o.box.X-from.box.X, o.box.Y-from.box.Y
		along := dx*way.DX + dy*way.DY
		across := dx*way.DY + dy*way.DX
		if distance := along + 3*max(across, -across); along > 0 && distance < least {
			best, least = o, distance
		}
	}
	s.Select(best.ID)
	return true
}

func (s *Screen) legend(p *kit.Pen, row kit.Box) {
	if s.search != "" {
		found := slices.DeleteFunc(s.scene.slots(), func(o slot) bool { return !s.matches(o.Device) })
		text := "Found " + words.Count(len(found), "device") + ". Press Enter to go to the next."
		if len(found) == 0 {
			text = "No device has that in its name, address, location or signals."
		}
		p.Right(text, row, kit.Plain(kit.Label), p.Muted)
		return
	}
	states := []engine.Health{engine.NoLink, engine.Offline, engine.Warning, engine.Alarm, engine.Online}
	if s.desk.StoreFault != nil {
		states = slices.Insert(states, 0, engine.NotLogged)
	}
	for _, h := range states {
		const markRoom = 40
		if kit.Plain(kit.Label).Width(string(h))+markRoom > row.W {
			return
		}
		mark := desk.HealthMark(p, h)
		row.W = p.Right(string(h), row, kit.Plain(kit.Label), p.Muted) - row.X
		if h == engine.Online && zooms()[s.zoom].tiles() {
			tile := row.CutRight(36).Centre(28, 19)
			p.Round(tile, 3, p.Inset)
			p.Centred("17", tile, kit.Plain(kit.Small), p.Muted)
			continue
		}
		p.Icon(mark.Icon, row.CutRight(20).X, row.MidY(), 14, mark.Colour)
		row.CutRight(16)
	}
}

// header draws a line's adapter, and returns the box that it took.
func (s *Screen) header(p *kit.Pen, l lineScene) kit.Box {
	brief := l.Endpoint + " · " + desk.LineSettings(l.Network.Network, " · ")
	detail := brief + " · " + words.Count(len(l.Devices), "device")
	word, mark := desk.LineState(p, l.Network)
	name := kit.Bold(kit.Body).Fit(l.Name, 200)
	b := l.header
	stateWidth := kit.Bold(kit.Label).Width(word) + 64
	b.W = min(b.W, 34+kit.Bold(kit.Body).Width(name)+12+kit.Plain(kit.Label).Width(detail)+13+stateWidth)
	fill, border := p.Surface, p.Wire
	if l.Fault != nil || desk.NotLogged(l.Network) > 0 {
		fill, border = p.AmberTint, p.Amber
	}
	p.Frame(b, 6, fill, border, 1)
	inside := b
	state := inside.CutRight(stateWidth)
	p.Icon("plug", b.X+9, b.MidY(), 16, p.Text)
	inside.CutLeft(p.Write(name, b.X+34, b.MidY(), kit.Bold(kit.Body), p.Text) + 12 - b.X)
	inside.CutRight(8)
	if kit.Plain(kit.Label).Width(detail) > inside.W+1 {
		detail = brief
	}
	p.Left(detail, inside, kit.Plain(kit.Label), p.Muted)
	p.Fill(kit.At(state.X, b.Y+8, 1, 16), p.Border)
	desk.State(p, word, mark, state.X+11, b.MidY(), kit.Label)
	p.Icon("down", b.End()-24, b.MidY(), 16, p.Muted)
	var spot *kit.Spot
	spot = p.Glow(p.Spot(l.Name, b, func() {
		at := spot.Where()
		const menuWidth = 220
		anchor := kit.At(max(at.X, at.End()-menuWidth), at.Y, menuWidth, at.H)
		kit.ShowMenu(anchor, networkform.NetworkMenu(s.desk, l.Network.Network))
	}), 6)
	return b
}

func (s *Screen) emptyLine(p *kit.Pen, l lineScene) {
	wire(p, kit.At(trunkX-1, l.header.Bottom(), 2, l.empty.MidY()-l.header.Bottom()), p.Wire, true)
	wire(p, kit.At(trunkX, l.empty.MidY()-1, groupsX-trunkX, 2), p.Wire, true)
	p.Card(l.empty)
	b := l.empty.Inset(16, 10)
	n := l.Network.Network
	p.Left("No devices on "+l.Name+" yet", b.CutTop(22), kit.Bold(kit.Body), p.Text)
	p.Left("Search for new ones, or enter those whose addresses you have.", b.CutTop(20), kit.Plain(kit.Label), p.Muted)
	add := func() { deviceform.EditDevice(s.desk, storage.Device{Network: n.ID}) }
	p.ButtonsLeft(&b,
		kit.Button{Label: "Find devices", Icon: "search", Do: func() { s.desk.FindDevices(&n) }},
		kit.Button{Label: "Add a device", Icon: "plus", Do: add},
		kit.Button{Label: "Import a list", Icon: "upload", Do: func() { deviceform.ImportDevices(s.desk, n) }})
}

// wire draws a straight wire, which is dashed where it carries nothing.
func wire(p *kit.Pen, b kit.Box, c color.NRGBA, dashed bool) {
	if !dashed {
		p.Fill(b, c)
		return
	}
	dash := 2*min(b.W, b.H) + 1
	across := b.W > b.H
	for b.W > 0 && b.H > 0 {
		if across {
			p.Fill(b.CutLeft(min(dash+2, b.W)), c)
			b.CutLeft(dash)
		} else {
			p.Fill(b.CutTop(min(dash, b.H)), c)
			b.CutTop(3)
		}
	}
}

// trunk draws a line's cable, from its adapter through every band to the terminator.
func trunk(p *kit.Pen, z zoom, l lineScene) {
	const radius = 12
	dead := l.Fault != nil || l.Paused || desk.NotLogged(l.Network) > 0
	half := z.wire / 2
	fromY := l.header.Bottom()
	for i, b := range l.bands {
		rightward := i%2 == 0
		last := i == len(l.bands)-1
		entry, exit := b.left, b.right
		inward := float32(radius)
		down, round := float32(180), float32(0) // the angles of the bends
		if !rightward {
			entry, exit = b.right, b.left
			inward = -radius
			down, round = 90, 270
		}
		wire(p, kit.At(entry-half, fromY, z.wire, b.y-radius-fromY), p.Wire, dead)
		p.Bend(entry+inward, b.y-radius, radius, z.wire, down, p.Wire)
		if last {
			p.Fill(kit.At(exit-half, b.y-6-z.wire, z.wire, 12+2*z.wire), p.Wire)
		} else {
			exit = exit - inward
			fromY = b.y + radius
			p.Bend(exit, fromY, radius, z.wire, round, p.Wire)
		}
		from := min(entry+inward, exit)
		to := max(entry+inward, exit)
		wire(p, kit.At(from, b.y-half, to-from, z.wire), p.Wire, dead)
	}
}
