package modbusview

import (
	"fmt"
	"strconv"
	"time"

	modbusdriver "flipdeck/engine/driver/modbus"
	"flipdeck/protocol/modbus"
	"flipdeck/ui/internal/kit"
	"flipdeck/ui/internal/protocols/modbus/explore"
)

const (
	entryHeight = 24
	// freshFor is how long a change stands out. After that its mark is grey.
	freshFor = 3 * time.Second
)

// likeliest keeps explore.Likeliest of a range until that is read again.
type likeliest struct {
	of       modbusdriver.Range
	at       time.Time
	readings []modbus.Reading
}

func (l *likeliest) in(e *modbusdriver.Explored) []modbus.Reading {
	if l.of != e.Range || !l.at.Equal(e.At) {
		*l = likeliest{of: e.Range, at: e.At, readings: explore.Likeliest(e)}
	}
	return l.readings
}

func (x *explorer) columns() []kit.Column {
	columns := []kit.Column{
		{Title: "Number", Width: 52},
		{Title: "Address", Width: 52},
		{Title: "Hex", Width: 36},
		{Title: "Decimal", Width: 66},
		{Title: "Looks like", Share: 5},
		{Title: "Signal", Share: 3},
	}
	if x.shown.Table.HasBits() {
		columns[2], columns[3].Title, columns[4].Title = kit.Column{}, "Bit", "Value"
	}
	return columns
}

// signalNames returns the names of the profile's values that begin at each place.
func (x *explorer) signalNames() map[modbus.Place]string {
	names := map[modbus.Place]string{}
	if _, d := x.Desk.Find(x.device); d != nil {
		p := profileOf(d)
		for i, r := range modbusdriver.RegistersOf(p) {
			if names[r.Place] != "" {
				names[r.Place] += ", "
			}
			names[r.Place] += p.Points[i].Name
		}
	}
	return names
}

// drawRows draws the range's entries, and shades those of the chosen reading.
func (x *explorer) drawRows(p *kit.Pen) {
	area := p.Bounds
	e, names := x.explored(), x.signalNames()
	size := 1
	if all, chosen := x.readings(); chosen >= 0 {
		size = all[chosen].Size
	}
	p.TallRows(&area, x.shown.Count, entryHeight, x.columns(), func(i int, row kit.Box, cells []kit.Box) {
		place := x.placeAt(i)
		if x.at <= i && i < x.at+size {
			p.Fill(row, p.Selection)
		}
		if i == x.at {
			p.Fill(kit.At(row.X, row.Y, 3, row.H), p.Accent)
		}
		p.Left(place.Number(), cells[0], kit.Mono(kit.Label), p.Text)
		p.Left(strconv.Itoa(int(place.Address)), cells[1], kit.Mono(kit.Label), p.Muted)
		p.Left(names[place], cells[5], kit.Plain(kit.Label), p.Accent)
		if e != nil {
			x.drawEntry(p, e, i, cells)
		}
		p.Glow(p.Target("Register "+place.Number(), row, func() {
			kit.Canvas().Unfocus()
			x.choose(i)
		}), 0)
	})
	p.Reach(area.Y)
}

func (x *explorer) drawEntry(p *kit.Pen, e *modbusdriver.Explored, at int, cells []kit.Box) {
	entry := e.Entries[at]
	if !entry.Known {
		word := "refused"
		if entry.Why == 0 {
			word = "not read"
		}
		p.Left(word, cells[3], kit.Plain(kit.Label), p.Wire)
		return
	}
	colour, mark := p.Text, p.Wire
	if !isLive(e) {
		colour = p.Wire
	} else if time.Since(entry.Changed) < freshFor {
		colour, mark = p.Accent, p.Accent
	}
	if !e.Table.HasBits() {
		p.Left(fmt.Sprintf("%04X", entry.Value), cells[2], kit.Mono(kit.Label), colour)
	}
	p.Left(strconv.Itoa(int(entry.Value)), cells[3], kit.Mono(kit.Label), colour)
	if !entry.Changed.IsZero() {
		p.Dot(cells[3].End()-14, cells[3].MidY(), 7, mark)
	}
	if r := x.likeliest.in(e)[at]; r.Size > 0 {
		cell, font := cells[4], kit.Bold(kit.Label)
		cell.CutLeft(p.Left(shortened(r, font, cell.W-60), cell, font, valueColour(p, e)) + 8 - cell.X)
		p.Left(explore.ShapeOf(e.Range, r).Spelling(), cell, kit.Plain(kit.Small), p.Muted)
	}
}
