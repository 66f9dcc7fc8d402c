package kit

import (
	"strconv"
	"time"

	"fyne.io/fyne/v2"

	"flipdeck/ui/internal/civil"
)

// ShowCalendar opens a month under a box of the window, and calls pick with the same time of day on the day that is
// chosen. The arrows move between days, and Enter chooses.
func ShowCalendar(under Box, at time.Time, pick func(time.Time)) {
	const cell, weeks, margin = 32, 6, 8
	var o *overlay
	zone := at.Location()
	at = civil.Wall(at)
	choose := func(day time.Time) {
		o.close()
		pick(civil.First(day, zone))
	}
	month := NewPane(func(p *Pen) {
		first := at.AddDate(0, 0, 1-at.Day())
		turn := func(label, icon string, months int) Button {
			do := func() { at = first.AddDate(0, months, 0) }
			return Button{Label: label, Icon: icon, IconOnly: true, Emphasis: Bare, Do: do}
		}
		area := p.Bounds.Inset(margin, margin)
		head := area.CutTop(cell)
		p.Button(turn("Month before", "left", -1), head.CutLeft(cell))
		p.Button(turn("Month after", "right", 1), head.CutRight(cell))
		p.Centred(at.Format("January 2006"), head, Bold(Body), p.Text)
		names := area.CutTop(24)
		sinceMonday := (int(first.Weekday()) + 6) % 7
		for i := range 7 * weeks {
			day := first.AddDate(0, 0, i-sinceMonday)
			if i < 7 {
				p.Centred(day.Format("Mon")[:2], names.CutLeft(cell), Plain(Small), p.Muted)
			}
			b := At(area.X+float32(i%7)*cell, area.Y+float32(i/7)*cell, cell, cell).Inset(1, 1)
			colour := p.Text
			if day.Month() != at.Month() {
				colour = p.Wire
			} else if day.Day() == at.Day() {
				p.Round(b, controlCorner, p.Accent)
				colour = p.OnFill
			}
			today := day.Format(time.DateOnly) == time.Now().Format(time.DateOnly)
			p.Centred(strconv.Itoa(day.Day()), b, Font{Size: Body, Bold: today}, colour)
			p.Glow(p.Target(day.Format(time.DateOnly), b, func() { choose(day) }), controlCorner)
		}
		p.Reach(area.Y + weeks*cell + margin)
	})
	o = showPopup(under, 7*cell+2*margin, month, func(key fyne.KeyName) {
		switch key {
		case fyne.KeyReturn, fyne.KeyEnter:
			choose(at)
		case fyne.KeyLeft:
			at = at.AddDate(0, 0, -1)
		case fyne.KeyRight:
			at = at.AddDate(0, 0, 1)
		case fyne.KeyUp:
			at = at.AddDate(0, 0, -7)
		case fyne.KeyDown:
			at = at.AddDate(0, 0, 7)
		}
	})
}
