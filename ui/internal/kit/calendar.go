package kit

import (
	"strconv"
	"time"

	"fyne.io/fyne/v2"

	"flipdeck/ui/internal/civil"
)

// ShowCalendar opens a month under a box of the window, and calls pick with the same time of day on the day that is chosen.
// The arrows move between days, and Enter chooses.
func ShowCalendar(under Box, at time.Time, pick func(time.Time)) {
	const cell, weeks = 32, 6
	var o *overlay
	zone := at.Location()
	at = civil.Wall(at)
	choose := func(day time.Time) { o.close(); pick(civil.First(day, zone)) }
	month := NewPane(func(p *Pen) {
		area, first := p.Bounds.Inset(8, 8), at.AddDate(0, 0, 1-at.Day())
		head := area.CutTop(cell)
		p.Button(Button{Label: "Month before", Icon: "left", IconOnly: true, Emphasis: Bare, Do: func() { at = first.AddDate(0, -1, 0) }}, head.CutLeft(cell))
		p.Button(Button{Label: "Month after", Icon: "right", IconOnly: true, Emphasis: Bare, Do: func() { at = first.AddDate(0, 1, 0) }}, head.CutRight(cell))
		p.Centred(at.Format("January 2006"), head, Bold(13), p.Text)
		names, sinceMonday := area.CutTop(24), (int(first.Weekday())+6)%7
		for i := range 7 * weeks {
			day, b := first.AddDate(0, 0, i-sinceMonday), At(area.X+float32(i%7)*cell, area.Y+float32(i/7)*cell, cell, cell).Inset(1, 1)
			if i < 7 {
				p.Centred(day.Format("Mon")[:2], names.CutLeft(cell), Plain(11), p.Muted)
			}
			font, colour := Font{Size: 13, Bold: day.Format(time.DateOnly) == time.Now().Format(time.DateOnly)}, p.Text
			if day.Month() != at.Month() {
				colour = p.Wire
			} else if day.Day() == at.Day() {
				p.Round(b, 6, p.Accent)
				colour = p.OnFill
			}
			p.Centred(strconv.Itoa(day.Day()), b, font, colour)
			p.Glow(p.Target(day.Format(time.DateOnly), b, func() { choose(day) }), 6)
		}
		p.Reach(area.Y + weeks*cell + 8)
	})
	o = showPopup(under, 7*cell+16, month, func(key fyne.KeyName) {
		if key == fyne.KeyReturn || key == fyne.KeyEnter {
			choose(at)
		}
		at = at.AddDate(0, 0, map[fyne.KeyName]int{fyne.KeyLeft: -1, fyne.KeyRight: 1, fyne.KeyUp: -7, fyne.KeyDown: 7}[key])
	})
}
